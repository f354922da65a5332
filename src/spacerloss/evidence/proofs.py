"""Trials one by one, each with the stretch of the tree that its proof has to bridge.

The proof that a spacer was present at a node v starts at the common ancestor of its carriers below
v's other children. It ends where the next carrier joins from outside or, if none does, at the node
to which order lifts the spacer. The spacer must have been lost on every branch that leaves this
*bridge*. A miscalled, transferred or misplaced spacer shows as a bridge that needs many losses.
"""

from dataclasses import dataclass, fields
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import DTypeLike

from spacerloss.evidence.heights import heights
from spacerloss.evidence.spacer_sets import Clades, Sets, at_parent, leaf_sets, members, unpack
from spacerloss.evidence.trials import Trials, lifted_directly, trials_of
from spacerloss.model.batch import Batch, once_per_batch
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Ints

_CELLS_AT_ONCE = 3 * 10**7  # nodes × replicates × spacers


@dataclass(frozen=True)
class Bridges:
    """Stretches of the tree, from the node `low` up to `top`, for one spacer each."""

    replicate: Ints
    cell: Ints  # the spacer, in a flattened table of replicates by spacers
    low: Ints
    top: Ints

    def take(self, which: Ints | Bools) -> Self:
        return type(self)(*(getattr(self, one.name)[which] for one in fields(self)))


@dataclass(frozen=True)
class Proofs(Bridges):
    """Trials, branch by branch and from the trailer to the leader. No bridge looks below `node`."""

    node: Ints
    height: Ints  # the spacer's place in the data set's order, from the trailer
    kept: Bools
    by_order: Bools  # no other carrier joins at the top
    by_one: Bools  # order proves it, but with a single spacer ahead


@once_per_batch  # the search for the leader end and the estimator read the same proofs
def find_proofs(batch: Batch) -> tuple[Proofs, Bridges]:
    """The trials, and a bridge from each array to the other carriers of what its siblings lack."""
    trees, height = batch.trees, heights(batch)
    clades = Clades(trees, leaf_sets(batch))
    origin, ahead = lifted_directly(batch, clades.ancestor)
    branch, spacer, kept = _in_order(batch, trials_of(batch, clades, origin, ahead[0]), height)
    node, replicate = np.divmod(branch, len(batch))
    fork = trees.parent.take(branch)
    shared_afar = (clades.outside & ~clades.in_sibling)[: trees.leaves] & clades.leaves
    leaf, *entry = members(shared_afar)

    low, top, first, second, entry_top = _ends(
        batch, clades, ahead, (branch, spacer), (leaf * len(batch) + entry[0], entry[1])
    )
    # Two other children of the fork prove the spacer without any bridge.
    direct = _holds(_below_third_child(clades), branch, spacer)
    by_order = (top == trees.nodes - 1) & ~direct
    by_one = by_order & (second < fork)
    top = np.where(by_order, np.where(by_one, first, second), top)
    low, top = (np.where(direct, fork, end) for end in (low, top))

    cell = replicate * batch.width + spacer
    return (
        Proofs(replicate, cell, low, top, node, height.take(cell), kept, by_order, by_one),
        Bridges(entry[0], entry[0] * batch.width + entry[1], leaf, entry_top.astype(np.intp)),
    )


def _in_order(batch: Batch, trials: Trials, height: Ints) -> tuple[Ints, Ints, Bools]:
    """Each trial's branch, spacer and outcome, by branch, then by height, and the lost first."""
    # Sorting one packed number spares us sorting each field by a key.
    spacer_bits, height_bits = (int(x).bit_length() for x in (batch.width, height.max()))
    rank = (height << spacer_bits + 1) + np.tile(np.arange(batch.width), len(batch))
    packed = []
    for outcome, sets in enumerate((trials.lost, trials.kept)):
        node, replicate, spacer = members(sets)
        own = rank.take(replicate * batch.width + spacer) + (outcome << spacer_bits)
        packed.append(own + (node * len(batch) + replicate << spacer_bits + 1 + height_bits))
    order = np.sort(np.concatenate(packed), kind="stable")
    spacer, kept = order & (1 << spacer_bits) - 1, order & 1 << spacer_bits > 0
    return order >> spacer_bits + 1 + height_bits, spacer, kept


def _below_third_child(clades: Clades) -> Sets:
    """The spacers that lie below two of each node's siblings."""
    thrice = at_parent(clades.below_three_children, clades.trees)
    return thrice | (at_parent(clades.branching, clades.trees) & ~clades.inside)


def _holds(sets: Sets, branch: Ints, spacer: Ints) -> Bools:
    if not sets.any():
        return np.zeros(len(branch), dtype=bool)
    octet = sets.view(np.uint8).take(branch * (8 * sets.shape[-1]) + (spacer >> 3))
    return np.asarray(octet & (128 >> (spacer & 7)) > 0)


_Places = tuple[Ints, Ints]  # in a flattened table of nodes by replicates, and the spacers


def _ends(
    batch: Batch, clades: Clades, ahead: Ints, trials: _Places, entries: _Places
) -> tuple[Ints, ...]:
    """For each trial, the nodes where its bridge may start and end; and where each entry's ends.

    A trial's are the common ancestor of the carriers below its siblings, the node where the next
    carrier joins, and the nodes to which one and two spacers ahead lift it. Each is read from a
    table of nodes by replicates by spacers, which is made for a stretch of spacers at a time.
    """
    trees, number = batch.trees, np.min_scalar_type(batch.trees.nodes)
    low, top, first, second = np.zeros((4, len(trials[0])), dtype=number)
    entry_top = np.zeros(len(entries[0]), dtype=number)
    replicate, leaf = np.divmod(np.arange(batch.lengths.size), trees.leaves)
    arrays = (leaf * len(batch) + replicate).repeat(batch.lengths.ravel()), batch.spacers

    step = 64 * max(1, _CELLS_AT_ONCE // (64 * trees.nodes * len(batch)))
    for start in range(0, batch.width, step):
        stop = min(start + step, batch.width)
        words, within = slice(start // 64, stop // 64), partial(_within, start, stop, batch.width)
        (here, below), (_, above) = within(*trials), within(trees.up.take(trials[0]), trials[1])

        own, children = _common_ancestors(trees, clades.branching[..., words], number)
        low[here] = children.take(above) - own.take(below)
        read, at_leaf = within(*arrays)
        for result, by_entry in zip((first, second), ahead, strict=True):
            own = np.zeros_like(own)
            own.reshape(-1)[at_leaf] = np.maximum(by_entry[read], 0)
            result[here] = _highest_below(trees, own).take(above) - own.take(below)
        joins = _next_joins(trees, clades.in_sibling[..., words], number)
        which, at_entry = within(*entries)
        top[here], entry_top[which] = joins.take(above), joins.take(at_entry)
    return low, top, first, second, entry_top


def _within(
    start: int, stop: int, width: int, row: Ints, spacer: Ints
) -> tuple[Ints | slice, Ints]:
    """Which of the spacers are in this stretch, and their places in its flattened table."""
    if stop - start == width:
        return slice(None), row * width + spacer
    which = np.flatnonzero((spacer >= start) & (spacer < stop))
    return which, row[which] * (stop - start) + (spacer[which] - start)


# The tables below hold a node's number for each node, replicate and spacer. The sum over a fork's
# children, less one child's own value, is the value of the only other child that has the spacer.
# That holds even where the sum overflows.


def _common_ancestors(trees: Trees, branching: Sets, number: DTypeLike) -> tuple[Ints, Ints]:
    """The common ancestor of the carriers below each node, and its sum over the node's children."""
    own, children = np.zeros((2, *branching.shape[:2], 64 * branching.shape[2]), dtype=number)
    rows = children.reshape(-1, children.shape[-1])
    for node, up in enumerate(trees.up[:-1]):
        own[node] = _marked(children[node], branching[node], node)
        rows[up] = rows.take(up, 0) + own[node]
    return own, children


def _highest_below(trees: Trees, own: Ints) -> Ints:
    """Raise each node's value to the highest below it. Returns the sums over the children."""
    children = np.zeros_like(own)
    rows, sums = (table.reshape(-1, own.shape[-1]) for table in (own, children))
    for node, up in enumerate(trees.up[:-1]):
        rows[up] = np.maximum(rows.take(up, 0), own[node])
        sums[up] = sums.take(up, 0) + own[node]
    return children


def _next_joins(trees: Trees, in_sibling: Sets, number: DTypeLike) -> Ints:
    """The first node, from each node up, whose sibling has the spacer; the root if none has."""
    shape = (*in_sibling.shape[:2], 64 * in_sibling.shape[2])
    joins = np.full(shape, trees.nodes - 1, dtype=number)
    rows = joins.reshape(-1, shape[-1])
    for node in reversed(range(trees.nodes - 1)):
        joins[node] = _marked(rows.take(trees.up[node], 0), in_sibling[node], node)
    return joins


def _marked(values: Ints, spacers: Sets, node: int) -> Ints:
    """`node` for these spacers, and `values` for the others. Far quicker than `np.where`."""
    return np.asarray(values + (node - values) * unpack(spacers).view(np.uint8))
