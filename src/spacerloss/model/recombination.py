"""Recombination at the locus, which gives the arrays a genealogy of their own."""

from dataclasses import replace

import numpy as np

from spacerloss.model.trees import Trees
from spacerloss.model.types import Ints


def recombined(trees: Trees, rate: float, rng: np.random.Generator) -> tuple[Trees, Ints]:
    """The trees along which the arrays descend, and each of their nodes' number in `trees`.

    At `rate`, a line takes the array of an unsampled sister of another line of its time. The sister
    split off at the top of that line's branch, so the node then hangs from there. Only the last
    such event on a branch leaves a trace.
    """
    depth = trees.sum_above(trees.length)
    top, parent = depth.take(trees.up), trees.parent.copy()
    when = depth - rng.exponential(1 / rate, depth.shape)
    for node in range(trees.nodes - 1):
        (hit,) = (when[node] > top[node]).nonzero()
        alive = (top[:, hit] < when[node, hit]) & (when[node, hit] <= depth[:, hit])
        alive[node] = False
        donor = np.where(alive.any(0), (alive * (1 + rng.random(alive.shape))).argmax(0), node)
        parent[node, hit] = trees.parent[donor, hit]
    length = depth - np.take_along_axis(depth, parent, 0)

    # A new parent must have a higher number than its child, so inner nodes are numbered by depth.
    depth[: trees.leaves] = np.inf
    old = np.argsort(-depth, 0, kind="stable")
    parent = np.take_along_axis(old.argsort(0), np.take_along_axis(parent, old, 0), 0)
    return replace(trees, parent=parent, length=np.take_along_axis(length, old, 0)), old
