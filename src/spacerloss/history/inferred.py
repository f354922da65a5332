"""Trees from the arrays alone, with branch lengths in expected gains."""

from dataclasses import dataclass, replace

import numpy as np

from spacerloss.history.distinct import unrelated_sets
from spacerloss.history.ratio import Rates
from spacerloss.history.shape import binary_tree, collapsed
from spacerloss.model.batch import Arrays, Batch, without_repeats
from spacerloss.model.trees import Tree, Trees
from spacerloss.model.types import Bools

# Sets of strains that share nothing are drawn so far from the root that a spacer would survive the
# way with a chance of e to the minus this. Nothing is measured on those branches.
_APART = 5.0


@dataclass(frozen=True, eq=False)
class InferredTree(Tree):
    """A tree that came from the arrays. Its lengths are expected gains, and say nothing of time."""

    # The root's children if their sets of strains share no spacer, and otherwise none. The lengths
    # of their branches are made up.
    unrelated: tuple[int, ...] = ()


def infer_tree(arrays: Arrays) -> InferredTree:
    """A rooted tree on which θ̂ is 1. It has a clade only where a gain or a loss supports one.

    Sets of strains that share nothing, which `unrelated_sets` lists, each hang from the root.
    """
    tree = collapsed(_in_gains(arrays, None))
    unrelated = tree.children[tree.root] if len(unrelated_sets(arrays)) > 1 else []
    return InferredTree(tree.names, tree.parent, tree.length, tuple(unrelated), inferred=True)


def with_inferred_trees(batch: Batch) -> Batch:
    """The batch with the trees of `infer_tree`, on which the ρ of an estimator is ρ/θ.

    A batch's trees have equal numbers of nodes, so a polytomy is forks with no length between them.
    """
    whole = [None] * len(batch) if batch.whole is None else list(batch.whole[:, None])
    found = [_in_gains(arrays, known) for (_, arrays), known in zip(batch, whole, strict=True)]
    parent = np.column_stack([tree.parent for tree in found])
    length = np.column_stack([tree.length for tree in found])
    return replace(batch, trees=Trees(batch.trees.leaves, parent, length))


def _in_gains(arrays: Arrays, whole: Bools | None) -> Tree:
    """Arrays that show no gain keep rough lengths: the mean array length for each turnover."""
    tree, joins = binary_tree(arrays)
    unique = {name: without_repeats(array) for name, array in arrays.items()}
    batch = replace(Batch.of(tree, unique), whole=whole)
    rates = Rates.of(batch)
    theta = rates.theta if rates.theta > 0 else 1.0
    rho = rates.losses.table()[0, 0] / theta if rates.losses else np.nan
    turnover = 1 / rho if 0 < rho < np.inf else max(batch.lengths.max(), 1)
    return replace(tree, length=np.where(joins, _APART * turnover, tree.length * theta))
