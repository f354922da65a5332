"""Cutting DNA into repeats and spacers, once the repeat is known.

The *sound* copies of the repeat are found anywhere. From each, the search goes on to both sides,
where a worn copy counts if chance would hardly put so good a match at such a distance.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Hamming, Levenshtein

from spacerloss.model.types import Floats
from spacerloss.observed.formats.kernels import Bytes, mismatches

SHORTEST_SPACER, LONGEST_SPACER = 15, 80  # bases
_SOUND, _MOST_WORN = 1 / 5, 2 / 5  # the share of a copy's bases that may differ
# How often random bases may pass for one more copy: at an array's end, and where there is other
# reason to expect one.
AT_AN_END, WHERE_EXPECTED = 2e-4, 2e-2
_EXPECTED_WITHIN = 400  # bases between two copies
_USUAL_SPACER = 32
_LONGEST_GAP, _BASES_PER_EDIT = 3, 7  # for a copy that has lost or gained bases


class Copy(NamedTuple):
    start: int
    stop: int


class Run(NamedTuple):
    """Copies of a repeat with a spacer between each two. A lone copy is a run too."""

    repeat: str  # as it was searched for, on the strand of the text
    copies: list[Copy]

    @property
    def start(self) -> int:
        return self.copies[0].start

    @property
    def stop(self) -> int:
        return self.copies[-1].stop

    def repeats(self, text: str) -> list[str]:
        return [text[start:stop] for start, stop in self.copies]

    def spacers(self, text: str) -> list[str]:
        return [text[one.stop : other.start] for one, other in pairwise(self.copies)]


def as_bytes(text: str) -> Bytes:
    return np.frombuffer(text.encode(), np.uint8)


def cut(text: str, repeats: Iterable[str], chance: float = AT_AN_END) -> list[Run]:
    """The runs of these repeats, in the text's order. Of two that overlap, the better stays."""
    bases, runs = as_bytes(text), list[Run]()
    for repeat in repeats:
        differ = mismatches(bases, as_bytes(repeat))
        if differ.min(initial=len(repeat)) <= _SOUND * len(repeat):
            runs += _in_runs(repeat, _Search(text, repeat, differ, chance).copies())
    kept, overlapping, reach = list[Run](), list[Run](), 0
    for run in sorted(runs, key=lambda run: run.start):
        if run.start >= reach:
            kept += _best_first(text, overlapping)
            overlapping = []
        overlapping.append(run)
        reach = max(reach, run.stop)
    return sorted(kept + _best_first(text, overlapping), key=lambda run: run.start)


def _best_first(text: str, runs: list[Run]) -> list[Run]:
    """The run with most matching bases, and of each other what lies outside the better ones."""

    def matches(run: Run) -> int:
        return sum(Hamming.similarity(copy, run.repeat) for copy in run.repeats(text))

    kept: list[Run] = []
    for run in sorted(runs, key=matches, reverse=True) if runs[1:] else runs:
        free = [x for x in run.copies if all(x.stop <= k.start or k.stop <= x.start for k in kept)]
        kept += (one for one in _in_runs(run.repeat, free) if one.copies[1:] or not kept)
    return kept


def _in_runs(repeat: str, copies: Sequence[Copy]) -> list[Run]:
    runs: list[Run] = []
    for copy in copies:
        if runs and SHORTEST_SPACER <= copy.start - runs[-1].stop <= LONGEST_SPACER:
            runs[-1].copies.append(copy)
        else:
            runs.append(Run(repeat, [copy]))
    return runs


class _Search:
    """For one repeat in one text. `differ` has its mismatches at each place."""

    def __init__(self, text: str, repeat: str, differ: Bytes, chance: float) -> None:
        self._text, self._repeat, self._differ, self._chance = text, repeat, differ, chance
        self._sound = list(self._sound_copies())
        gaps = (other.start - one.stop for one, other in pairwise(self._sound))
        lengths = [gap for gap in gaps if SHORTEST_SPACER <= gap <= LONGEST_SPACER]
        self._usual = median_low(lengths or [_USUAL_SPACER])

    def _sound_copies(self) -> Iterator[Copy]:
        size = len(self._repeat)
        starts = np.flatnonzero(self._differ <= int(_SOUND * size))
        free = 0
        for start in starts.tolist():
            if start >= free:  # a repeat that resembles itself fits at several places in a row
                best = start + int(self._differ[start : start + size // 2].argmin())
                yield Copy(best, free := best + size)

    def copies(self) -> list[Copy]:
        """The sound ones, and the worn ones beside and between them."""
        found = list(self._sound)
        gaps: list[tuple[Copy | None, Copy | None]] = list(pairwise([None, *found, None]))
        while gaps:
            before, after = gaps.pop()
            if copy := self._between(before, after):
                found.append(copy)
                gaps += [(before, copy), (copy, after)]
        return sorted(found)

    def _between(self, before: Copy | None, after: Copy | None) -> Copy | None:
        """The likeliest further copy that is one spacer away from either of these."""
        size = len(self._repeat)
        first = before.stop + SHORTEST_SPACER if before else 0
        last = after.start - SHORTEST_SPACER - size if after else len(self._differ) - 1
        if first > last:
            return None
        lengths = np.arange(
            SHORTEST_SPACER, min(LONGEST_SPACER, SHORTEST_SPACER + last - first) + 1
        )
        sides = [before.stop + lengths] if before else []
        sides += [after.start - size - lengths] if after else []
        chance = self._chance
        if before and after and LONGEST_SPACER < after.start - before.stop <= _EXPECTED_WITHIN:
            chance = WHERE_EXPECTED

        options = []
        for starts in sides:
            around = self._text[starts.min() : starts.max() + size]
            alike = sum(around.count(base) * self._repeat.count(base) for base in "ACGT")
            by_chance = _as_good_by_chance(size, max(round(alike / len(around) / size, 2), 0.25))
            odds = by_chance[self._differ[starts]] / _likelihood_of(self._usual)[lengths]
            options.append((odds.min(), int(starts[odds.argmin()])))
        odds, start = min(options)
        if odds <= chance and self._differ[start] <= _MOST_WORN * size:
            return Copy(start, start + size)
        shifted = (self._with_a_gap(start) for _, start in sorted(options))
        return next((x for x in shifted if x and first <= x.start and x.stop <= last + size), None)

    def _with_a_gap(self, near: int) -> Copy | None:
        """A copy with a few bases more or less, which starts or stops as one at `near` would."""
        size = len(self._repeat)
        steps = [step * sign for step in range(1, _LONGEST_GAP + 1) for sign in (-1, 1)]
        stop = near + size
        options = [x for step in steps for x in (Copy(near, stop + step), Copy(near - step, stop))]
        edits = [Levenshtein.distance(self._text[a:b], self._repeat) for a, b in options]
        best = options[edits.index(min(edits))]
        return best if min(edits) <= size // _BASES_PER_EDIT + 1 else None


@cache
def _as_good_by_chance(size: int, alike: float) -> Floats:
    """For each number of mismatches, the chance that random bases have as few or fewer."""
    each = [math.comb(size, k) * (1 - alike) ** k * alike ** (size - k) for k in range(size + 1)]
    return np.cumsum(each)


@cache
def _likelihood_of(usual: int) -> Floats:
    """Of each length of a spacer. Most are within a base of the usual, and few are far from it."""
    off = abs(np.arange(LONGEST_SPACER + 1) - usual)
    return np.asarray(0.5 * (off <= 1) / 3 + 0.3 * (off <= 8) / 17 + 0.2 / len(off))
