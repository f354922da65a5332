"""Trees that have only a shape, with one made-up length on every branch."""

import math

import numpy as np

from spacerloss.common.errors import InputError
from spacerloss.common.notices import Gravity, Kind, Notice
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


EQUAL_LENGTHS = Kind(
    "equal_lengths",
    Gravity.GRAVE,
    "The tree's branches all have the same length",
    "{place}: the branches all have the same length. If that length is made up, so is the rate.",
    "Unless it is meant, export the tree with its lengths.",
)


def check_lengths(tree: Tree, notices: list[Notice], source: str = "the tree") -> None:
    """Programs that drop a tree's lengths write 1. Another length may be meant, as in a model."""
    if not is_cladogram(tree):
        return
    if np.median(tree.length[:-1]) == 1:
        raise InputError(
            f"{source}: the branches all have the same length, 1, as when a program writes only "
            "the tree's shape (a cladogram). ρ is a rate per unit of branch length. Export the "
            "tree with its lengths, or have one inferred from the arrays."
        )
    notices.append(EQUAL_LENGTHS(place=source))
