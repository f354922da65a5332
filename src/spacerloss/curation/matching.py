"""Giving each spacer one name, whatever its case, its strand or its small errors."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from spacerloss.curation import similarity
from spacerloss.curation.similarity import Merges
from spacerloss.curation.strands import Stranded, runs_against, turned
from spacerloss.errors import InputError, counted, listing, quoted
from spacerloss.formats.arrays.records import Record
from spacerloss.formats.dna import is_dna, reverse_complement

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


def match_spacers(records: Sequence[Record], distance: int | None, warnings: list[str]) -> Matched:
    """`distance` is a number of plain edits; None asks for the default, which knows more."""
    spellings = dict.fromkeys(spacer for record in records for spacer in record.spacers)
    any_dna = any(map(is_dna, spellings))
    if not (any_dna and all(is_dna(spacer, shortest=1) for spacer in spellings)):
        if distance:
            raise InputError("--merge-distance needs DNA sequences, and these arrays have ids.")
        if any_dna:
            warnings.append("Not every spacer is a DNA sequence, so all were compared as text.")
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
        merges = _in_their_places(similarity.similar(ranked), exact, name, warnings)

    arrays = [[(name[s], strand) for s, strand in _merged(array, merges)] for array in exact]
    holes = [
        tuple(Hole(own[place - 1][0], own[place][0], count) for place, count in record.holes)
        for record, own in zip(records, arrays, strict=True)
    ]
    if unknown:
        arrays = _without_unknown(arrays, {name[s] for s in unknown}, records, warnings)
    merged = defaultdict(list)
    for variant, (spacer, _) in merges.items():
        merged[name[spacer]].append(name[variant])
    if merged:
        spacer, (variant, *_) = next(iter(merged.items()))
        warnings.append(
            f"Merged {counted(len(merges), 'spacer sequence')} into others that are nearly the "
            f"same, such as {quoted(variant)} into {quoted(spacer)}. --json lists them, and "
            "--merge-distance 0 keeps them apart."
        )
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
    merges: Merges, arrays: list[_Listed], name: dict[str, str], warnings: list[str]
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
    if apart := [name[variant] for variant in merges if variant not in kept]:
        warnings.append(
            f"Kept {counted(len(apart), 'sequence')} apart from a similar one, since the two stand "
            f"in different places: {listing(apart, most=2)}."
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
    arrays: list[_Listed], unknown: set[str], records: Sequence[Record], warnings: list[str]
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
    filled, strains = 0, []
    for record, array in zip(records, arrays, strict=True):
        result.append([])
        for pair, (spacer, strand) in zip(neighbours(array), array, strict=True):
            if spacer not in unknown:
                result[-1].append((spacer, strand))
                continue
            strains.append(record.strain)
            if len(choices := between[pair] - dict(array).keys()) == 1:
                result[-1].append((choices.pop(), 0))
                filled += 1
    warnings.append(
        f"{counted(len(strains), 'spacer')} in {listing(list(dict.fromkeys(strains)))} "
        f"had mostly N for bases. The spacers on both sides told what {filled} must be. "
        f"{len(strains) - filled} stayed unknown and were left out, which may pass for a loss."
    )
    return result
