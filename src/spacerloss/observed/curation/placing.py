"""Distant strains may share no spacer. Candidates with one repeat and no common strain join."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

from spacerloss.common.notices import Gravity, Kind
from spacerloss.observed.curation.arrays import Array, Candidate
from spacerloss.observed.curation.pieces import bases_between
from spacerloss.observed.curation.repeats import repeat_distance, repeat_strand

_MOST_LOCI = 50  # that a candidate is compared with, and of one strain's arrays with each other
_NEARBY = 100_000  # bases within which two loci keep their order on a chromosome
_SAME_LENGTH = 3  # bases by which the spacers of one system differ, on average


class _Fit(NamedTuple):
    """How badly a candidate fits a locus. The least is the best."""

    misfit: tuple[int, int]  # by side, and then by repeat
    length_misfit: float  # breaks a tie, which is then a guess
    locus: int
    candidate: Candidate


PLACED_BY_REPEAT = Kind(
    "placed_by_repeat",
    Gravity.ROUTINE,
    "{count:array} placed by repeat",
    "The arrays of {strains} share no spacer with the main group, and were put in this locus by "
    "their repeat alone.",
    "--write-arrays shows the loci.",
)
PLACED_BY_ELIMINATION = Kind(
    "placed_by_elimination",
    Gravity.CHECK,
    "Put {count:array} with a locus by elimination, with no spacer or repeat to go by",
    "The arrays of {strains} share no spacer with the main group, and were put in this locus by "
    "elimination alone.",
    "Check the loci with --write-arrays.",
)
PLACED_BY_GUESS = Kind(
    "placed_by_guess",
    Gravity.CHECK,
    "Put {count:array} with a locus by a guess, since another fits as well",
    "The arrays of {strains} share no spacer with the main group. Putting them in this locus is "
    "a guess: another locus fits as well.",
    "Check the loci with --write-arrays.",
)


def place_by_repeat(candidates: list[Candidate], arrays: Sequence[Array]) -> list[Candidate]:
    """The largest candidate that is left opens a locus, unless it fits one that is open."""
    sides = _sides(arrays)
    traits = {candidate: _Traits.of(candidate, sides) for candidate in candidates}
    loci: list[Candidate] = []
    short: list[Candidate] = []  # these may join a locus, but open none
    placed: dict[Candidate, list[str]] = defaultdict(list)  # strains, by locus
    guessed: dict[Candidate, list[str]] = defaultdict(list)
    left = sorted(candidates, key=lambda candidate: (candidate.is_short, -len(candidate.arrays)))
    while left:
        # Those that hold one of its strains compete with it.
        first, strain = left[0], next(iter(left[0].arrays))
        fits = [
            _Fit(*misfit, index, rival)
            for rival in left
            if strain in rival.arrays
            for index, locus in enumerate(loci[:_MOST_LOCI])
            if locus.arrays.keys().isdisjoint(rival.arrays)
            and (misfit := traits[locus].misfit(traits[rival]))
        ]
        if not any(fit.candidate is first for fit in fits):
            (short if first.is_short else loci).append(left.pop(0))
            continue
        best = min(fits, key=lambda fit: fit[:3])
        locus = loci[best.locus]
        (guessed if _is_contested(best, fits) else placed)[locus] += best.candidate.arrays
        locus.arrays |= best.candidate.arrays
        left.remove(best.candidate)
    for locus in loci:
        kind = PLACED_BY_REPEAT if locus.repeat else PLACED_BY_ELIMINATION
        locus.notices += kind.if_any(placed[locus]) + PLACED_BY_GUESS.if_any(guessed[locus])
    return loci + short


def _is_contested(best: _Fit, fits: list[_Fit]) -> bool:
    """Whether its candidate fits another locus as well, or its locus another candidate."""
    as_good = (fit for fit in fits if fit is not best and fit.misfit == best.misfit)
    return any(fit.candidate is best.candidate or fit.locus == best.locus for fit in as_good)


@dataclass(frozen=True)
class _Traits:
    repeat: str
    side: int  # see `_sides`
    spacers: float  # in an array
    bases: float  # in a spacer; 0 for ids

    @classmethod
    def of(cls, candidate: Candidate, sides: Counter[str]) -> "_Traits":
        arrays = candidate.arrays.values()
        side = sum(sides[array.place] for array in arrays)
        spacers = fmean(len(array.spacers) for array in arrays)
        bases = [len(s) for array in arrays for s, strand in array.stranded.items() if strand]
        return cls(candidate.repeat, (side > 0) - (side < 0), spacers, fmean(bases or [0]))

    def misfit(self, other: "_Traits") -> tuple[tuple[int, int], float] | None:
        """As in `_Fit`; None if they cannot be one locus."""
        if self.repeat and other.repeat:
            if repeat_strand(self.repeat, other.repeat) is None:
                return None
        elif abs(self.bases - other.bases) > _SAME_LENGTH:
            return None
        misfit = -self.side * other.side, repeat_distance(self.repeat, other.repeat)
        return misfit, abs(math.log((self.spacers + 1) / (other.spacers + 1)))


def _sides(arrays: Sequence[Array]) -> Counter[str]:
    """By each array's `place`: + if it comes before a neighbour with its repeat, − if after.

    That is along the strand on which the repeat reads as in the first array that has it.
    """
    by_strain, sides = defaultdict(list), Counter[str]()
    for array in arrays:
        by_strain[array.strain].append(array)
    known: list[str] = []
    for own in by_strain.values():
        for one, other in combinations(own[:_MOST_LOCI], 2):  # in the order of the contig
            bases = bases_between(one, other)
            if bases is None or bases > _NEARBY or repeat_strand(one.repeat, other.repeat) != 1:
                continue
            strand = next(filter(None, (repeat_strand(r, one.repeat) for r in known)), None)
            if strand is None:
                known.append(one.repeat)
            sides[one.place] += strand or 1
            sides[other.place] -= strand or 1
    return sides
