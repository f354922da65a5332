"""Finding a cheap tree: join the closest arrays first, then move subtrees while that pays."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.history.alignment import Alignment, at_ends, runs
from spacerloss.inference.history.parsimony import Clade, ancestor, branch, join
from spacerloss.model.types import Floats

_MOST_SWEEPS = 12  # simulated data settle in three or four
_FAR = 5.0  # the distance of two arrays with nothing in common: beyond any that can be measured


def find_clades(alignment: Alignment) -> Clade:
    """A binary tree of two or more related arrays: the cheaper of those from two starts.

    Distances find the tree where a clock holds. Where it does not, as in isolates from a series of
    years, the youngest spacer that two arrays share says more: the rarer, the closer they are.
    """
    rows, bits = alignment.rows, range(len(alignment.older))
    carriers = [len(rows), *(sum(row >> bit & 1 for row in rows) for bit in bits)]
    pairs = combinations(range(len(rows)), 2)
    distance = np.fromiter((_distance(alignment, *pair) for pair in pairs), float)
    rarity = np.fromiter((carriers[(a & b).bit_length()] for a, b in combinations(rows, 2)), float)
    found = [_from(alignment, start) for start in (distance, rarity + distance / _FAR)]
    return min(found, key=lambda root: branch(alignment, root, 0).cost)


def _from(alignment: Alignment, distances: Floats) -> Clade:
    """Build a tree by UPGMA, and improve it."""
    from scipy.cluster.hierarchy import linkage  # here, since most jobs need no SciPy

    clades = [Clade(spacers, row=row) for row, spacers in enumerate(alignment.rows)]
    for left, right in linkage(distances, "average")[:, :2].astype(int):
        clades.append(join(clades[left], clades[right]))
    root, settled = clades[-1], dict[Clade, int]()
    for _ in range(_MOST_SWEEPS):
        root = _swept(alignment, root, 0, settled)
    return root


def _distance(alignment: Alignment, one: int, two: int) -> float:
    """From the events that part two arrays, for each spacer that they share."""
    shared = alignment.rows[one] & alignment.rows[two]
    if not shared:
        return _FAR
    events = 0.0
    for row in (one, two):
        own = alignment.rows[row] ^ shared
        behind, ahead = at_ends(shared, own)
        # Each spacer ahead is a gain. A missing trailer may be a cut, and counts half.
        deletions = runs(shared, own) - (ahead > 0) - (behind > 0) / 2
        events += alignment.newest[row] + ahead + deletions
    return math.log1p(events / (2 * shared.bit_count()))


def _swept(alignment: Alignment, clade: Clade, above: int, settled: dict[Clade, int]) -> Clade:
    """The clade after the moves that pay, node by node from the tips up.

    `settled` has the clades in which none did, each with the spacers that it inherited then.
    """
    if not clade.children or settled.get(clade) == above & clade.spacers:
        return clade

    def cost(other: Clade) -> float:
        return branch(alignment, other, above).cost

    array = ancestor(alignment, clade, above).array
    left, right = [_swept(alignment, child, array, settled) for child in clade.children]
    best = min(clade, join(left, right), key=cost)
    while cost(moved := min(_moves(best), key=cost)) < cost(best) - 1e-9:
        best = moved
    if best is clade:
        settled[clade] = above & clade.spacers
    return best


def _moves(clade: Clade) -> Iterator[Clade]:
    """The clade after each move of a subtree that crosses its top node."""
    for side, other in (clade.children, clade.children[::-1]):
        yield from _grafts(other, side, tuning.SEARCH_REACH)
        for part, rest, reach in _prunings(side, tuning.SEARCH_REACH):
            yield join(part, join(rest, other))
            for grown in _grafts(other, part, reach):
                yield join(rest, grown)


def _prunings(clade: Clade, reach: int) -> Iterator[tuple[Clade, Clade, int]]:
    """Each subtree within reach, the clade without it, and the reach that is left."""
    if clade.children and reach:
        for side, other in (clade.children, clade.children[::-1]):
            yield side, other, reach - 1
            for part, rest, left in _prunings(side, reach - 1):
                yield part, join(rest, other), left


def _grafts(clade: Clade, part: Clade, reach: int) -> Iterator[Clade]:
    """The clade with `part` joined to each branch within reach."""
    yield join(clade, part)
    if clade.children and reach:
        for side, other in (clade.children, clade.children[::-1]):
            for grown in _grafts(side, part, reach - 1):
                yield join(grown, other)
