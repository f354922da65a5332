"""Trees from the arrays alone, with branch lengths in expected gains."""

from dataclasses import replace

import numpy as np

from spacerloss.inference.history.ratio import Rates
from spacerloss.inference.history.shape import binary_tree, collapsed
from spacerloss.model.batch import Arrays, Batch, without_repeats
from spacerloss.model.trees import Tree, Trees

# Sets of strains that share nothing are drawn so far from the root that a spacer would survive the
# way with a chance of e to the minus this. Nothing is measured on those branches.
_APART = 5.0


def infer_tree(arrays: Arrays) -> Tree:
    """A rooted tree on which θ̂ is 1. It has a clade only where a gain or a loss supports one.

    Sets of strains that share nothing each hang from the root. An empty array is a set of its own.
    """
    binary = _in_gains(arrays)
    return replace(collapsed(binary), inferred=True, unrelated=binary.unrelated)


def unrelated_sets(tree: Tree) -> list[list[str]]:
    """The strains below each of the tree's joins, the largest set first."""
    sets = (sorted(tree.clade(node)) for node in tree.joins)
    return sorted(sets, key=lambda strains: (-len(strains), strains))


def with_inferred_trees(batch: Batch) -> Batch:
    """The batch with the trees of `infer_tree`, on which the ρ of an estimator is ρ/θ.

    A batch's trees have equal numbers of nodes, so a polytomy is forks with no length between them.
    """
    found = [_in_gains(arrays).with_some_length() for _, arrays in batch]
    parent = np.column_stack([tree.parent for tree in found])
    length = np.column_stack([tree.length for tree in found])
    return replace(batch, trees=Trees(batch.trees.leaves, parent, length))


def _in_gains(arrays: Arrays) -> Tree:
    """Arrays that show no gain keep rough lengths: the mean array length for each turnover."""
    tree = binary_tree(arrays)
    unique = {name: without_repeats(array) for name, array in arrays.items()}
    batch = Batch.of(tree, unique)
    rates = Rates.of(batch)
    theta = rates.theta if rates.theta > 0 else 1.0
    rho = rates.losses.table()[0, 0] / theta if rates.losses else np.nan
    turnover = 1 / rho if 0 < rho < np.inf else max(batch.lengths.max(), 1)
    length = tree.length * theta
    length[tree.joins] = _APART * turnover
    return replace(tree, length=length)
