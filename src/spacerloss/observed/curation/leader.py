"""Putting each locus's arrays leader first: as the input gives them, or as the losses tell.

Read backward, each newly gained spacer seems old, and lost from all the other arrays. So the right
direction needs fewer loss events. A tree shows them all, and with no tree those at the ends show.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spacerloss.common.errors import counted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.model.trees import Tree
from spacerloss.observed.curation.arrays import Array, Candidate
from spacerloss.observed.curation.loss_events import losses_at_trailer, losses_on_tree
from spacerloss.observed.curation.strains import CurationOptions
from spacerloss.observed.curation.strands import against_the_order, link, running_alike
from spacerloss.observed.curation.written import Losses
from spacerloss.observed.formats.records import Reading
from spacerloss.observed.formats.repeats import consensus, repeat_strand, strands_by_repeat

# The two directions must differ by this many loss events, and by this share of them. On a wrong
# tree both need many.
_CLEAR, _CLEAR_SHARE = 3, 0.1
# They must differ by this many standard deviations too. With no tree the counts are small.
_CLEAR_SIGMAS_ON_TREE, _CLEAR_SIGMAS = 0.8, 1.5
_CLEAR_ODDS = 3  # arrays for which the finder predicts one strand, for each with the other
_WORN_SHARE = 1 / 3  # of the arrays must have a degenerate repeat at one end, for it to decide


@dataclass(frozen=True)
class Direction:
    """The evidence for the direction that was taken."""

    decided: bool
    # losses, finder, repeat (the losses of all loci that have it), last_repeat (degenerate), or
    # list (it is written so, and the losses give no reason to doubt it)
    decided_by: str | None
    loss_events: int
    loss_events_if_turned: int
    finder_for: int  # arrays
    finder_against: int
    on_tree: bool = True  # if not, only the events at the arrays' trailer ends were counted
    list_turned: bool | None = None  # None unless the input is a list that states no direction

    def __str__(self) -> str:
        where = "" if self.on_tree else " at the trailer"
        text = (
            f"if every absence is believed, the arrays need {counted(self.loss_events, 'deletion')}"
            f"{where} read this way, and {self.loss_events_if_turned:,} from the other end"
        )
        if self.finder_for or self.finder_against:
            total = self.finder_for + self.finder_against
            text += (
                f"; the predicted strand agrees in {self.finder_for} of {counted(total, 'array')}"
            )
        if self.decided_by == "repeat":
            text += "; all the loci with this repeat together clearly run this way"
        if self.decided_by == "last_repeat":
            text += "; the last repeat is degenerate, as it often is at the trailer"
        if self.list_turned is not None:
            text += f"; the list was {'turned round' if self.list_turned else 'read as written'}"
        return text


@dataclass(frozen=True)
class _Aligned:
    """Arrays that are known to run the same way."""

    arrays: list[Array]
    direction: Direction

    @cached_property
    def repeat(self) -> str:
        return consensus(array.repeat for array in self.arrays)

    def turn(self) -> "_Aligned":
        was = self.direction
        direction = replace(
            was,
            loss_events=was.loss_events_if_turned,
            loss_events_if_turned=was.loss_events,
            finder_for=was.finder_against,
            finder_against=was.finder_for,
        )
        return _Aligned([array.turn() for array in self.arrays], direction)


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
LEADER_FIRST_UNUSED = Kind(
    "leader_first_unused",
    Gravity.CHECK,
    "--leader-first was not used, since the input does not fix which way the arrays run",
    "--leader-first was not used: the leader end is worked out.",
    "Check the leader end with --write-arrays.",
)


def leader_first(
    candidates: Sequence[Candidate], reading: Reading, tree: Tree | None, options: CurationOptions
) -> dict[Candidate, LeaderFirst]:
    """All loci are taken at once, since they can settle or unsettle each other's direction."""
    one_way, by_flag = reading.runs == "one way", options.leader_first or options.leader_last
    is_list = reading.runs == "list" or (one_way and by_flag)
    result, lists, to_settle = {}, {}, {}
    for candidate in candidates:
        arrays = list(candidate.arrays.values())
        is_stated = by_flag or bool(reading.panel) or any(array.strand for array in arrays)
        given = _as_given(arrays, candidate.notices, is_stated=is_stated) if is_list else None
        if not given:
            to_settle[candidate] = _aligned_sets(arrays, tree, one_way=one_way)
            if by_flag:
                unused = LEADER_LAST_UNUSED if options.leader_last else LEADER_FIRST_UNUSED
                candidate.notices.append(unused())
        elif is_stated:
            turn = options.leader_last
            result[candidate] = LeaderFirst([array.turn() for array in given] if turn else given)
        else:
            lists[candidate] = given
    result |= _as_written_or_turned(lists, tree)
    everything = [part for parts in to_settle.values() for part in parts]
    for candidate, parts in to_settle.items():
        settled = [_by_last_repeat(_with_the_repeat(part, everything)) for part in parts]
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
    "Write all arrays in one direction, or give each a strand.",
)


def _as_given(arrays: list[Array], notices: list[Notice], *, is_stated: bool) -> list[Array] | None:
    """A list's arrays, all running as most are written.

    None if a strand column leaves that in doubt, or if no direction is stated and none is commoner.
    """
    if unknown := [array.strain for array in arrays if array.strand_unknown]:
        notices.append(STRAND_NOT_GIVEN(unknown))
        return None
    has_minus = any(array.strand < 0 for array in arrays)
    arrays = [array.turn() if array.strand < 0 else array for array in arrays]
    if not (has_minus or any(array.is_dna for array in arrays)):
        # Ids show no strand, so the user's order stands.
        notices += RUNS_BACKWARD.if_any(array.strain for array in against_the_order(arrays))
        return arrays
    linked = link(arrays, strands_by_repeat([array.repeat for array in arrays]), as_written=True)
    backward = {array for one in linked for array in one.backward}
    against = sorted(array.strain for array in backward)
    if has_minus and backward:
        notices.append(AGAINST_THE_STRAND_COLUMN(against))
        return None
    for one in linked:
        if 2 * len(one.backward) == len(one.members):
            if not is_stated and 2 * len(one.members) > len(arrays):
                return None
            notices.append(LEADER_FROM_ONE_STRAIN([one.members[0].strain]))
    notices += TURNED.if_any(against)
    return running_alike(arrays, backward)


LEADER_UNDECIDED = Kind(
    "leader_undecided",
    Gravity.CHECK,
    "Which end is the leader is undecided in {count:array}, and the interval covers both",
    "Which end of the arrays of {strains} is the leader is undecided. The quoted interval covers "
    "both.",
    "If you know the end, give a list of the arrays with --leader-first or --leader-last.",
)
AGAINST_THE_FINDER = Kind(
    "against_the_finder",
    Gravity.CHECK,
    "The losses put the leader at the other end than the array finder predicts",
    "The leader was put at the other end than the finder predicts: {direction}.",
    "Check the leader end with --write-arrays.",
)


LIST_TURNED = Kind(
    "list_turned",
    Gravity.ROUTINE,
    "{count:locus/loci} turned round, as trailer first",
    "The arrays were taken to be trailer first: {direction}.",
    "--leader-first keeps them as written.",
)


def _as_written_or_turned(
    lists: Mapping[Candidate, list[Array]], tree: Tree | None
) -> dict[Candidate, LeaderFirst]:
    """Lists that state no direction. If one locus is trailer first, the others may well be too."""
    losses = {candidate: Losses.of(arrays, tree) for candidate, arrays in lists.items()}
    any_turned = any(own.deciding and own.deciding.saved > 0 for own in losses.values())
    result = {}
    for candidate, arrays in lists.items():
        direction = _direction_of_list(losses[candidate], in_doubt=any_turned)
        unsure = [] if direction.decided else sorted(array.strain for array in arrays)
        candidate.notices += LEADER_UNDECIDED.if_any(unsure)
        if direction.list_turned:
            arrays = [array.turn() for array in arrays]
            candidate.notices.append(LIST_TURNED(direction=direction))
        result[candidate] = LeaderFirst(arrays, direction, unsure)
    return result


def _direction_of_list(losses: Losses, *, in_doubt: bool) -> Direction:
    """Only a clear margin turns a list. A narrow one against it leaves the leader end undecided."""
    reason = "losses" if losses.deciding else None if in_doubt or losses.doubting else "list"
    events = losses.deciding or losses.doubting or losses.on_tree or losses.at_ends
    is_turned = reason == "losses" and events.saved > 0
    taken, other = events[::-1] if is_turned else events
    on_tree = events is losses.on_tree
    return Direction(reason is not None, reason, taken, other, 0, 0, on_tree, is_turned)


def _together(parts: list[_Aligned], notices: list[Notice]) -> LeaderFirst:
    main = parts[0].direction
    # An array that shares nothing with the others gives the same result from either end.
    undecided = [part for part in parts if not part.direction.decided and len(part.arrays) > 1]
    unsure = [array.strain for part in undecided for array in part.arrays]
    if unsure:
        notices.append(LEADER_UNDECIDED(unsure))
    elif main.finder_against > main.finder_for:
        notices.append(AGAINST_THE_FINDER(direction=main))
    return LeaderFirst([array for part in parts for array in part.arrays], main, unsure)


def _aligned_sets(
    arrays: Sequence[Array], tree: Tree | None, *, one_way: bool = False
) -> list[_Aligned]:
    """A locus's arrays, turned leader first as far as can be told. The largest set is first.

    `one_way` says that the input writes them all in the same direction.
    """
    hints = [1] * len(arrays) if one_way else strands_by_repeat([a.repeat for a in arrays])
    aligned = [running_alike(members, backward) for members, backward in link(arrays, hints)]
    return [_directed(own, tree) for own in sorted(aligned, key=len, reverse=True)]


def _directed(arrays: list[Array], tree: Tree | None) -> _Aligned:
    forward, backward, on_tree = _telling_losses(arrays, tree)
    agree, against = (sum(array.strand == sign for array in arrays) for sign in (1, -1))
    # Each is +1 for the arrays as they run, −1 for the other way, and 0 for neither.
    by_finder = (agree >= _CLEAR_ODDS * against) - (against >= _CLEAR_ODDS * agree)
    by_losses = int(np.sign(backward - forward))
    reason: str | None
    if _is_clear_for(arrays, forward, backward, on_tree=on_tree):
        sign, reason = by_losses, "losses"
    else:
        sign = by_finder or by_losses or 1
        reason = "finder" if by_finder and by_finder != -by_losses else None
    direction = Direction(reason is not None, reason, forward, backward, agree, against, on_tree)
    part = _Aligned(arrays, direction)
    return part if sign > 0 else part.turn()


def _telling_losses(arrays: Sequence[Array], tree: Tree | None) -> tuple[int, int, bool]:
    """The loss events read each way, and whether they were counted on the tree.

    Where the arrays fit the tree badly, both ways need many events on it. The ends still tell.
    """
    at_ends = losses_at_trailer(arrays)
    if tree is None:
        return *at_ends, False
    on_tree = losses_on_tree(arrays, tree)
    if is_clear(*at_ends, on_tree=False) and not _is_clear_for(arrays, *on_tree, on_tree=True):
        return *at_ends, False
    return *on_tree, True


def is_clear(one: int, other: int, *, on_tree: bool) -> bool:
    """Whether the loss events of the two directions differ by more than chance."""
    sigma = math.sqrt(one + other)
    on_a_tree = max(_CLEAR_SHARE * min(one, other), _CLEAR_SIGMAS_ON_TREE * sigma)
    return abs(one - other) >= max(_CLEAR, on_a_tree if on_tree else _CLEAR_SIGMAS * sigma)


def _is_clear_for(arrays: Sequence[Array], one: int, other: int, *, on_tree: bool) -> bool:
    """Breaks hide other losses in each direction. Where most arrays have one, chance weighs in."""
    is_noisy = 2 * sum(bool(array.breaks) for array in arrays) > len(arrays)
    return is_clear(one, other, on_tree=on_tree) and (
        not is_noisy or is_clear(one, other, on_tree=False)
    )


def _with_the_repeat(part: _Aligned, everything: Sequence[_Aligned]) -> _Aligned:
    """A repeat faces the leader in the same way everywhere, so its loci can pool their evidence."""
    own = part.direction
    if own.decided or own.finder_for or own.finder_against:
        return part
    events = np.zeros(2, dtype=int)
    for other in everything:
        if strand := 1 if other is part else repeat_strand(other.repeat, part.repeat):
            events += [other.direction.loss_events, other.direction.loss_events_if_turned][::strand]
    part = part if events[0] <= events[1] else part.turn()
    if not _is_clear_for(part.arrays, events[0], events[1], on_tree=own.on_tree):
        return part
    return _Aligned(part.arrays, replace(part.direction, decided=True, decided_by="repeat"))


def _by_last_repeat(part: _Aligned) -> _Aligned:
    """The oldest repeat has had most time to mutate. It decides unless anything speaks against it.

    A finder may miss such a repeat on one strand, so it need not show in most arrays.
    """
    first, last = (sum(a.worn[end] and not a.open_ends[end] for a in part.arrays) for end in (0, 1))
    needed = max(_CLEAR_ODDS * min(first, last), _WORN_SHARE * len(part.arrays))
    if part.direction.decided or max(first, last) < needed:
        return part
    chosen = part if last > first else part.turn()
    own = chosen.direction
    if own.loss_events > own.loss_events_if_turned or own.finder_against > own.finder_for:
        return part
    return _Aligned(chosen.arrays, replace(own, decided=True, decided_by="last_repeat"))
