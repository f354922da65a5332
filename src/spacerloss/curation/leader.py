"""Putting each locus's arrays leader first: as the input gives them, or as worked out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from spacerloss.curation import direction
from spacerloss.curation.direction import Block, Direction
from spacerloss.curation.grouping import Group
from spacerloss.curation.matching import Array, apart_by_strand
from spacerloss.curation.repeats import strands_by_repeat
from spacerloss.curation.strands import link
from spacerloss.errors import counted, listing, quoted
from spacerloss.formats.arrays.records import Reading
from spacerloss.model.trees import Tree


@dataclass(frozen=True)
class LeaderFirst:
    arrays: list[Array]
    notes: list[str]
    direction: Direction | None = None  # None if the input gives it
    unsure: list[str] = field(default_factory=list)  # the strains whose leader end is undecided


def leader_first(
    groups: Sequence[Group], reading: Reading, tree: Tree | None, *, leader_last: bool, is_dna: bool
) -> list[LeaderFirst]:
    """All loci are taken at once, since those with one repeat can settle each other's direction."""
    is_given = reading.leader_first or (reading.one_way and leader_last)
    loci, unknown = [], {}
    for index, group in enumerate(groups):
        notes: list[str] = []
        arrays = [group.arrays[strain] for strain in sorted(group.arrays)]
        given = _as_given(arrays, notes, is_dna=is_dna) if is_given else None
        if given is None:
            unknown[index] = direction.blocks(arrays, tree, one_way=reading.one_way)
            if leader_last:
                notes.append("--leader-last was not used: the leader end is worked out.")
        loci.append(LeaderFirst([a.turn() if leader_last else a for a in given or []], notes))
    everything = [block for own in unknown.values() for block in own]
    for index, own in unknown.items():
        found = _of_blocks([direction.with_the_repeat(block, everything) for block in own])
        loci[index] = replace(found, notes=loci[index].notes + found.notes)
    return loci


def _as_given(arrays: list[Array], warnings: list[str], *, is_dna: bool) -> list[Array] | None:
    """Arrays that are meant to be leader first; None if a strand column leaves that in doubt."""
    if unknown := [array.record.strain for array in arrays if array.record.strand_unknown]:
        warnings.append(f"The strand of {listing(unknown)} is not given, so the losses decided.")
        return None
    stranded = any(array.record.strand < 0 for array in arrays)
    arrays = [array.turn() if array.record.strand < 0 else array for array in arrays]
    hints = strands_by_repeat([array.record.repeat for array in arrays])
    groups = link([array.stranded for array in arrays], hints) if is_dna or stranded else []
    backward = {index for group in groups for index in group.backward}
    if stranded and backward:
        warnings.append("The arrays disagree with the strand column, so the losses decided.")
        return None
    for group in groups:
        if 2 * len(group.backward) == len(group.members):
            warnings.append(
                f"As many arrays run one way as the other, so the leader end was taken from "
                f"{quoted(arrays[group.members[0]].record.strain)}. If that is wrong, use "
                "--leader-last."
            )
    if backward:
        warnings.append(
            f"Turned {counted(len(backward), 'array')} round to agree with the others: "
            f"{listing(sorted(arrays[index].record.strain for index in backward))}."
        )
    return apart_by_strand([a.turn() if i in backward else a for i, a in enumerate(arrays)])


def _of_blocks(blocks: list[Block]) -> LeaderFirst:
    main = blocks[0].direction
    # An array that shares nothing with the others gives the same result from either end.
    unsure = [
        a.record.strain
        for b in blocks
        if not b.direction.decided and len(b.arrays) > 1
        for a in b.arrays
    ]
    notes = []
    if unsure:
        which = "the arrays" if not main.decided else f"the arrays of {listing(unsure)}"
        notes.append(
            f"Which end of {which} is the leader is undecided. The quoted interval covers both."
        )
    elif main.finder_against > main.finder_for:
        notes.append(f"The leader was put at the other end than the finder predicts: {main}.")
    return LeaderFirst([array for block in blocks for array in block.arrays], notes, main, unsure)
