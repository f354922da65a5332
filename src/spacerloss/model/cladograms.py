"""Trees that have only a shape, with one made-up length on every branch."""

import math

import numpy as np

from spacerloss.common.errors import InputError
from spacerloss.model.trees import Tree

_TIPS_IN_AN_EXAMPLE = 4


def is_cladogram(tree: Tree) -> bool:
    """Whether all lengths are equal, where that could hardly be meant.

    It could be in a tiny tree, and in one whose tips are all equally deep, such as a star.
    """
    if tree.inferred or len(tree.names) <= _TIPS_IN_AN_EXAMPLE:
        return False
    lengths, at_root = tree.length[:-1], tree.parent[:-1] == tree.root
    if at_root.sum() == 2:  # rooting such a tree anew cuts a branch in two
        unit, across_root = lengths[~at_root][0], lengths[at_root].sum()
        if math.isclose(across_root, unit) or math.isclose(across_root, 2 * unit):
            lengths = lengths[~at_root]
    if np.ptp(lengths) > 0:
        return False
    depths = tree.depth[: len(tree.names)]
    return not math.isclose(depths.min(), depths.max())


def refuse_cladogram(tree: Tree, source: str = "the tree") -> None:
    """No rate can be estimated on one. Arrays can be simulated on any tree."""
    if is_cladogram(tree):
        raise InputError(
            f"{source}: the branches all have the same length, as when a program writes only the "
            "tree's shape (a cladogram). ρ is a rate per unit of branch length. Export the tree "
            "with its lengths, or have one inferred from the arrays."
        )
