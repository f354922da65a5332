"""Which arrays are the same locus: as the input names them, or by their repeats and spacers.

The repeat says which system an array belongs to, and arrays of two systems never meet. Within a
system, shared spacers tell the loci apart. Distant strains may share none, so groups with one
repeat and no common strain then join, best where their flanks are alike. None of this takes a tree.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, combinations
from statistics import fmean
from typing import NamedTuple

from spacerloss.common.errors import InputError, counted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.observed.curation.arrays import Array, Candidate
from spacerloss.observed.curation.doubts import LOW_EVIDENCE
from spacerloss.observed.curation.flanks import Flanks
from spacerloss.observed.curation.holes import fill_holes
from spacerloss.observed.curation.mixtures import without_mixtures
from spacerloss.observed.curation.pieces import (
    Relatives,
    assemble,
    bases_between,
    join_neighbours,
    left_out_pieces,
    meet_at_breaks,
    without_overlaps,
)
from spacerloss.observed.formats.repeats import repeat_distance, repeat_strand

IN_ANOTHER_LOCUS = Kind(
    "in_another_locus",
    Gravity.GRAVE,
    "The arrays of {count:strain} seem to be given under the wrong locus",
    "Arrays of {strains} have their spacers in another locus than the one that they are given "
    "under.",
    "Check the names of the loci: array finders number them anew in each genome.",
)


def assign(arrays: Sequence[Array], notices: list[Notice], *, labelled: bool) -> list[Candidate]:
    """The loci of two strains or more, ranked by their strains and then by their spacers."""
    labels = {array.locus for array in arrays}
    # Labels that no two strains share name arrays, and not loci.
    if labelled and not 1 < len(labels) == len(arrays):
        candidates = _as_labelled(arrays)
        notices += IN_ANOTHER_LOCUS.if_any(_mislabelled(arrays, candidates))
    else:
        arrays = join_neighbours(without_mixtures(without_overlaps(arrays), notices))
        groups = _place_pieces(_merged(_close_relatives(arrays), Relatives(arrays)), notices)
        groups = _place_pieces(_place_by_repeat(groups, arrays), notices)
        # An array that the finder doubts for its length stays only in a locus with a sound one.
        notices += LOW_EVIDENCE.counting(a.strain for one in groups if one.is_short for a in one)
        candidates = [
            Candidate(fill_holes(assemble(one.pieces, notices), notices), notices=one.notices)
            for one in groups
            if not one.is_short
        ]
    candidates.sort(key=lambda one: (-len(one.arrays), -len(_spacers(one.arrays.values()))))
    return _without_lone(candidates, notices)


def _spacers(arrays: Iterable[Array]) -> list[str]:
    return list(dict.fromkeys(spacer for array in arrays for spacer in array.stranded))


LONE_ARRAYS = Kind(
    "lone_arrays",
    Gravity.ROUTINE,
    "{count:one-strain locus/one-strain loci} left out",
    "Left out {count:array} that no other strain has a match for: {places:3}.",
)


def _without_lone(candidates: list[Candidate], notices: list[Notice]) -> list[Candidate]:
    lone = [array for one in candidates if len(one.arrays) < 2 for array in one.arrays.values()]
    strains = [array.strain for array in lone]
    if len(lone) == len(candidates):
        raise InputError(
            f"Only {counted(len(lone), 'array')} of {counted(len(set(strains)), 'strain')} can be "
            "used. It takes two or more strains with the same locus."
        )
    notices += LONE_ARRAYS.counting(strains, places=[array.place for array in lone])
    return [one for one in candidates if len(one.arrays) > 1]


def _as_labelled(arrays: Sequence[Array]) -> list[Candidate]:
    by_label: dict[str, dict[str, Array]] = defaultdict(dict)
    for array in arrays:
        by_label[array.locus][array.strain] = array
    return [Candidate(own, name=label) for label, own in by_label.items()]


def _mislabelled(arrays: Sequence[Array], candidates: list[Candidate]) -> list[str]:
    """The strains with an array whose spacers are mostly found under another label."""
    homes: dict[str, Counter[str]] = defaultdict(Counter)
    for array in arrays:
        for spacer in array.stranded:
            homes[spacer][array.locus] += 1

    def astray(array: Array, share: float) -> bool:
        """Most of its spacers have at most this share of their copies in its locus."""
        few = (homes[s][array.locus] <= share * homes[s].total() for s in array.stranded)
        return 2 * sum(few) > len(array.stranded)

    # Ids may be numbered anew in each locus. Most arrays of some locus then look astray.
    if not any(array.is_dna for array in arrays) and any(
        2 * sum(astray(array, 2 / 3) for array in one.arrays.values()) >= len(one.arrays)
        for one in candidates
    ):
        return []
    return [array.strain for array in arrays if astray(array, 1 / 2)]


_MOST_TIED = 20  # groups that one spacer ties to all its other carriers
_SAME_REPEAT = 1  # edits between two repeats that a single shared spacer may outweigh


@dataclass(eq=False)
class _Group:
    """Pieces of arrays that are taken for one locus. Iterating gives them all."""

    repeat: str  # that of the first and longest piece, by which others are compared with it
    pieces: dict[str, list[Array]] = field(default_factory=dict)  # by strain
    notices: list[Notice] = field(default_factory=list)

    def __iter__(self) -> Iterator[Array]:
        return chain(*self.pieces.values())

    @property
    def is_short(self) -> bool:
        """The finder doubts each piece for being short."""
        return all(piece.short for piece in self)

    def add(self, pieces: Iterable[Array]) -> None:
        for piece in pieces:
            self.pieces.setdefault(piece.strain, []).append(piece)


def _close_relatives(arrays: Sequence[Array]) -> list[_Group]:
    """A quick start: an array goes with those that hold most of its spacers."""
    groups: list[_Group] = []
    home: dict[str, _Group] = {}
    for array in sorted(arrays, key=lambda array: -len(array.stranded)):
        votes = Counter(home[spacer] for spacer in array.stranded if spacer in home)
        best = max(votes, key=votes.__getitem__, default=None)
        if (
            best is None
            or votes[best] < max(2, len(array.stranded) / 2)
            or array.strain in best.pieces
            or repeat_strand(best.repeat, array.repeat) is None
        ):
            groups.append(best := _Group(array.repeat))
        best.add([array])
        for spacer in array.stranded:
            home.setdefault(spacer, best)
    return groups


def _merged(groups: list[_Group], relatives: Relatives) -> list[_Group]:
    """The pairs that share most go first. Most strains in both must have pieces of one array."""
    merged_into: dict[_Group, _Group] = {}

    def latest(group: _Group) -> _Group:
        while group in merged_into:
            group = merged_into[group]
        return group

    refused = set()
    for pair, shared in _shared_spacers(groups).most_common():
        one, other = sorted(map(latest, pair), key=lambda group: -len(group.pieces))
        if one is other or (one, other) in refused:
            continue
        # Two systems can take the same piece of a phage, so one spacer never outvotes a repeat.
        if shared == 1 and repeat_distance(one.repeat, other.repeat) > _SAME_REPEAT:
            continue
        if repeat_strand(one.repeat, other.repeat) is None:
            continue
        common = (strain for strain in other.pieces if strain in one.pieces)
        fits = [relatives.allow(one.pieces[strain], other.pieces[strain]) for strain in common]
        if fits and 2 * sum(fits) <= len(fits):
            refused.add((one, other))
        else:
            one.add(other)
            merged_into[other] = one
    return [group for group in groups if group not in merged_into]


def _shared_spacers(groups: list[_Group]) -> Counter[tuple[_Group, _Group]]:
    carriers = defaultdict(list)
    for group in groups:
        for spacer in _spacers(group):
            carriers[spacer].append(group)
    return Counter(
        (first, other)
        for own in carriers.values()
        for index, first in enumerate(own[:_MOST_TIED])
        for other in own[index + 1 :]
    )


def _place_pieces(groups: list[_Group], notices: list[Notice]) -> list[_Group]:
    """Pieces at the ends of contigs join the one locus whose arrays have room for them.

    If several loci have, a few such pieces are left out. They make no locus of their own.
    """
    left = sorted(groups, key=lambda group: -len(group.pieces))
    for group in [group for group in left if all(any(piece.open_ends) for piece in group)]:
        loci = [one for one in left[:_MOST_LOCI] if one is not group and len(one.pieces) > 1]
        homes = [home for home in _with_nearest_repeat(loci, group) if _has_room(home, group)]
        if homes[1:]:
            alike = [Flanks(list(home)).shared_with(Flanks(list(group))) for home in homes]
            homes = [home for home, sides in zip(homes, alike, strict=True) if sides == max(alike)]
        if len(homes) == 1:
            homes[0].add(group)
            left.remove(group)
        elif homes and 2 * len(group.pieces) <= len(homes[-1].pieces):
            notices += left_out_pieces(list(group))
            left.remove(group)
    return left


def _with_nearest_repeat(loci: list[_Group], group: _Group) -> list[_Group]:
    """Two loci of one system may differ by a few bases of the repeat."""
    edits = {
        locus: repeat_distance(locus.repeat, group.repeat)
        for locus in loci
        if locus.repeat and group.repeat and repeat_strand(locus.repeat, group.repeat) is not None
    }
    return [locus for locus in edits if edits[locus] <= min(edits.values()) + _SAME_REPEAT]


def _has_room(home: _Group, group: _Group) -> bool:
    """Most of the group's strains have an array there, which their pieces can continue."""
    common = sum(strain in home.pieces for strain in group.pieces)
    return 2 * common > len(group.pieces) and _can_join(home, group)


def _can_join(home: _Group, group: _Group) -> bool:
    """Each strain would still have one array."""
    common = (strain for strain in group.pieces if strain in home.pieces)
    return all(meet_at_breaks(home.pieces[strain] + group.pieces[strain]) for strain in common)


_MOST_LOCI = 50  # that a group is compared with, and of one strain's arrays with each other
_NEARBY = 100_000  # bases within which two loci keep their order on a chromosome
_SAME_LENGTH = 3  # bases by which the spacers of one system differ, on average


class _Fit(NamedTuple):
    """How badly a group fits a locus. The least is the best."""

    misfit: tuple[int, int, int]  # by flanks, then by side, and then by repeat
    length_misfit: float  # breaks a tie, which is then a guess
    locus: int
    group: _Group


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


def _place_by_repeat(groups: list[_Group], arrays: Sequence[Array]) -> list[_Group]:
    """The largest group that is left opens a locus, unless it fits one that is open."""
    sides = _sides(arrays)
    traits = {group: _Traits.of(group, sides) for group in groups}
    loci: list[_Group] = []
    short: list[_Group] = []  # these may join a locus, but open none
    placed: dict[_Group, list[str]] = defaultdict(list)  # strains, by locus
    guessed: dict[_Group, list[str]] = defaultdict(list)
    left = sorted(groups, key=lambda group: (group.is_short, -len(group.pieces)))
    while left:
        # Those that hold one of its strains compete with it.
        first, strain = left[0], next(iter(left[0].pieces))
        fits = [
            _Fit(*misfit, index, rival)
            for rival in left
            if strain in rival.pieces
            for index, locus in enumerate(loci[:_MOST_LOCI])
            if len(locus.pieces) > 1 or not traits[rival].is_stray
            if _can_join(locus, rival) and (misfit := traits[locus].misfit(traits[rival]))
        ]
        if not any(fit.group is first for fit in fits):
            (short if first.is_short else loci).append(left.pop(0))
            continue
        best = min(fits, key=lambda fit: fit[:3])
        locus = loci[best.locus]
        (guessed if _is_contested(best, fits) else placed)[locus] += best.group.pieces
        locus.add(best.group)
        left.remove(best.group)
    for locus in loci:
        kind = PLACED_BY_REPEAT if locus.repeat else PLACED_BY_ELIMINATION
        locus.notices += kind.if_any(placed[locus]) + PLACED_BY_GUESS.if_any(guessed[locus])
    return loci + short


def _is_contested(best: _Fit, fits: list[_Fit]) -> bool:
    """Whether its group fits another locus as well, or its locus another group."""
    as_good = (fit for fit in fits if fit is not best and fit.misfit == best.misfit)
    return any(
        fit.group is best.group
        or (fit.locus == best.locus and not _can_join(best.group, fit.group))
        for fit in as_good
    )


@dataclass(frozen=True)
class _Traits:
    repeat: str
    side: int  # see `_sides`
    spacers: float  # in an array
    bases: float  # in a spacer; 0 for ids
    flanks: Flanks
    is_stray: bool  # so few spacers, between known ends, may be a chance copy of the repeat

    @classmethod
    def of(cls, group: _Group, sides: Counter[str]) -> "_Traits":
        arrays = list(group)
        side = sum(sides[array.place] for array in arrays)
        spacers = fmean(len(array.spacers) for array in arrays)
        bases = [len(s) for array in arrays for s, strand in array.stranded.items() if strand]
        is_stray = all(array.short and array.flanks and all(array.closed) for array in arrays)
        sign, flanks = (side > 0) - (side < 0), Flanks(arrays)
        return cls(group.repeat, sign, spacers, fmean(bases or [0]), flanks, is_stray)

    def misfit(self, other: "_Traits") -> tuple[tuple[int, int, int], float] | None:
        """As in `_Fit`; None if they cannot be one locus."""
        if self.repeat and other.repeat:
            if repeat_strand(self.repeat, other.repeat) is None:
                return None
        elif abs(self.bases - other.bases) > _SAME_LENGTH:
            return None
        alike = self.flanks.shared_with(other.flanks)
        if other.is_stray and self.flanks.are_telling and not alike:
            return None
        misfit = -alike, -self.side * other.side, repeat_distance(self.repeat, other.repeat)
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
