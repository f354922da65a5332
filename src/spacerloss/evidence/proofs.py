"""Trials one by one, each with the stretch of the tree that its proof has to bridge.

The proof that a spacer was present at a node v starts at the common ancestor of its carriers below
v's other children. It ends where the next carrier joins from outside or, if none does, at the node
to which order lifts the spacer. The spacer must have been lost on every branch that leaves this
*bridge*. A miscalled, transferred or misplaced spacer shows as a bridge that needs many losses.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from spacerloss.evidence.heights import heights
from spacerloss.evidence.spacer_sets import (
    Clades,
    Sets,
    at_parent,
    clades_of,
    members,
    places,
    unpack,
)
from spacerloss.evidence.trials import Trials, highest_ahead, trials_of
from spacerloss.model.batch import Batch, once_per_batch
from spacerloss.model.indexing import divided
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Ints

_CELLS_AT_ONCE = 3 * 10**7  # nodes × replicates × spacers
_EITHER = 2  # after the two sides of a common ancestor


@dataclass(frozen=True)
class Bridges:
    """Stretches of the tree, from the node `low` up to `top`, for one spacer each."""

    replicate: Ints
    cell: Ints  # the spacer, in a flattened table of replicates by spacers
    low: Ints
    top: Ints
    ends: Ints  # a row for each of the two, in a flattened table of nodes by replicates

    def take(self, which: Ints | Bools) -> Self:
        return type(self)(*(getattr(self, one.name)[..., which] for one in fields(self)))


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
    trees, clades, height = batch.trees, clades_of(batch), heights(batch)
    # Origins are not handed on from array to array, so a misplaced spacer lifts only its own.
    own = clades.ancestor.take(batch.cell)
    one_ahead = highest_ahead(own, batch.array)
    two_ahead = highest_ahead(np.clip(one_ahead, -1, own), batch.array)
    side_node, lifts = _lifts_by_side(batch, clades, one_ahead, two_ahead)
    origin = np.maximum(clades.ancestor, lifts[0, _EITHER].reshape(len(batch), -1))

    branch, spacer, kept = _in_order(batch, trials_of(batch, origin, one_ahead), height)
    node, replicate = divided(branch, len(batch))
    cell = replicate * batch.width + spacer
    leaf, *entry = members((clades.outside & ~clades.in_sibling)[: trees.leaves] & clades.leaves)
    (low, top), (_, entry_top) = _ends(
        clades, (branch, spacer), (leaf * len(batch) + entry[0], entry[1])
    )

    # Two other children of the fork prove the spacer without any bridge.
    direct = _holding(_below_third_child(clades), branch, spacer)
    low[direct] = top[direct] = trees.parent.take(branch[direct])
    by_order = top == trees.nodes - 1
    by_order[direct] = False

    # No other carrier joins these, so all of a spacer's witnesses stand on one side or on either.
    (some,) = by_order.nonzero()
    side = np.where(kept[some], node[some] != side_node[cell[some]], _EITHER)
    first, second = lifts.reshape(2, -1).take(side * len(side_node) + cell[some], 1)
    by_one = np.zeros_like(by_order)
    by_one[some] = second < trees.parent.take(branch[some])
    top[some] = np.where(by_one[some], first, second)
    bridges = _bridges(batch, replicate, cell, low, top)
    return (
        Proofs(*bridges, node, height.take(cell), kept, by_order, by_one),
        Bridges(*_bridges(batch, entry[0], entry[0] * batch.width + entry[1], leaf, entry_top)),
    )


def _bridges(
    batch: Batch, replicate: Ints, cell: Ints, low: Ints, top: Ints
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    ends = np.multiply([low, top], len(batch), dtype=np.intp)
    ends += replicate
    return replicate, cell, low, top, ends


def _lifts_by_side(batch: Batch, clades: Clades, *by_entry: Ints) -> tuple[Ints, Ints]:
    """Part each spacer's carriers at their common ancestor: those below one child, and the rest.

    Returns that child, and for each of `by_entry` its highest value among the rest, below that
    child, and on either side. The last axis is a flattened table of replicates by spacers.
    """
    trees, cells = batch.trees, clades.ancestor.size
    node, cell = divided(places((clades.inside & at_parent(clades.ancestral, trees))[:-1]), cells)
    child = np.full(cells, trees.nodes - 1)
    child[cell] = node
    (start, size), at = trees.spans, child * len(batch) + np.arange(cells) // batch.width
    place = start[: trees.leaves].T.repeat(batch.lengths.ravel()) - start.take(at).take(batch.cell)
    slot = batch.cell + cells * ((place >= 0) & (place < size.take(at).take(batch.cell)))

    lifts = np.zeros((len(by_entry), 3, cells), dtype=np.intp)
    for lift, values in zip(lifts, by_entry, strict=True):
        np.maximum.at(lift.reshape(-1), slot, values)
        np.maximum(lift[0], lift[1], out=lift[_EITHER])
    return child, lifts


def _in_order(batch: Batch, trials: Trials, height: Ints) -> tuple[Ints, Ints, Bools]:
    """Each trial's branch, spacer and outcome, by branch, then by height, and the lost first."""
    # Sorting one packed number spares us sorting each field by a key.
    spacer_bits, height_bits = (int(x).bit_length() for x in (batch.width, height.max()))
    rank = (height << spacer_bits + 1) + np.tile(np.arange(batch.width), len(batch))
    packed = []
    for outcome, sets in enumerate((trials.lost, trials.kept)):
        place = places(sets)
        own = (rank + (outcome << spacer_bits)).take(divided(place, len(rank))[1])
        packed.append(own + (place // batch.width << spacer_bits + 1 + height_bits))
    order = np.concatenate(packed)
    order.sort(kind="stable")
    spacer, kept = order & (1 << spacer_bits) - 1, order & 1 << spacer_bits > 0
    return order >> spacer_bits + 1 + height_bits, spacer, kept


def _below_third_child(clades: Clades) -> Sets:
    """The spacers that lie below two of each node's siblings."""
    thrice = at_parent(clades.below_three_children, clades.trees)
    return thrice | (at_parent(clades.branching, clades.trees) & ~clades.inside)


def _holding(sets: Sets, branch: Ints, spacer: Ints) -> Ints:
    """Which of these spacers are in their branch's set."""
    if not sets.any():
        return branch[:0]
    octet = sets.view(np.uint8).take(branch * (8 * sets.shape[-1]) + (spacer >> 3))
    return np.flatnonzero(octet & (128 >> (spacer & 7)))


def _ends(clades: Clades, *wanted: tuple[Ints, Ints]) -> list[Ints]:
    """For each list of branches and spacers: where their bridges start, and where they join.

    Both are read from a table of nodes by replicates by spacers, which is made for a stretch of
    spacers at a time.
    """
    trees, words = clades.trees, clades.leaves.shape[-1]
    number = np.min_scalar_type(trees.nodes)
    found: list[Ints] = [np.empty((2, len(branch)), number) for branch, _ in wanted]
    step = max(1, _CELLS_AT_ONCE // (64 * trees.parent.size))
    for start in range(0, words, step):
        starts = _ancestors_beside(trees, clades.branching[..., start : start + step])
        joins = _next_joins(trees, clades.in_sibling[..., start : start + step])
        for ends, (branch, spacer) in zip(found, wanted, strict=True):
            here = slice(None) if step >= words else spacer // (64 * step) == start // step
            at = branch[here] * joins.shape[-1] + (spacer[here] - 64 * start)
            ends[0, here], ends[1, here] = starts.take(at), joins.take(at)
    return found


def _ancestors_beside(trees: Trees, branching: Sets) -> Ints:
    """The common ancestor of the carriers below each node's one sibling that has any."""
    table = _nodes(trees, branching, 0)
    leaves = np.arange(trees.leaves, dtype=table.dtype)[:, None, None]
    np.multiply(unpack(branching[: trees.leaves]).view(np.uint8), leaves, out=table[: trees.leaves])
    rows = table.reshape(-1, table.shape[-1])
    for node, children in trees.forks:
        # A child without carriers holds 0. The sum less a child's own value is then the value of
        # the only other child that has the spacer, even where the sum overflows.
        each = rows.take(children, 0)
        total = each.sum(0, dtype=table.dtype)
        rows[children], table[node] = total - each, _marked(total, branching[node], node)
    return table


def _next_joins(trees: Trees, in_sibling: Sets) -> Ints:
    """The first node above each node whose sibling has the spacer; the root if none has."""
    table = _nodes(trees, in_sibling, trees.nodes - 1)
    rows = table.reshape(-1, table.shape[-1])
    for node, children in reversed(list(trees.forks)):
        rows[children] = _marked(table[node], in_sibling[node], node)
    return table


def _nodes(trees: Trees, like: Sets, node: int) -> Ints:
    return np.full((*like.shape[:2], 64 * like.shape[2]), node, np.min_scalar_type(trees.nodes))


def _marked(values: Ints, spacers: Sets, node: int) -> Ints:
    """`node` for these spacers, and `values` for the others. Far quicker than `np.where`."""
    return np.asarray(values + (node - values) * unpack(spacers).view(np.uint8))
