"""From what was read to loci: an array for each strain, leader first."""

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
from spacerloss.errors import listing
from spacerloss.formats.arrays.records import Reading
from spacerloss.model.trees import Tree

__all__ = ["CurationOptions", "Locus", "find_loci"]


@dataclass(frozen=True)
class Locus:
    name: str
    arrays: dict[str, list[str]]
    lacking: list[str] = field(default_factory=list)  # strains that were read, but without it
    warnings: list[str] = field(default_factory=list)
    direction: Direction | None = None  # None if the input gives it
    unsure: list[str] = field(default_factory=list)  # the strains whose leader end is undecided
    merged: dict[str, list[str]] = field(default_factory=dict)
    repeat: str = ""  # the consensus, leader first; empty if the input has none
    # By strain: True if the array lies far from its contig's ends, and False if it may be cut
    # short. A strain is missing where the input does not tell.
    whole: dict[str, bool] = field(default_factory=dict)


def find_loci(
    reading: Reading, tree: Tree | None, options: CurationOptions, warnings: list[str]
) -> list[Locus]:
    """The loci of two strains or more, ranked by their strains and then by their spacers.

    With no tree, the strains keep the input's names and the arrays alone tell the direction.
    """
    reading = (
        trusting(reading) if options.keep_low_evidence else without_doubtful(reading, warnings)
    )
    # Names come before loci: a locus has one array in each strain, and only the tips tell which
    # contigs are one strain's.
    records, strains = name_strains(reading, tree, options, warnings)
    matched = match_spacers(records, options.merge_distance, warnings)
    groups = assign(matched, warnings, grouped=reading.grouped)
    directed = leader_first(
        groups, reading, tree, leader_last=options.leader_last, is_dna=matched.is_dna
    )
    return [
        _locus(group.name or str(number), group, own, strains, matched)
        for number, (group, own) in enumerate(zip(groups, directed, strict=True), 1)
    ]


def _locus(
    name: str, group: Group, own: LeaderFirst, strains: list[str], matched: Matched
) -> Locus:
    records = [array.record for array in own.arrays]
    arrays = {record.strain: record.spacers for record in records}
    spacers = {spacer for array in arrays.values() for spacer in array}
    return Locus(
        name,
        arrays,
        lacking=[strain for strain in strains if strain not in arrays],
        warnings=_grouping_notes(group) + own.notes,
        direction=own.direction,
        unsure=own.unsure,
        merged={spacer: others for spacer, others in matched.merged.items() if spacer in spacers},
        repeat=consensus(record.repeat for record in records),
        whole={one.strain: one.whole for one in records if one.whole is not None},
    )


def _grouping_notes(group: Group) -> list[str]:
    if not group.by_repeat:
        return []
    basis = "their repeat" if group.repeat else "elimination"
    note = (
        f"The arrays of {listing(group.by_repeat)} share no spacer with the rest of this locus, "
        f"and were put with it by {basis} alone."
    )
    guess = f" For {listing(group.guessed)} that is a guess: another locus fits as well."
    return [f"{note}{guess * bool(group.guessed)} Check this with --write-arrays."]
