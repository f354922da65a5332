"""Which end of a locus is the leader.

Read backward, each newly gained spacer seems old, and lost from all the other arrays. So the right
direction needs fewer loss events. A tree shows them all, and with no tree those at the ends show.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spacerloss.common.errors import counted
from spacerloss.inference.evidence.proofs import find_proofs
from spacerloss.model.batch import Batch, check_size, without_repeats
from spacerloss.model.rooting import prune
from spacerloss.model.trees import Tree
from spacerloss.observed.curation.arrays import Array
from spacerloss.observed.curation.repeats import consensus, repeat_strand, strands_by_repeat
from spacerloss.observed.curation.strands import link, running_alike

# The two directions must differ by this many loss events, and by this share of them. On a wrong
# tree both need many.
_CLEAR, _CLEAR_SHARE = 3, 0.1
# With no tree the counts are small. They must differ by this many standard deviations of chance.
_CLEAR_SIGMAS = 1.5
_CLEAR_ODDS = 3  # arrays for which the finder predicts one strand, for each with the other


@dataclass(frozen=True)
class Direction:
    """The evidence for the direction that was taken."""

    decided: bool
    decided_by: str | None  # losses, finder, or repeat: the losses of all loci that have it
    loss_events: int
    loss_events_if_turned: int
    finder_for: int  # arrays
    finder_against: int
    on_tree: bool = True  # if not, only the events at the arrays' trailer ends were counted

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
        return text


@dataclass(frozen=True)
class Aligned:
    """Arrays that are known to run the same way."""

    arrays: list[Array]
    direction: Direction

    @cached_property
    def repeat(self) -> str:
        return consensus(array.repeat for array in self.arrays)

    def turn(self) -> "Aligned":
        was = self.direction
        direction = replace(
            was,
            loss_events=was.loss_events_if_turned,
            loss_events_if_turned=was.loss_events,
            finder_for=was.finder_against,
            finder_against=was.finder_for,
        )
        return Aligned([array.turn() for array in self.arrays], direction)


def aligned_sets(
    arrays: Sequence[Array], tree: Tree | None, *, one_way: bool = False
) -> list[Aligned]:
    """A locus's arrays, turned leader first as far as can be told. The largest set is first.

    `one_way` says that the input writes them all in the same direction.
    """
    hints = [1] * len(arrays) if one_way else strands_by_repeat([a.repeat for a in arrays])
    aligned = [running_alike(members, backward) for members, backward in link(arrays, hints)]
    return [_directed(own, tree) for own in sorted(aligned, key=len, reverse=True)]


def _directed(arrays: list[Array], tree: Tree | None) -> Aligned:
    forward, backward, on_tree = _telling_losses(arrays, tree)
    agree, against = (sum(array.strand == sign for array in arrays) for sign in (1, -1))
    # Each is +1 for the arrays as they run, −1 for the other way, and 0 for neither.
    by_finder = (agree >= _CLEAR_ODDS * against) - (against >= _CLEAR_ODDS * agree)
    by_losses = int(np.sign(backward - forward))
    reason: str | None
    if _is_clear(forward, backward, on_tree=on_tree):
        sign, reason = by_losses, "losses"
    else:
        sign = by_finder or by_losses or 1
        reason = "finder" if by_finder and by_finder != -by_losses else None
    direction = Direction(reason is not None, reason, forward, backward, agree, against, on_tree)
    part = Aligned(arrays, direction)
    return part if sign > 0 else part.turn()


def _telling_losses(arrays: Sequence[Array], tree: Tree | None) -> tuple[int, int, bool]:
    """The loss events read each way, and whether they were counted on the tree.

    Where the arrays fit the tree badly, both ways need many events on it. The ends still tell.
    """
    at_ends = _losses_at_ends(arrays)
    if tree is None:
        return *at_ends, False
    on_tree = _loss_events(arrays, tree)
    if _is_clear(*at_ends, on_tree=False) and not _is_clear(*on_tree, on_tree=True):
        return *at_ends, False
    return *on_tree, True


def _is_clear(one: int, other: int, *, on_tree: bool) -> bool:
    noise = _CLEAR_SHARE * min(one, other) if on_tree else _CLEAR_SIGMAS * math.sqrt(one + other)
    return abs(one - other) >= max(_CLEAR, noise)


def with_the_repeat(part: Aligned, everything: Sequence[Aligned]) -> Aligned:
    """A repeat faces the leader in the same way everywhere, so its loci can pool their evidence."""
    own = part.direction
    if own.decided or own.finder_for or own.finder_against:
        return part
    events = np.zeros(2, dtype=int)
    for other in everything:
        if strand := 1 if other is part else repeat_strand(other.repeat, part.repeat):
            events += [other.direction.loss_events, other.direction.loss_events_if_turned][::strand]
    part = part if events[0] <= events[1] else part.turn()
    if not _is_clear(events[0], events[1], on_tree=own.on_tree):
        return part
    return Aligned(part.arrays, replace(part.direction, decided=True, decided_by="repeat"))


def _loss_events(arrays: Sequence[Array], tree: Tree) -> tuple[int, int]:
    """The runs of neighbouring spacers that are proven lost on one branch, read each way."""
    if len(arrays) < 2:
        return 0, 0
    events = []
    for step in (1, -1):
        named = {a.strain: without_repeats(a.spacers[::step]) for a in arrays}
        check_size(named)
        proofs, _ = find_proofs(Batch.of(prune(tree, named), named))
        follows_a_loss = np.r_[False, ~proofs.kept[:-1] & (np.diff(proofs.node) == 0)]
        events.append(int((~proofs.kept & ~follows_a_loss[: len(proofs.kept)]).sum()))
    return events[0], events[1]


def _losses_at_ends(arrays: Sequence[Array]) -> tuple[int, int]:
    """The loss events that the trailer ends need on any tree, read each way.

    Related arrays come from one array, so of the spacers that have nothing behind them in any
    array, only one can be the oldest. Each further one takes a loss. An array that is merely cut
    short ends in a spacer that others continue from, and adds nothing.
    """
    events = {1: 0, -1: 0}
    for related in link(arrays):
        for step in events:
            own = [array.spacers[::step] for array in related.members]
            continued = {spacer for spacers in own for spacer in spacers[:-1]}
            last = {spacers[-1] for spacers in own if spacers} - continued
            events[step] += max(len(last) - 1, 0)
    return events[1], events[-1]
