"""Giving each spacer one name, whatever its case, its strand or its small errors."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from spacerloss.curation import similarity
from spacerloss.curation.similarity import Merges
from spacerloss.curation.strands import Stranded, runs_against, turned
from spacerloss.errors import InputError
from spacerloss.formats.arrays.records import Record
from spacerloss.formats.dna import is_dna, reverse_complement
from spacerloss.notices import Notice
from spacerloss.notices.loci import (
    NOT_ALL_DNA,
    SPACERS_KEPT_APART,
    SPACERS_MERGED,
    UNREAD_SPACERS,
    UNREAD_SPACERS_FILLED,
)

_MOST_COMPARED = 10  # arrays, to judge a spacer's place


class Hole(NamedTuple):
    """Room for spacers that the finder did not report, between two that it did."""

    after: str
    before: str
    spacers: int


@dataclass(frozen=True)
class Array:
    """A record whose spacers have their final names."""

    record: Record
    stranded: Stranded
    holes: tuple[Hole, ...] = ()

    def turn(self) -> "Array":
        record = self.record
        repeat, spacers = reverse_complement(record.repeat), record.spacers[::-1]
        return Array(
            replace(record, spacers=spacers, repeat=repeat, strand=-record.strand),
            turned(self.stranded),
            tuple(Hole(before, after, spacers) for after, before, spacers in self.holes),
        )


@dataclass(frozen=True)
class Matched:
    arrays: list[Array]
    is_dna: bool
    merged: dict[str, list[str]] = field(default_factory=dict)  # a name, and its other spellings


def match_spacers(
    records: Sequence[Record], distance: int | None, notices: list[Notice]
) -> Matched:
    """`distance` is a number of plain edits; None asks for the default, which knows more."""
    spellings = dict.fromkeys(spacer for record in records for spacer in record.spacers)
    any_dna = any(map(is_dna, spellings))
    if not (any_dna and all(is_dna(spacer, shortest=1) for spacer in spellings)):
        if distance:
            raise InputError("--merge-distance needs DNA sequences, and these arrays have ids.")
        if any_dna:
            notices.append(
                NOT_ALL_DNA(r.strain for r in records if not all(map(is_dna, r.spacers)))
            )
        return Matched([Array(r, dict.fromkeys(r.spacers, 0)) for r in records], is_dna=False)

    # A sequence stands for both its strands. Messages quote a spelling that the user can look for.
    strand_of = {}
    name: dict[str, str] = {}
    for spelling in spellings:
        dna = spelling.upper().replace("U", "T")
        canonical = min(dna, reverse_complement(dna))
        strand_of[spelling] = canonical, 1 if canonical == dna else -1
        name.setdefault(canonical, spelling)
    exact = [[strand_of[spelling] for spelling in record.spacers] for record in records]
    copies = Counter(sequence for array in exact for sequence, _ in array)
    unknown = {s for s in copies if 2 * s.count("N") > len(s) and distance != 0}
    ranked = sorted(
        copies.keys() - unknown, key=lambda s: (-copies[s], distance is None and "N" in s, s)
    )
    merges = similarity.within(distance, ranked) if distance else {}
    if distance is None:
        merges = _in_their_places(similarity.similar(ranked), exact, name, records, notices)

    arrays = [[(name[s], strand) for s, strand in _merged(array, merges)] for array in exact]
    holes = [
        tuple(Hole(own[place - 1][0], own[place][0], count) for place, count in record.holes)
        for record, own in zip(records, arrays, strict=True)
    ]
    if unknown:
        arrays = _without_unknown(arrays, {name[s] for s in unknown}, records, notices)
    merged = defaultdict(list)
    for variant, (spacer, _) in merges.items():
        merged[name[spacer]].append(name[variant])
    if merged:
        strains = [r.strain for r in records if any(strand_of[s][0] in merges for s in r.spacers)]
        spacer, (variant, *_) = next(iter(merged.items()))
        notices.append(SPACERS_MERGED(strains, count=len(merges), variant=variant, spacer=spacer))
    result = [
        Array(replace(record, spacers=[s for s, _ in own]), dict(own), own_holes)
        for record, own, own_holes in zip(records, arrays, holes, strict=True)
    ]
    return Matched(result, is_dna=True, merged=dict(merged))


def apart_by_strand(arrays: list[Array]) -> list[Array]:
    """Tell apart the two strands of one sequence, in arrays that run the same way.

    A spacer keeps its strand beside the repeat for good. So a copy on the other strand was gained
    anew, from the same piece of a phage. The rarer copy is renamed to its reverse complement.
    """
    copies = Counter(pair for a in arrays if a.record.repeat for pair in a.stranded.items())
    rarer = {
        (spacer, strand)
        for (spacer, strand), count in copies.items()
        if (count, strand) < (copies[spacer, -strand], -strand)
    }

    def renamed(array: Array) -> Array:
        new = {s: reverse_complement(s) for s, _ in rarer.intersection(array.stranded.items())}
        return Array(
            replace(array.record, spacers=[new.get(s, s) for s in array.record.spacers]),
            {new.get(s, s): strand for s, strand in array.stranded.items()},
        )

    return [renamed(array) if rarer and array.record.repeat else array for array in arrays]


_Listed = list[tuple[str, int]]  # an array's spacers, each with its strand


def _merged(array: _Listed, merges: Merges) -> _Listed:
    return [
        (merges[s][0], strand * merges[s][1]) if s in merges else (s, strand) for s, strand in array
    ]


def _in_their_places(
    merges: Merges,
    arrays: list[_Listed],
    name: dict[str, str],
    records: Sequence[Record],
    notices: list[Notice],
) -> Merges:
    """Leave out the merges that the arrays speak against."""
    involved = {*merges, *(spacer for spacer, _ in merges.values())}
    holders: dict[str, list[int]] = defaultdict(list)
    for index, array in enumerate(arrays):
        for spacer in involved.intersection(dict(array)):
            holders[spacer].append(index)
    merged = {i: dict(_merged(arrays[i], merges)) for i in set().union(*holders.values())}
    kept, members = {}, {spacer: list(holders[spacer]) for spacer, _ in merges.values()}
    for variant, (spacer, strand) in merges.items():
        own, others = holders[variant], members[spacer]
        sample = others[:: 1 + len(others) // _MOST_COMPARED]
        votes = [_same_place(spacer, merged[own[0]], merged[other]) for other in sample]
        if set(own).isdisjoint(others) and sum(votes) >= 0:
            kept[variant] = spacer, strand
            others += own
    if apart := [variant for variant in merges if variant not in kept]:
        strains = [records[index].strain for variant in apart for index in holders[variant]]
        notices.append(
            SPACERS_KEPT_APART(strains, count=len(apart), spacers=[name[s] for s in apart])
        )
    return kept


def _same_place(spacer: str, one: Stranded, other: Stranded) -> int:
    """−1 if a third spacer is ahead of it in one array and behind it in the other.

    Otherwise 1 if the arrays share spacers on both sides of it, and 0 if they cannot tell.
    """
    if runs_against({s: strand for s, strand in one.items() if s != spacer} or one, [other]):
        one = turned(one)
    shared = [[s for s in array if s in one and s in other] for array in (one, other)]
    ahead = [set(order[: order.index(spacer)]) for order in shared]
    return -1 if ahead[0] != ahead[1] else int(0 < len(ahead[0]) < len(shared[0]) - 1)


def _without_unknown(
    arrays: list[_Listed], unknown: set[str], records: Sequence[Record], notices: list[Notice]
) -> list[_Listed]:
    """An unknown spacer is the one that other arrays have between its neighbours, if they agree."""

    def neighbours(array: _Listed) -> list[frozenset[str]]:
        names = ["", *(spacer for spacer, _ in array), ""]
        return [frozenset(pair) for pair in zip(names, names[2:], strict=False)]

    between: dict[frozenset[str], set[str]] = defaultdict(set)
    for array in arrays:
        for pair, (spacer, _) in zip(neighbours(array), array, strict=True):
            if spacer not in unknown and "" not in pair and unknown.isdisjoint(pair):
                between[pair].add(spacer)
    result: list[_Listed] = []
    filled, left_out = [], []  # a strain for each spacer
    for record, array in zip(records, arrays, strict=True):
        result.append([])
        for pair, (spacer, strand) in zip(neighbours(array), array, strict=True):
            if spacer not in unknown:
                result[-1].append((spacer, strand))
                continue
            if len(choices := between[pair] - dict(array).keys()) == 1:
                result[-1].append((choices.pop(), 0))
                filled.append(record.strain)
            else:
                left_out.append(record.strain)
    for kind, strains in ((UNREAD_SPACERS_FILLED, filled), (UNREAD_SPACERS, left_out)):
        if strains:
            notices.append(kind(strains, count=len(strains)))
    return result
