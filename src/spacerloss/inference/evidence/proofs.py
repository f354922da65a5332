"""Trials one by one, each with its proof: a bridge to another carrier, or order.

The proof that a spacer was present at a node v starts at the common ancestor of its carriers below
v's other children. It ends where the next carrier joins from outside or, if none does, at the node
to which order lifts the spacer. The spacer must have been lost on every branch that leaves this
*bridge*. A miscalled, transferred or misplaced spacer shows as a bridge that needs many losses.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from spacerloss.inference.evidence.spacer_sets import (
    Clades,
    Sets,
    at_parent,
    clades_of,
    holds,
    places,
    unpack,
)
from spacerloss.inference.evidence.trials import Trials, heights, highest_ahead, trials_of
from spacerloss.model.batch import Batch, divided, once_per_batch
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Ints

_CELLS_AT_ONCE = 3 * 10**7  # nodes × replicates × spacers

_REST, _BELOW, _EITHER = range(3)


@dataclass(frozen=True)
class Bridges:
    """Stretches of the tree, from the node `low` up to `top`, for one spacer each."""

    replicate: Ints
    cell: Ints  # the spacer, in a flattened table of replicates by spacers
    low: Ints
    top: Ints
    ends: Ints  # a row for each of the two, in a flattened table of nodes by replicates

    @staticmethod
    def of(batch: Batch, cell: Ints, low: Ints, top: Ints) -> "Bridges":
        replicate, ends = cell // batch.width, np.multiply([low, top], len(batch), dtype=np.intp)
        ends += replicate
        return Bridges(replicate, cell, low, top, ends)

    def take(self, which: Ints | Bools) -> Self:
        return type(self)(*(getattr(self, one.name)[..., which] for one in fields(self)))


@dataclass(frozen=True)
class Proofs(Bridges):
    """Trials, branch by branch and from the trailer to the leader. No bridge looks below `node`."""

    node: Ints
    branch: Ints  # that node, in a flattened table of nodes by replicates
    height: Ints  # the spacer's place in the data set's order, from the trailer
    kept: Bools
    by_order: Bools  # no other carrier joins at the top
    by_one: Bools  # order proves it, but with a single spacer ahead


@once_per_batch  # the search for the leader end and the estimator read the same proofs
def find_proofs(batch: Batch) -> tuple[Proofs, Bridges]:
    """The trials, and a bridge from each array to the other carriers of what its siblings lack."""
    trees, clades, height, lifts = batch.trees, clades_of(batch), heights(batch), Lifts.of(batch)
    trials = trials_of(batch, lifts.origin.reshape(len(batch), -1), lifts.one_ahead)
    branch, spacer, kept = _in_order(batch, trials, height)
    node, replicate = divided(branch, len(batch))
    cell = replicate * batch.width + spacer

    afar = places((clades.outside & ~clades.in_sibling)[: trees.leaves] & clades.leaves)
    leaf, entry = divided(afar, len(height))
    (low, top), (_, top_of_entry) = bridge_ends(
        clades, (branch, spacer), divided(afar, batch.width)
    )

    # Two other children of the fork prove the spacer without any bridge.
    direct = _below_two_siblings(clades, branch, spacer)
    low[direct] = top[direct] = trees.parent.take(branch[direct])

    # Where no other carrier joins, the bridge ends as high as order lifts the spacer.
    by_order, by_one = top == trees.nodes - 1, np.zeros_like(kept)
    by_order[direct] = False
    (some,) = by_order.nonzero()
    first, second = lifts.of_trials(node[some], cell[some], kept[some])
    by_one[some] = second < trees.parent.take(branch[some])
    top[some] = np.where(by_one[some], first, second)

    proofs = Proofs(
        **vars(Bridges.of(batch, cell, low, top)),
        node=node.astype(low.dtype),
        branch=branch,
        height=height.take(cell),
        kept=kept,
        by_order=by_order,
        by_one=by_one,
    )
    return proofs, Bridges.of(batch, entry, leaf, top_of_entry)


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


def _below_two_siblings(clades: Clades, branch: Ints, spacer: Ints) -> Ints:
    """Which of the spacers lie below two siblings of their branch. In a binary tree none does."""
    sets = at_parent(clades.below_three_children, clades.trees)
    sets |= at_parent(clades.branching, clades.trees) & ~clades.inside
    return np.flatnonzero(holds(sets, branch, spacer)) if sets.any() else branch[:0]


@dataclass(frozen=True)
class Lifts:
    """How high in the tree the spacers ahead of a spacer prove it to have been.

    A spacer's carriers part at their common ancestor, into those below one child and the rest. Each
    side is a witness for the other. Origins are not handed on from array to array here, so a
    misplaced spacer lifts only its own arrays. Spacers are cells of replicates by spacers.
    """

    one_ahead: Ints  # for each entry, the highest common ancestor of a spacer ahead of it
    origin: Ints  # each spacer's highest proven node
    child: Ints  # the one child
    by_side: Ints  # the highest node that one spacer ahead proves, and that two do, on each side

    @classmethod
    def of(cls, batch: Batch) -> Self:
        ancestor = clades_of(batch).ancestor.ravel()
        own = ancestor.take(batch.cell)
        one_ahead = highest_ahead(own, batch.array)
        two_ahead = highest_ahead(np.minimum(one_ahead, own), batch.array)

        child = _a_child_that_carries(batch)
        slot = batch.cell + len(child) * _is_below(batch, child)
        by_side = np.zeros((2, 3, len(child)), dtype=np.min_scalar_type(batch.trees.nodes))
        for lift, values in zip(by_side, (one_ahead, two_ahead), strict=True):
            np.maximum.at(lift.reshape(-1), slot, np.maximum(values, 0).astype(lift.dtype))
            np.maximum(lift[_REST], lift[_BELOW], out=lift[_EITHER])
        return cls(one_ahead, np.maximum(ancestor, by_side[0, _EITHER]), child, by_side)

    def of_trials(self, node: Ints, cell: Ints, kept: Bools) -> Ints:
        """Rows for one spacer ahead and for two, in the arrays that do not lie below `node`.

        The trials' spacers must have no carrier outside the fork, and none below a third child.
        """
        side = np.where(kept, np.where(node == self.child[cell], _REST, _BELOW), _EITHER)
        return np.asarray(self.by_side.reshape(2, -1).take(side * len(self.child) + cell, 1))


def _a_child_that_carries(batch: Batch) -> Ints:
    """For each spacer, a child of its common ancestor that leads to a carrier, or else the root."""
    trees, clades = batch.trees, clades_of(batch)
    child = np.full(clades.ancestor.size, trees.nodes - 1)
    carrying = clades.inside & at_parent(clades.ancestral, trees)
    node, cell = divided(places(carrying[:-1]), len(child))
    child[cell] = node
    return child


def _is_below(batch: Batch, node: Ints) -> Bools:
    """For each entry: its array lies below its spacer's `node`."""
    start, size = np.array(batch.trees.leaf_ranges, dtype=np.min_scalar_type(batch.trees.nodes))
    at = node.reshape(len(batch), -1) * len(batch) + np.arange(len(batch))[:, None]
    leaf = start[: batch.trees.leaves].T.repeat(batch.lengths.ravel())
    # The numbers have no sign, so a leaf before the clade's start wraps round to one past its end.
    return np.asarray(leaf - start.take(at).take(batch.cell) < size.take(at).take(batch.cell))


def bridge_ends(clades: Clades, *wanted: tuple[Ints, Ints]) -> list[Ints]:
    """For each list of branches and spacers: where their bridges start, and the next carrier joins.

    Both are read from a table of nodes by replicates by spacers, which is made for a stretch of
    spacers at a time.
    """
    trees, words = clades.trees, clades.leaves.shape[-1]
    number = np.min_scalar_type(trees.nodes)
    found: list[Ints] = [np.empty((2, len(branch)), number) for branch, _ in wanted]
    step = max(1, _CELLS_AT_ONCE // (64 * trees.parent.size))
    for start in range(0, words, step):
        starts = _ancestors_beside(trees, clades.branching[..., start : start + step])
        tops = _next_carriers(trees, clades.in_sibling[..., start : start + step])
        for ends, (branch, spacer) in zip(found, wanted, strict=True):
            here = slice(None) if step >= words else spacer // (64 * step) == start // step
            at = branch[here] * tops.shape[-1] + (spacer[here] - 64 * start)
            ends[0, here], ends[1, here] = starts.take(at), tops.take(at)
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


def _next_carriers(trees: Trees, in_sibling: Sets) -> Ints:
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
