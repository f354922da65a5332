"""The loops of the paper's two estimators."""

import math

import numpy as np

from spacerloss.common.compiled import helper, kernel
from spacerloss.model.types import Bools, Floats, Ints


@kernel
def between_common(common: Bools, lengths: Ints, spacers: Ints) -> Bools:
    """The other spacers that some array has between its first and its last `common` spacer.

    Both tables are replicates by spacers.
    """
    found, start = np.zeros_like(common), 0
    for row in range(len(lengths)):
        for length in lengths[row]:
            first, last = start, start + length - 1
            while first < last and not common[row, spacers[first]]:
                first += 1
            while first < last and not common[row, spacers[last]]:
                last -= 1
            for entry in range(first, last):
                found[row, spacers[entry]] = not common[row, spacers[entry]]
            start += length
    return found


@kernel
def expected_spectrum(
    parent: Ints, rows: Ints, kept: Floats, dropped: Floats, leaves: int, in_logs: bool
) -> Floats:
    """E[spacers seen in 1 … n leaves] / (θ/ρ), for the trees in these `rows` of `parent`.

    `kept` and `dropped` are a spacer's chances on each of their branches. The law of its number of
    carriers is carried up the tree. Spacers gained on a branch, and those of the root, add their
    law to the spectrum. With `in_logs`, all chances and the result are logarithms.
    """
    zero, one = (-math.inf, 0.0) if in_logs else (0.0, 1.0)
    root, spectrum = parent.shape[1] - 1, np.full((len(rows), leaves), zero)
    # A node's law, P(0 … `size` carriers), stands in `laws` from its `start` on.
    laws, merged = np.empty(2 * leaves), np.empty(leaves + 1)
    start, size = np.empty(root + 1, np.uint32), np.empty(root + 1, np.uint32)
    clade, free = np.empty(root + 1, np.uint32), np.empty(root + 1, np.uint32)
    for row in range(len(rows)):
        up = parent[rows[row]]
        _lay_out(up, leaves, clade, start, free)
        for node in range(root + 1):
            size[node] = node < leaves
        for node in range(root + 1):
            own, fork = start[node], up[node]
            if node < leaves:
                laws[own], laws[own + 1] = zero, one
            gained = one if node == root else dropped[row, node]
            for carriers in range(1, size[node] + 1):
                new = _times(gained, laws[own + carriers], in_logs)
                spectrum[row, carriers - 1] = _plus(spectrum[row, carriers - 1], new, in_logs)
            if node == root:
                break

            # From the top of its branch, the spacer must first survive that.
            for carriers in range(size[node] + 1):
                laws[own + carriers] = _times(kept[row, node], laws[own + carriers], in_logs)
            laws[own] = _plus(laws[own], dropped[row, node], in_logs)

            # The carriers below a fork are the sum of those below its children.
            if size[fork]:  # or else this child is the first, and its law stands in place
                for carriers in range(size[fork] + size[node] + 1):
                    merged[carriers] = zero
                for before in range(size[fork] + 1):
                    for here in range(size[node] + 1):
                        both = _times(laws[start[fork] + before], laws[own + here], in_logs)
                        merged[before + here] = _plus(merged[before + here], both, in_logs)
                for carriers in range(size[fork] + size[node] + 1):
                    laws[start[fork] + carriers] = merged[carriers]
            size[fork] += size[node]
    return spectrum


@helper
def _lay_out(parent: Ints, leaves: int, clade: Ints, start: Ints, free: Ints) -> None:
    """Give each clade a stretch of two places for each leaf, within that of its parent.

    A first child starts where its parent does. `clade` and `free` are room to work in.
    """
    root = len(parent) - 1
    for node in range(root + 1):
        clade[node] = 2 * (node < leaves)
    for node in range(root):
        clade[parent[node]] += clade[node]
    start[root], free[root] = 0, clade[root]
    for node in range(root - 1, -1, -1):
        free[parent[node]] -= clade[node]
        start[node] = free[parent[node]]
        free[node] = start[node] + clade[node]


@helper
def _times(one: float, other: float, in_logs: bool) -> float:
    return one + other if in_logs else one * other


@helper
def _plus(one: float, other: float, in_logs: bool) -> float:
    return float(np.logaddexp(one, other)) if in_logs else one + other
