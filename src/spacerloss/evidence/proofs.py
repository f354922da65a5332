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
from spacerloss.evidence.spacer_sets import Clades, Sets, at_parent, leaf_sets, members, unpack
from spacerloss.evidence.trials import lifted_directly, trials_of
from spacerloss.model.batch import Batch, once_per_batch
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Ints

_CELLS_AT_ONCE = 10**7  # nodes × replicates × spacers


@dataclass(frozen=True)
class Bridges:
    """Stretches of the tree, from the node `low` up to `top`, for one spacer each."""

    replicate: Ints
    cell: Ints  # the spacer, in a flattened table of replicates by spacers
    height: Ints  # its place in the data set's order, from the trailer
    low: Ints
    top: Ints
    by_order: Bools  # no other carrier joins at the top

    def take(self, which: Ints | Bools) -> Self:
        return type(self)(*(getattr(self, one.name)[which] for one in fields(self)))


@dataclass(frozen=True)
class Proofs(Bridges):
    """Trials, branch by branch and from the trailer to the leader. No bridge looks below `node`."""

    node: Ints
    kept: Bools
    by_one: Bools  # order proves it, but with a single spacer ahead


@once_per_batch  # the estimator and the comparisons weigh the same proofs
def find_proofs(batch: Batch) -> tuple[Proofs, Bridges]:
    """The trials, and the bridge that ties each spacer of each array to its other carriers."""
    trees, height = batch.trees, heights(batch)
    clades = Clades(trees, leaf_sets(batch))
    origin, ahead = lifted_directly(batch, clades.ancestor)
    trials = trials_of(batch, clades, origin, ahead[0])
    thrice = at_parent(clades.through_children(3)[2], trees)
    third_child = thrice | (at_parent(clades.branching, trees) & ~clades.inside)

    node, replicate, spacer = members(trials.kept | trials.lost)
    kept, flanked = (_holds(sets, node, replicate, spacer) for sets in (trials.kept, third_child))
    fork = trees.parent[node, replicate]
    low, top, *lifted = np.zeros((4, len(node)), dtype=np.intp)
    entry_replicate, leaf = np.divmod(batch.array, trees.leaves)
    entry_top = np.zeros_like(leaf)

    step = 64 * max(1, _CELLS_AT_ONCE // (64 * trees.nodes * len(batch)))
    for start in range(0, batch.width, step):
        words = slice(start // 64, (start + step) // 64)
        entries = np.flatnonzero((batch.spacers >= start) & (batch.spacers < start + step))
        at_leaf = leaf[entries], entry_replicate[entries], batch.spacers[entries] - start
        here = np.flatnonzero((spacer >= start) & (spacer < start + step))
        below, above = ((x[here], replicate[here], spacer[here] - start) for x in (node, fork))

        own, children = _common_ancestors(trees, clades.branching[..., words])
        low[here] = children[above] - own[below]
        for result, by_entry in zip(lifted, ahead, strict=True):
            own = np.zeros_like(own)
            own[at_leaf] = np.maximum(by_entry[entries], 0)
            result[here] = _highest_below(trees, own)[above] - own[below]
        joins = _next_joins(trees, clades.in_sibling[..., words])
        top[here], entry_top[entries] = joins[above], joins[at_leaf]

    root, cell = trees.nodes - 1, replicate * batch.width + spacer
    by_order = (top == root) & ~flanked
    by_one = by_order & (lifted[1] < fork)
    top = np.where(by_order, np.where(by_one, *lifted), top)
    # Two other children of the fork prove the spacer without any bridge.
    low, top = (np.where(flanked, fork, end) for end in (low, top))
    proofs = Proofs(replicate, cell, height[cell], low, top, by_order, node, kept, by_one)
    alone = entry_top == root
    entry_top = np.where(alone, np.maximum(ahead[1], leaf), entry_top)
    arrays = Bridges(entry_replicate, batch.cell, height[batch.cell], leaf, entry_top, alone)
    rank = ((node * len(batch) + replicate) * (height.max() + 1) + proofs.height) * 2 + kept
    return proofs.take(rank.argsort(kind="stable")), arrays


def _holds(sets: Sets, node: Ints, replicate: Ints, spacer: Ints) -> Bools:
    octet = sets.view(np.uint8)[node, replicate, spacer >> 3]
    return np.asarray(octet & (128 >> (spacer & 7)) > 0)


# The tables below hold a node's number for each node, replicate and spacer. The sum over a fork's
# children, less one child's own value, is the value of the only other child that has the spacer.


def _common_ancestors(trees: Trees, branching: Sets) -> tuple[Ints, Ints]:
    """The common ancestor of the carriers below each node, and its sum over the node's children."""
    own, children = np.zeros((2, *branching.shape[:2], 64 * branching.shape[2]), dtype=np.int16)
    rows = children.reshape(-1, children.shape[-1])
    for node, up in enumerate(trees.up[:-1]):
        own[node] = np.where(unpack(branching[node]), node, children[node])
        rows[up] += own[node]
    return own, children


def _highest_below(trees: Trees, own: Ints) -> Ints:
    """Raise each node's value to the highest below it. Returns the sums over the children."""
    children = np.zeros_like(own)
    rows, sums = (table.reshape(-1, own.shape[-1]) for table in (own, children))
    for node, up in enumerate(trees.up[:-1]):
        rows[up] = np.maximum(rows[up], own[node])
        sums[up] += own[node]
    return children


def _next_joins(trees: Trees, in_sibling: Sets) -> Ints:
    """The first node, from each node up, whose sibling has the spacer; the root if none has."""
    shape = (*in_sibling.shape[:2], 64 * in_sibling.shape[2])
    joins = np.full(shape, trees.nodes - 1, dtype=np.int16)
    rows = joins.reshape(-1, shape[-1])
    for node in reversed(range(trees.nodes - 1)):
        joins[node] = np.where(unpack(in_sibling[node]), node, rows[trees.up[node]])
    return joins
