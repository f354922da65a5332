"""Leaving out what is unlikely to be a CRISPR array."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import combinations
from statistics import fmean

from rapidfuzz.distance import Levenshtein, Prefix

from spacerloss.curation.repeats import consensus, families
from spacerloss.errors import InputError, counted
from spacerloss.formats.arrays.records import Reading, Record
from spacerloss.notices import Notice
from spacerloss.notices.loci import (
    KEEP_THEM,
    LOW_EVIDENCE,
    LOW_EVIDENCE_WITH_A_KNOWN_REPEAT,
    TANDEM_REPEATS,
)

_MOST_COMPARED = 8  # spacers of one array
# Spacers are alike if they agree in this share of their bases beyond what chance gives. The margin
# for noise is for one pair, and shrinks with more.
_ALIKE, _NOISE = 0.07, 0.15
_MOST_BY_CHANCE = 0.55
_MOST_REPEAT = 10  # bases of the repeat that a finder may leave on each end of every spacer


def without_doubtful(reading: Reading, notices: list[Notice]) -> Reading:
    """Leave out tandem repeats, and the arrays that the finder doubts.

    An array that is doubted only for being short stays for now if its repeat is that of a sound
    array. The strains that lost most have such arrays, so dropping them would lower the rate.
    """
    family = families(record.repeat for record in reading.records)
    trusted = [record for record in reading.records if not record.doubtful]
    in_tandem = _tandem_repeats(trusted, family)
    tandem_ids = {id(record) for records in in_tandem for record in records}
    real = [record for record in trusted if id(record) not in tandem_ids]
    known = {family.get(record.repeat) for record in real if not record.short}
    kept = [record for record in real if not record.short or family.get(record.repeat) in known]

    accounted_for = tandem_ids | set(map(id, kept))
    low = [record for record in reading.records if id(record) not in accounted_for]
    if not kept:
        tandem, doubted = counted(len(tandem_ids), "tandem repeat"), counted(len(low), "array")
        found = [tandem] * bool(tandem_ids) + [f"{doubted} of low evidence"] * bool(low)
        raise InputError(f"The input holds only {', and '.join(found)}. {KEEP_THEM}")
    if in_tandem:
        notices.append(_tandem_notice(in_tandem))
    like_real = known - {None}
    for kind, own in (
        (LOW_EVIDENCE, [r for r in low if family.get(r.repeat) not in like_real]),
        (LOW_EVIDENCE_WITH_A_KNOWN_REPEAT, [r for r in low if family.get(r.repeat) in like_real]),
    ):
        if own:
            notices.append(kind([record.strain for record in own], count=len(own)))
    emptied = {record.strain for record in reading.records} - {record.strain for record in kept}
    without = reading.without_array + sorted(emptied) * (not reading.by_contig)
    return replace(reading, records=kept, without_array=without)


def trusting(reading: Reading) -> Reading:
    records = [replace(record, doubtful=False, short=False) for record in reading.records]
    return replace(reading, records=records)


def _tandem_notice(by_repeat: list[list[Record]]) -> Notice:
    strains = [record.strain for records in by_repeat for record in records]
    repeats = [consensus(record.repeat for record in own) or "unknown" for own in by_repeat]
    return TANDEM_REPEATS(strains, count=len(strains), repeats=repeats)


def _tandem_repeats(records: list[Record], family: dict[str, str]) -> list[list[Record]]:
    """What a finder took for arrays, repeat by repeat, with the commonest first.

    One short array says little, so the majority of those with a repeat decides for all of them.
    """
    by_repeat = defaultdict(list)
    for record in records:
        if record.contig:  # the user's own lists of spacers are taken on trust
            by_repeat[family.get(record.repeat, "")].append(record)
    found = [[record for record in by_repeat.pop("", []) if _has_like_spacers(record)]]
    for own in by_repeat.values():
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
    pairs = list(combinations(distinct, 2))
    alike = fmean(Levenshtein.normalized_similarity(one, other) for one, other in pairs)
    # A spacer read backward has the same bases, so this allows for a genome rich in A and T.
    chance = fmean(Levenshtein.normalized_similarity(one, other[::-1]) for one, other in pairs)
    return alike - min(chance, _MOST_BY_CHANCE) > _ALIKE + _NOISE / math.sqrt(len(pairs))
