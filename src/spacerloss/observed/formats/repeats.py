"""Comparing repeats. A repeat tells an array's CRISPR system, and which strand it was read on."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from spacerloss.observed.formats.dna import reverse_complement

# Finders draw a repeat's ends differently, most of all in short arrays. So two repeats are compared
# where they overlap, and this many bases of the shorter one may stick out.
_MOST_SHIFT, _SHORTEST_OVERLAP = 8, 20
_LONGEST = 100  # bases that are compared: twice the length of any real repeat
_BASES_PER_EDIT = 5  # one system's repeats differ in at most a fifth of their bases
_EDIT_COST = 3  # in bases of overlap
_CLEAR = 2 * _EDIT_COST  # by which one strand must fit better: many repeats are near palindromes


class _Overlap(NamedTuple):
    score: int
    edits: int
    bases: int
    shift: int  # where the one starts in the other


class Aligned(NamedTuple):
    strand: int  # +1 if the other fits best as it stands, and −1 if turned round
    shift: int  # where the one starts in the other, on that strand
    score: int


@lru_cache(maxsize=100_000)
def _overlaps(one: str, other: str) -> tuple[_Overlap, _Overlap]:
    """The best overlap with the other repeat as it stands, and with its other strand."""
    one, same = one.upper()[:_LONGEST], other.upper()[:_LONGEST]
    return _best_overlap(one, same), _best_overlap(one, reverse_complement(other)[:_LONGEST])


def _best_overlap(one: str, other: str) -> _Overlap:
    shorter = min(len(one), len(other))
    least = min(shorter, max(shorter - _MOST_SHIFT, _SHORTEST_OVERLAP))
    found = []
    for shift in range(least - len(one), len(other) - least + 1):
        a, b = one[max(-shift, 0) :], other[max(shift, 0) :]
        bases = min(len(a), len(b))
        edits = Levenshtein.distance(a[:bases], b[:bases])
        found.append(_Overlap(bases - _EDIT_COST * edits, edits, bases, shift))
    return max(found)


def aligned(one: str, other: str) -> Aligned:
    same, opposite = _overlaps(one, other)
    best = max(same, opposite)
    return Aligned(1 if best is same else -1, best.shift, best.score)


def repeat_distance(one: str, other: str) -> int:
    """The edits between two repeats, on the strand that fits best; 0 if either is unknown."""
    return max(_overlaps(one, other)).edits if one and other else 0


def repeat_strand(one: str, other: str) -> int | None:
    """+1 or −1 for one repeat on either strand, 0 if that is unclear, None for two repeats."""
    if not (one and other):
        return 0
    same, opposite = _overlaps(one, other)
    best = max(same, opposite)
    if best.edits > best.bases // _BASES_PER_EDIT:
        return None
    return 0 if abs(same.score - opposite.score) < _CLEAR else 1 if same is best else -1


def consensus(repeats: Iterable[str]) -> str:
    """The commonest of the repeats that are known, or "" if none is."""
    counts = Counter(repeat.upper() for repeat in repeats if repeat)
    return max(counts, key=counts.__getitem__, default="")


def strands_by_repeat(repeats: Sequence[str]) -> list[int]:
    """For each of a locus's repeats, +1 if it reads as most do, −1 if opposite, 0 if unclear."""
    commonest = consensus(repeats)
    return [repeat_strand(commonest, repeat) or 0 for repeat in repeats]


def systems(repeats: Iterable[str]) -> dict[str, str]:
    """For each known repeat, the commonest one of its system."""
    heads: list[str] = []
    system = {}
    for repeat, _ in Counter(sorted(filter(None, repeats))).most_common():
        matches = (head for head in heads if repeat_strand(head, repeat) is not None)
        system[repeat] = next(matches, repeat)
        if system[repeat] == repeat:
            heads.append(repeat)
    return system
