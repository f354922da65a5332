"""Which arrays are the same locus.

The repeat says which system an array belongs to, and arrays of two systems never meet. Within a
system, shared spacers tell the loci apart. Arrays that share none join by their repeat.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

from spacerloss.curation.matching import Array
from spacerloss.curation.pieces import Witnesses, gap, join_neighbours
from spacerloss.curation.repeats import consensus, repeat_distance, repeat_strand
from spacerloss.notices import Notice
from spacerloss.notices.loci import PIECES_JOINED, PIECES_JOINED_BLINDLY

_MOST_LINKS = 20  # groups that one spacer ties together
_MOST_CANDIDATES = 50  # the largest groups, which a group may join by repeat alone
_SAME_REPEAT = 1  # edits between two repeats that a single shared spacer may outweigh
_NEARBY = 100_000  # bases within which two loci keep their order on a chromosome


@dataclass(eq=False)
class Group:
    arrays: dict[str, Array] = field(default_factory=dict)  # by strain
    by_repeat: list[str] = field(default_factory=list)  # the strains that no spacer ties in
    guessed: list[str] = field(default_factory=list)  # those that fit another locus as well
    name: str = ""  # as the input gives it

    @cached_property
    def repeat(self) -> str:
        return consensus(array.record.repeat for array in self.arrays.values())

    @property
    def is_doubtful(self) -> bool:
        """The finder doubts each of its arrays for being short."""
        return all(array.record.short for array in self.arrays.values())


def group_arrays(arrays: Sequence[Array], notices: list[Notice]) -> list[Group]:
    arrays = join_neighbours(arrays)
    groups = _merge_by_spacers(_close_relatives(arrays), Witnesses(arrays))
    joined = [a.record for group in groups for a in group.arrays.values() if a.record.joined]
    # Where the pieces have coordinates on one contig, the room between them is known.
    for kind, located in ((PIECES_JOINED, True), (PIECES_JOINED_BLINDLY, False)):
        if split := sorted(record.strain for record in joined if bool(record.span) == located):
            notices.append(kind(split, count=len(split)))
    return _merge_by_repeat(groups, arrays)


def _close_relatives(arrays: Sequence[Array]) -> list[Group]:
    """A quick start: an array goes with those that hold most of its spacers."""
    groups: list[Group] = []
    home: dict[str, Group] = {}
    for array in sorted(arrays, key=lambda array: -len(array.stranded)):
        votes = Counter(home[spacer] for spacer in array.stranded if spacer in home)
        group, count = (votes.most_common(1) or [(Group(), 0)])[0]
        if (
            count < max(2, len(array.stranded) / 2)
            or array.record.strain in group.arrays
            or repeat_strand(group.repeat, array.record.repeat) is None
        ):
            groups.append(group := Group())
        group.arrays[array.record.strain] = array
        for spacer in array.stranded:
            home.setdefault(spacer, group)
    return groups


def _merge_by_spacers(groups: list[Group], witnesses: Witnesses) -> list[Group]:
    """The strongest ties first. A strain that is in both groups must have pieces of one array."""
    holders: dict[str, list[Group]] = defaultdict(list)
    for group in groups:
        for spacer in dict.fromkeys(s for array in group.arrays.values() for s in array.stranded):
            holders[spacer].append(group)
    ties = Counter(
        (first, other)
        for own in holders.values()
        for place, first in enumerate(own[:_MOST_LINKS])
        for other in own[place + 1 :]
    )
    merged_into: dict[Group, Group] = {}
    refused = set()
    for pair, shared in ties.most_common():
        one, other = sorted(
            (_latest(group, merged_into) for group in pair), key=lambda g: -len(g.arrays)
        )
        if one is other or (one, other) in refused:
            continue
        # Two systems can take the same piece of a phage, so one spacer never outvotes a repeat.
        if shared == 1 and repeat_distance(one.repeat, other.repeat) > _SAME_REPEAT:
            continue
        if (
            repeat_strand(one.repeat, other.repeat) is None
            or (whole := _pieces_joined(one, other, witnesses)) is None
        ):
            refused.add((one, other))
            continue
        one.arrays |= other.arrays | whole
        merged_into[other] = one
    return [group for group in groups if group not in merged_into]


def _latest(group: Group, merged_into: dict[Group, Group]) -> Group:
    while group in merged_into:
        group = merged_into[group]
    return group


def _pieces_joined(one: Group, other: Group, witnesses: Witnesses) -> dict[str, Array] | None:
    whole = {}
    for strain in [strain for strain in other.arrays if strain in one.arrays]:
        if (array := witnesses.join(one.arrays[strain], other.arrays[strain])) is None:
            return None
        whole[strain] = array
    return whole


def _merge_by_repeat(groups: list[Group], arrays: Sequence[Array]) -> list[Group]:
    """Distant strains may share no spacer. Groups with one repeat and no strain in common join."""
    sides = _sides(arrays)
    traits = {group: _Traits.of(group, sides) for group in groups}
    loci: list[Group] = []
    doubtful: list[Group] = []  # these may join a locus, but open none
    left = sorted(groups, key=lambda group: (group.is_doubtful, -len(group.arrays)))
    while left:
        # The largest group that is left opens a locus, or groups that fit the open ones join them.
        options = {
            group: sorted(
                (misfit, index)
                for index, locus in enumerate(loci[:_MOST_CANDIDATES])
                if locus.arrays.keys().isdisjoint(group.arrays)
                and (misfit := traits[locus].misfit(traits[group])) is not None
            )
            for group in _with_rivals(left)
        }
        if not options[left[0]]:
            (doubtful if left[0].is_doubtful else loci).append(left.pop(0))
            continue
        group = min(filter(options.get, options), key=lambda group: options[group][0])
        (best, index), *others = options[group]
        rivals = [
            m for rival in options if rival is not group for m, i in options[rival] if i == index
        ]
        if any(misfit[:2] == best[:2] for misfit in [*(m for m, _ in others), *rivals]):
            loci[index].guessed += group.arrays
        loci[index].by_repeat += group.arrays
        loci[index].arrays |= group.arrays
        left.remove(group)
    return loci + doubtful


def _with_rivals(left: list[Group]) -> list[Group]:
    """The first group, and the others that hold one of its strains and so compete with it."""
    strain = next(iter(left[0].arrays))
    return [group for group in left if strain in group.arrays]


@dataclass(frozen=True)
class _Traits:
    repeat: str
    side: int  # see `_sides`
    spacers: float  # in an array
    bases: float  # in a spacer; 0 for ids

    @classmethod
    def of(cls, group: Group, sides: Counter[str]) -> "_Traits":
        records = [array.record for array in group.arrays.values()]
        side = sum(sides[record.place] for record in records)
        dna = [
            len(s)
            for array in group.arrays.values()
            for s, strand in array.stranded.items()
            if strand
        ]
        spacers = sum(len(record.spacers) for record in records) / len(records)
        return cls(group.repeat, (side > 0) - (side < 0), spacers, sum(dna) / max(len(dna), 1))

    def misfit(self, other: "_Traits") -> tuple[int, int, float] | None:
        """By place, by repeat and by length; None if they cannot be one locus."""
        repeats = self.repeat and other.repeat
        if repeat_strand(self.repeat, other.repeat) is None or (
            not repeats and abs(self.bases - other.bases) > 3
        ):
            return None
        return (
            -self.side * other.side,
            repeat_distance(self.repeat, other.repeat),
            abs(math.log((self.spacers + 1) / (other.spacers + 1))),
        )


def _sides(arrays: Sequence[Array]) -> Counter[str]:
    """By each array's place: + if it lies ahead of a neighbour with its repeat, − if behind.

    Ahead means along the strand on which the repeat reads as in the first array that has it.
    """
    by_strain, sides = defaultdict(list), Counter[str]()
    for array in arrays:
        by_strain[array.record.strain].append(array)
    known: list[str] = []
    for own in by_strain.values():
        for one, other in combinations(own[:_MOST_CANDIDATES], 2):  # in the order of the contig
            between = gap(one, other)
            if (
                between is None
                or between > _NEARBY
                or repeat_strand(one.record.repeat, other.record.repeat) != 1
            ):
                continue
            strand = next(filter(None, (repeat_strand(r, one.record.repeat) for r in known)), None)
            if strand is None:
                known.append(one.record.repeat)
            sides[one.record.place] += strand or 1
            sides[other.record.place] -= strand or 1
    return sides
