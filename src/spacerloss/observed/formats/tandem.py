"""Tandem repeats that a finder took for arrays. Their "spacers" resemble each other."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from statistics import fmean

from rapidfuzz.distance import Levenshtein, Prefix

from spacerloss.observed.formats.records import Record
from spacerloss.observed.formats.repeats import systems

_MOST_COMPARED = 8  # spacers of one array
# Spacers are alike if they agree in this share of their bases beyond what chance gives. The margin
# for noise is for one pair, and shrinks with more.
_ALIKE, _NOISE = 0.07, 0.15
_MOST_BY_CHANCE = 0.55
_MOST_REPEAT = 10  # bases of the repeat that a finder may leave on each end of every spacer


def tandem_repeats(records: Sequence[Record]) -> list[list[Record]]:
    """What a finder took for arrays, system by system, with the commonest first.

    One short array says little, so the majority of a system's decides for all of them.
    """
    system, by_system = systems(record.repeat for record in records), defaultdict(list)
    for record in records:
        if record.contig:  # the user's own lists of spacers are taken on trust
            by_system[system.get(record.repeat, "")].append(record)
    found = [[record for record in by_system.pop("", []) if _has_like_spacers(record)]]
    for own in by_system.values():
        votes = [vote for vote in map(_has_like_spacers, own) if vote is not None]
        if 2 * sum(votes) > len(votes):
            found.append(own)
    return sorted(filter(None, found), key=len, reverse=True)


def _has_like_spacers(record: Record) -> bool | None:
    """None if there are too few to tell. Real arrays hold exact copies too, so those count once."""
    distinct = list(dict.fromkeys(map(str.upper, record.spacers)))[:_MOST_COMPARED]
    if len(distinct) < 2:
        return None
    for _ in ("start", "end"):
        shared = min(Prefix.similarity(min(distinct), max(distinct)), _MOST_REPEAT)
        distinct = [spacer[shared:][::-1] for spacer in distinct]
    # Bases of a repeat that varies are still on their ends. If they are many, the middles can tell.
    middles = [spacer[len(spacer) // 4 : len(spacer) - len(spacer) // 4] for spacer in distinct]
    if len(distinct) == _MOST_COMPARED and _likeness(middles) < _ALIKE / 2:
        return False
    return _likeness(distinct) > _ALIKE + _NOISE / math.sqrt(math.comb(len(distinct), 2))


def _likeness(spacers: list[str]) -> float:
    """The share of their bases in which two agree, beyond what chance gives."""
    pairs = list(combinations(spacers, 2))
    alike = fmean(Levenshtein.normalized_similarity(one, other) for one, other in pairs)
    # A spacer read backward has the same bases, so this allows for a genome rich in A and T.
    chance = fmean(Levenshtein.normalized_similarity(one, other[::-1]) for one, other in pairs)
    return alike - min(chance, _MOST_BY_CHANCE)
