"""Putting each locus's arrays leader first: as the input gives them, or as worked out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from spacerloss.curation import direction
from spacerloss.curation.direction import Aligned, Direction
from spacerloss.curation.grouping import Group
from spacerloss.curation.matching import Array, apart_by_strand
from spacerloss.curation.repeats import strands_by_repeat
from spacerloss.curation.strands import against_the_order, link
from spacerloss.formats.arrays.records import Reading
from spacerloss.model.trees import Tree
from spacerloss.notices import Notice
from spacerloss.notices.loci import (
    AGAINST_THE_FINDER,
    AGAINST_THE_STRAND_COLUMN,
    LEADER_FROM_ONE_STRAIN,
    LEADER_LAST_UNUSED,
    LEADER_UNDECIDED,
    RUNS_BACKWARD,
    STRAND_NOT_GIVEN,
    TURNED,
)


@dataclass(frozen=True)
class LeaderFirst:
    arrays: list[Array]
    notices: list[Notice]
    direction: Direction | None = None  # None if the input gives it
    unsure: list[str] = field(default_factory=list)  # the strains whose leader end is undecided


def leader_first(
    groups: Sequence[Group], reading: Reading, tree: Tree | None, *, leader_last: bool, is_dna: bool
) -> list[LeaderFirst]:
    """All loci are taken at once, since those with one repeat can settle each other's direction."""
    is_given = reading.leader_first or (reading.one_way and leader_last)
    loci, unknown = [], {}
    for index, group in enumerate(groups):
        notices: list[Notice] = []
        arrays = [group.arrays[strain] for strain in sorted(group.arrays)]
        given = _as_given(arrays, notices, is_dna=is_dna) if is_given else None
        if given is None:
            unknown[index] = direction.aligned_sets(arrays, tree, one_way=reading.one_way)
            if leader_last:
                notices.append(LEADER_LAST_UNUSED())
        loci.append(LeaderFirst([a.turn() if leader_last else a for a in given or []], notices))
    everything = [part for own in unknown.values() for part in own]
    for index, own in unknown.items():
        found = _together([direction.with_the_repeat(part, everything) for part in own])
        loci[index] = replace(found, notices=loci[index].notices + found.notices)
    return loci


def _as_given(arrays: list[Array], notices: list[Notice], *, is_dna: bool) -> list[Array] | None:
    """Arrays that are meant to be leader first; None if a strand column leaves that in doubt."""
    if unknown := [array.record.strain for array in arrays if array.record.strand_unknown]:
        notices.append(STRAND_NOT_GIVEN(unknown))
        return None
    stranded = any(array.record.strand < 0 for array in arrays)
    arrays = [array.turn() if array.record.strand < 0 else array for array in arrays]
    if not (is_dna or stranded):
        # Ids show no strand, so the user's order stands.
        if odd := against_the_order([array.stranded for array in arrays]):
            notices.append(RUNS_BACKWARD(arrays[index].record.strain for index in odd))
        return apart_by_strand(arrays)
    hints = strands_by_repeat([array.record.repeat for array in arrays])
    groups = link([array.stranded for array in arrays], hints)
    backward = {index for group in groups for index in group.backward}
    against = sorted(arrays[index].record.strain for index in backward)
    if stranded and backward:
        notices.append(AGAINST_THE_STRAND_COLUMN(against))
        return None
    for group in groups:
        if 2 * len(group.backward) == len(group.members):
            notices.append(LEADER_FROM_ONE_STRAIN([arrays[group.members[0]].record.strain]))
    if backward:
        notices.append(TURNED(against))
    return apart_by_strand([a.turn() if i in backward else a for i, a in enumerate(arrays)])


def _together(parts: list[Aligned]) -> LeaderFirst:
    main = parts[0].direction
    # An array that shares nothing with the others gives the same result from either end.
    unsure = [
        a.record.strain
        for part in parts
        if not part.direction.decided and len(part.arrays) > 1
        for a in part.arrays
    ]
    notices = []
    if unsure:
        notices.append(LEADER_UNDECIDED(unsure))
    elif main.finder_against > main.finder_for:
        notices.append(AGAINST_THE_FINDER(direction=main))
    return LeaderFirst([array for part in parts for array in part.arrays], notices, main, unsure)
