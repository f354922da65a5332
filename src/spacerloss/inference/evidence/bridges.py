"""The stretch of the tree that a proof has to bridge.

The proof that a spacer was present at a node v starts at the common ancestor of its carriers below
v's other children. It ends where the next carrier joins from outside or, if none does, at the node
to which order lifts the spacer. The spacer must have been lost on every branch that leaves this
*bridge*. A miscalled, transferred or misplaced spacer shows as a bridge that needs many losses.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from spacerloss.inference.evidence.spacer_sets import Clades, Sets, unpack
from spacerloss.model.batch import Batch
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
    ends: Ints  # a row for each of the two, in a flattened table of nodes by replicates

    @staticmethod
    def of(batch: Batch, cell: Ints, low: Ints, top: Ints) -> "Bridges":
        replicate, ends = cell // batch.width, np.multiply([low, top], len(batch), dtype=np.intp)
        ends += replicate
        return Bridges(replicate, cell, low, top, ends)

    def take(self, which: Ints | Bools) -> Self:
        return type(self)(*(getattr(self, one.name)[..., which] for one in fields(self)))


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
