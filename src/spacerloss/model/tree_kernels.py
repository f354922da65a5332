"""Passes up and down many trees at once. Every table is nodes by replicates."""

from typing import Any

import numpy as np

from spacerloss.common.compiled import kernel
from spacerloss.model.types import Floats, Ints


@kernel
def add_upward(parent: Ints, total: Floats) -> None:
    """Add each node's value to those of its ancestors."""
    for node in range(len(parent) - 1):
        for column in range(parent.shape[1]):
            total[parent[node, column], column] += total[node, column]


@kernel
def add_downward(parent: Ints, total: Floats) -> None:
    """Add each node's value to those of its descendants."""
    for node in range(len(parent) - 2, -1, -1):
        for column in range(parent.shape[1]):
            total[node, column] += total[parent[node, column], column]


@kernel
def earlier_siblings(parent: Ints, values: Floats) -> Floats:
    """For each node, the sum of `values` over its parent's children with lower numbers."""
    found, so_far = np.zeros(parent.shape), np.zeros(parent.shape)
    for node in range(len(parent) - 1):
        for column in range(parent.shape[1]):
            found[node, column] = so_far[parent[node, column], column]
            so_far[parent[node, column], column] += values[node, column]
    return found


@kernel
def to_nearest_leaf(parent: Ints, length: Floats, leaves: int) -> Floats:
    """The distance from each node to the nearest leaf below it."""
    below = np.full(parent.shape, np.inf)
    below[:leaves] = 0
    for node in range(len(parent) - 1):
        for column in range(parent.shape[1]):
            fork, through = parent[node, column], length[node, column] + below[node, column]
            below[fork, column] = min(below[fork, column], through)
    return below


@kernel
def absences(parent: Ints, dropped: Floats, leaves: int) -> tuple[Floats, Floats]:
    """The chance that a spacer is seen in no leaf below, from each node and from above its branch.

    `dropped` is its chance of being lost on each branch.
    """
    from_node, from_above = np.ones(parent.shape), np.empty(parent.shape)
    from_node[:leaves] = 0
    for node in range(len(parent)):
        for column in range(parent.shape[1]):
            lost = dropped[node, column]
            from_above[node, column] = lost + (1 - lost) * from_node[node, column]
            if node < len(parent) - 1:
                from_node[parent[node, column], column] *= from_above[node, column]
    return from_node, from_above


@kernel
def odds_of_sight(parent: Ints, share: Floats, absent: Floats, leaves: int) -> Floats:
    """The chance of being seen below each node, over that of reaching its nearest leaf.

    `share` is the chance of reaching a node's nearest leaf, over that of reaching its parent's.
    """
    odds = np.zeros(parent.shape)
    odds[:leaves] = 1
    for node in range(len(parent) - 1):
        for column in range(parent.shape[1]):
            # Seen below the fork means seen in this child, or else in one of those before it.
            fork, here = parent[node, column], share[node, column] * odds[node, column]
            odds[fork, column] = here + absent[node, column] * odds[fork, column]
    return odds


@kernel
def sets_below_children(parent: Ints, of_leaves: Any) -> tuple[Any, Any]:
    """From sets of bits at the leaves: those below each node, and those below two of its children.

    The last axis holds the words of a set.
    """
    once = np.zeros((len(parent), parent.shape[1], of_leaves.shape[2]), np.uint64)
    twice = np.zeros_like(once)
    for node in range(len(parent) - 1):
        for column in range(parent.shape[1]):
            fork = parent[node, column]
            for word in range(of_leaves.shape[2]):
                if node < len(of_leaves):
                    once[node, column, word] = of_leaves[node, column, word]
                twice[fork, column, word] |= once[fork, column, word] & once[node, column, word]
                once[fork, column, word] |= once[node, column, word]
    return once, twice
