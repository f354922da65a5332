"""From what was read to loci: an array for each strain, leader first."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from spacerloss.curation.assignment import assign
from spacerloss.curation.direction import Direction
from spacerloss.curation.doubts import trusting, without_doubtful
from spacerloss.curation.grouping import Group
from spacerloss.curation.leader import LeaderFirst, leader_first
from spacerloss.curation.matching import Matched, match_spacers
from spacerloss.curation.options import CurationOptions
from spacerloss.curation.repeats import consensus
from spacerloss.curation.strains import name_strains
from spacerloss.errors import counted
from spacerloss.formats.arrays.records import Reading
from spacerloss.model.trees import Tree
from spacerloss.notices import Notice
from spacerloss.notices.loci import PLACED_BY_ELIMINATION, PLACED_BY_GUESS, PLACED_BY_REPEAT

__all__ = ["CurationOptions", "Locus", "find_loci"]


@dataclass(frozen=True, eq=False, repr=False)
class Locus(Mapping[str, list[str]]):
    """One locus's arrays, leader first. It can be used as a mapping from strain to spacers."""

    name: str
    arrays: dict[str, list[str]]
    lacking: list[str] = field(default_factory=list)  # strains that were read, but without it
    notices: list[Notice] = field(default_factory=list)
    direction: Direction | None = None  # None if the input gives it
    unsure: list[str] = field(default_factory=list)  # the strains whose leader end is undecided
    merged: dict[str, list[str]] = field(default_factory=dict)
    repeat: str = ""  # the consensus, leader first; empty if the input has none
    # By strain: True if the array lies far from its contig's ends, and False if it may be cut
    # short. A strain is missing where the input does not tell.
    whole: dict[str, bool] = field(default_factory=dict)
    panel: bool = False  # only a fixed set of spacers was looked for, so no gains show

    def __getitem__(self, strain: str) -> list[str]:
        return self.arrays[strain]

    def __iter__(self) -> Iterator[str]:
        return iter(self.arrays)

    def __len__(self) -> int:
        return len(self.arrays)

    def __repr__(self) -> str:
        repeat = f", repeat {self.repeat}" if self.repeat else ""
        return f"<Locus {self.name!r}: {counted(len(self), 'strain')}{repeat}>"


def find_loci(
    reading: Reading, tree: Tree | None, options: CurationOptions, notices: list[Notice]
) -> list[Locus]:
    """The loci of two strains or more, ranked by their strains and then by their spacers.

    With no tree, the strains keep the input's names and the arrays alone tell the direction.
    """
    reading = trusting(reading) if options.keep_low_evidence else without_doubtful(reading, notices)
    # Names come before loci: a locus has one array in each strain, and only the tips tell which
    # contigs are one strain's.
    records, strains = name_strains(reading, tree, options, notices)
    matched = match_spacers(records, options.merge_distance, notices)
    groups = assign(matched, notices, grouped=reading.grouped)
    directed = leader_first(
        groups, reading, tree, leader_last=options.leader_last, is_dna=matched.is_dna
    )
    return [
        _locus(group.name or str(number), group, own, strains, matched, panel=bool(reading.panel))
        for number, (group, own) in enumerate(zip(groups, directed, strict=True), 1)
    ]


def _locus(
    name: str, group: Group, own: LeaderFirst, strains: list[str], matched: Matched, *, panel: bool
) -> Locus:
    records = [array.record for array in own.arrays]
    arrays = {record.strain: record.spacers for record in records}
    spacers = {spacer for array in arrays.values() for spacer in array}
    return Locus(
        name,
        arrays,
        lacking=[strain for strain in strains if strain not in arrays],
        notices=_placement_notices(group) + own.notices,
        direction=own.direction,
        unsure=own.unsure,
        merged={spacer: others for spacer, others in matched.merged.items() if spacer in spacers},
        repeat=consensus(record.repeat for record in records),
        whole={one.strain: one.whole for one in records if one.whole is not None},
        panel=panel,
    )


def _placement_notices(group: Group) -> list[Notice]:
    """On the arrays that no spacer ties to their locus."""
    guessed = set(group.guessed)
    others = [strain for strain in group.by_repeat if strain not in guessed]
    kind = PLACED_BY_REPEAT if group.repeat else PLACED_BY_ELIMINATION
    return [kind(others)] * bool(others) + [PLACED_BY_GUESS(group.guessed)] * bool(guessed)
