"""The search for a cheap tree: join the closest arrays first, then move subtrees while that pays.

A tree costs the deletions that it needs, and how far it strays from a clock. Each spacer is gained
once, as late as it can be: at the common ancestor of its carriers, or with any younger spacer.

A set of spacers is a Python integer with a bit for each spacer and the trailer at bit 0. The search
compares sets millions of times, one pair at a time, and integers do that far faster than NumPy.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations, groupby, pairwise
from typing import NamedTuple, Self

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.evidence.trials import heights
from spacerloss.model.batch import Batch
from spacerloss.model.trees import Trees
from spacerloss.model.types import Floats

Array = tuple[Hashable, ...]

_MOST_SWEEPS = 12  # simulated data settle in three or four
_FAR = 5.0  # the distance of two arrays with nothing in common: beyond any that can be measured


@dataclass(frozen=True)
class Alignment:
    """The distinct arrays as sets of bits, one for each spacer that strains share.

    A spacer of one strain alone cannot group strains, and may be a misread.
    """

    rows: list[int]  # each distinct array
    newest: list[int]  # how many spacers of its own each has ahead of all that it shares
    inner: list[int]  # how many runs of its own spacers each has behind a shared one
    older: list[int]  # for each bit, it and the spacers that some chain of arrays puts behind it

    @classmethod
    def of(cls, strains: Mapping[Array, int]) -> Self:
        """From each array's number of strains. Every array must share a spacer with another."""
        carriers = Counter[Hashable]()
        for array, count in strains.items():
            carriers.update(dict.fromkeys(array, count))
        shared = [[spacer for spacer in array if carriers[spacer] > 1] for array in strains]
        bit = {spacer: index for index, spacer in enumerate(_trailer_first(shared))}
        bits = [[bit[spacer] for spacer in array] for array in shared]

        older = [1 << index for index in range(len(bit))]
        for ahead, behind in sorted({pair for row in bits for pair in pairwise(row)}):
            if behind < ahead:  # otherwise the array disagrees with the others on the order
                older[ahead] |= older[behind]
        has_bit = [[spacer in bit for spacer in array] for array in strains]
        return cls(
            rows=[sum(1 << index for index in row) for row in bits],
            newest=[row.index(True) for row in has_bit],
            inner=[[run for run, _ in groupby(row)][1:].count(False) for row in has_bit],
            older=older,
        )

    def with_older(self, spacers: int) -> int:
        """The spacers, and all that are older than one of them."""
        found = 0
        while rest := spacers & ~found:
            found |= self.older[rest.bit_length() - 1]
        return found


def runs(kept: int, lost: int) -> int:
    """The deletions that it takes: how many gaps between kept spacers hold a lost one."""
    gaps = ((1 << (kept | lost).bit_length()) - 1) ^ kept
    # Adding any bits to a row of ones carries exactly one out of it.
    return ((gaps + lost) & ~gaps).bit_count()


def at_ends(kept: int, lost: int) -> tuple[int, int]:
    """How many of the lost spacers stand behind all kept ones, and how many ahead of them."""
    behind = (kept & -kept) - 1 if kept else 0
    return (lost & behind).bit_count(), (lost >> kept.bit_length()).bit_count()


def _trailer_first(arrays: list[list[Hashable]]) -> list[Hashable]:
    number: dict[Hashable, int] = {}
    spacers = [number.setdefault(spacer, len(number)) for array in arrays for spacer in array]
    root = len(arrays)  # the order does not depend on the tree, so a star will do
    star = Trees(root, np.full((root + 1, 1), root), np.zeros((root + 1, 1)))
    height = heights(Batch(star, np.array([list(map(len, arrays))]), np.array(spacers)))
    return sorted(number, key=lambda spacer: height[number[spacer]])


class Ancestor(NamedTuple):
    """The top of a clade."""

    array: int  # without the spacers that no tip below it has
    cost: float  # of all the branches below
    age: float  # the mean number of events from here down to a tip
    variance: float  # of the age


class Branch(NamedTuple):
    """The branch above a clade, and all below it."""

    cost: float
    age: float
    variance: float
    gains: int
    deletions: int  # without the cut
    cut: int  # the spacers that a tip lacks at one end, if a cut explains them best


@dataclass(eq=False, slots=True)
class Clade:
    """A subtree that never changes, so trees share it and what is known of it."""

    spacers: int  # all that its tips have
    children: tuple["Clade", ...] = ()
    row: int = -1  # a tip's place in the alignment
    ancestors: dict[int, Ancestor] = field(default_factory=dict)  # by the spacers inherited


def join(left: Clade, right: Clade) -> Clade:
    return Clade(left.spacers | right.spacers, (left, right))


def ancestor(alignment: Alignment, clade: Clade, above: int) -> Ancestor:
    """The top of a clade whose parent has the array `above`."""
    inherited = above & clade.spacers
    if known := clade.ancestors.get(inherited):
        return known
    if not clade.children:
        return Ancestor(clade.spacers, 0.0, 0.0, 0.0)
    left, right = clade.children
    array = alignment.with_older(inherited | (left.spacers & right.spacers)) & clade.spacers
    one, two = branch(alignment, left, array), branch(alignment, right, array)
    # Both sides have had the same time. The tails are heavy, since real gains come in bursts.
    variance = one.variance + two.variance
    off_clock = tuning.OFF_CLOCK_COST * math.log1p((one.age - two.age) ** 2 / (4 * variance))
    age = (one.age * two.variance + two.age * one.variance) / variance
    found = Ancestor(
        array, one.cost + two.cost + off_clock, age, one.variance * two.variance / variance
    )
    clade.ancestors[inherited] = found
    return found


def branch(alignment: Alignment, clade: Clade, above: int) -> Branch:
    """The branch from a parent with the array `above` down to a clade."""
    array, cost, age, variance = ancestor(alignment, clade, above)
    gains = (array & ~above).bit_count() + (0 if clade.children else alignment.newest[clade.row])
    deletions = cut = 0
    if lost := above & ~array:
        kept = above ^ lost
        deletions = runs(kept, lost)
        further = lost.bit_count() - deletions
        if not clade.children:
            behind, ahead = at_ends(kept, lost)
            if (end := max(behind, ahead)) > 1:
                cut, deletions, further = end, deletions - 1, further - (end - 1)
                cost += tuning.CUT_COST
                variance += cut**2 if ahead >= behind else cut  # its gains may be cut off too
        cost += tuning.DELETION_COST * deletions + tuning.FURTHER_SPACER_COST * further
        # Each event shows that the branch is long, which makes the next one less surprising.
        cost -= math.lgamma(gains + deletions + 1) - math.lgamma(gains + 1)
    events = gains + deletions
    return Branch(cost, age + events, variance + events + 1, gains, deletions, cut)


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
