"""Putting each locus's arrays leader first: as the input gives them, or as worked out."""

from collections.abc import Sequence
from typing import NamedTuple

from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.model.trees import Tree
from spacerloss.observed.curation.arrays import Array, Candidate
from spacerloss.observed.curation.direction import Aligned, Direction, aligned_sets, with_the_repeat
from spacerloss.observed.curation.repeats import strands_by_repeat
from spacerloss.observed.curation.strands import against_the_order, link, running_alike
from spacerloss.observed.formats.records import Reading


class LeaderFirst(NamedTuple):
    arrays: list[Array]
    direction: Direction | None = None  # None if the input gives it
    unsure: Sequence[str] = ()  # the strains whose leader end is undecided


LEADER_LAST_UNUSED = Kind(
    "leader_last_unused",
    Gravity.CHECK,
    "--leader-last was not used, since the input does not fix which way the arrays run",
    "--leader-last was not used: the leader end is worked out.",
    "Check the leader end with --write-arrays.",
)


def leader_first(
    candidates: Sequence[Candidate], reading: Reading, tree: Tree | None, *, leader_last: bool
) -> dict[Candidate, LeaderFirst]:
    """All loci are taken at once, since those with one repeat can settle each other's direction."""
    one_way = reading.runs == "one way"
    is_given = reading.runs == "leader first" or (one_way and leader_last)
    result, to_settle = {}, {}
    for candidate in candidates:
        arrays = [candidate.arrays[strain] for strain in sorted(candidate.arrays)]
        if is_given and (given := _as_given(arrays, candidate.notices)):
            result[candidate] = LeaderFirst([a.turn() for a in given] if leader_last else given)
        else:
            to_settle[candidate] = aligned_sets(arrays, tree, one_way=one_way)
            if leader_last:
                candidate.notices.append(LEADER_LAST_UNUSED())
    everything = [part for parts in to_settle.values() for part in parts]
    for candidate, parts in to_settle.items():
        settled = [with_the_repeat(part, everything) for part in parts]
        result[candidate] = _together(settled, candidate.notices)
    return result


TURNED = Kind(
    "turned",
    Gravity.ROUTINE,
    "{count:array} turned round",
    "Turned {count:array} round to agree with the others: {strains}.",
)
RUNS_BACKWARD = Kind(
    "runs_backward",
    Gravity.CHECK,
    "The spacers of {count:array} run the other way than in related arrays",
    "The spacers of {strains} run the other way than in related arrays, and were read as given.",
    "Reverse those that have their leader last.",
)
STRAND_NOT_GIVEN = Kind(
    "strand_not_given",
    Gravity.ROUTINE,  # if the losses cannot tell, the leader is undecided
    "{count:missing strand} worked out",
    "The strand of {strains} is not given, so the losses decided.",
)
AGAINST_THE_STRAND_COLUMN = Kind(
    "against_the_strand_column",
    Gravity.CHECK,
    "The strand column is at odds with {count:array}, so it was not followed",
    "The arrays of {strains} disagree with the strand column, so the losses decided.",
    "Check the strands in the table.",
)
LEADER_FROM_ONE_STRAIN = Kind(
    "leader_from_one_strain",
    Gravity.GRAVE,
    "As many arrays run one way as the other, so the leader end was taken from one strain",
    "As many arrays run one way as the other, so the leader end was taken from {strains}.",
    "If that strain's array has its leader last, use --leader-last.",
)


def _as_given(arrays: list[Array], notices: list[Notice]) -> list[Array] | None:
    """Arrays that are meant to be leader first; None if a strand column leaves that in doubt."""
    if unknown := [array.strain for array in arrays if array.strand_unknown]:
        notices.append(STRAND_NOT_GIVEN(unknown))
        return None
    has_minus = any(array.strand < 0 for array in arrays)
    arrays = [array.turn() if array.strand < 0 else array for array in arrays]
    if not (has_minus or any(array.is_dna for array in arrays)):
        # Ids show no strand, so the user's order stands.
        notices += RUNS_BACKWARD.if_any(array.strain for array in against_the_order(arrays))
        return arrays
    linked = link(arrays, strands_by_repeat([array.repeat for array in arrays]))
    backward = {array for one in linked for array in one.backward}
    against = sorted(array.strain for array in backward)
    if has_minus and backward:
        notices.append(AGAINST_THE_STRAND_COLUMN(against))
        return None
    for one in linked:
        if 2 * len(one.backward) == len(one.members):
            notices.append(LEADER_FROM_ONE_STRAIN([one.members[0].strain]))
    notices += TURNED.if_any(against)
    return running_alike(arrays, backward)


LEADER_UNDECIDED = Kind(
    "leader_undecided",
    Gravity.CHECK,
    "Which end is the leader is undecided in {count:array}, and the interval covers both",
    "Which end of the arrays of {strains} is the leader is undecided. The quoted interval covers "
    "both.",
    "If you know the end, give the arrays as a table with the leader first.",
)
AGAINST_THE_FINDER = Kind(
    "against_the_finder",
    Gravity.CHECK,
    "The losses put the leader at the other end than the array finder predicts",
    "The leader was put at the other end than the finder predicts: {direction}.",
    "Check the leader end with --write-arrays.",
)


def _together(parts: list[Aligned], notices: list[Notice]) -> LeaderFirst:
    main = parts[0].direction
    # An array that shares nothing with the others gives the same result from either end.
    undecided = [part for part in parts if not part.direction.decided and len(part.arrays) > 1]
    unsure = [array.strain for part in undecided for array in part.arrays]
    if unsure:
        notices.append(LEADER_UNDECIDED(unsure))
    elif main.finder_against > main.finder_for:
        notices.append(AGAINST_THE_FINDER(direction=main))
    return LeaderFirst([array for part in parts for array in part.arrays], main, unsure)
