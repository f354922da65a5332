"""Gains and deletions, branch by branch."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from spacerloss.inference.history.presence import Fates
from spacerloss.model.types import Bools, Floats, Ints

LEAST = 0.05  # the probability below which a spacer or an event is not listed
LIKELY = 0.5


@dataclass(frozen=True)
class Event:
    """A change on the branch above `node`.

    A `gain` is one spacer. A `deletion` is a run of neighbours, leader first, and its probability
    is the mean of theirs. A `doubted` spacer first shows here, but looks misread or out of place.
    """

    node: int
    kind: Literal["gain", "deletion", "doubted"]
    spacers: tuple[Hashable, ...]
    probability: float


def find_events(
    fates: Fates, stray: Bools, place: Ints, spacers: Sequence[Hashable]
) -> list[Event]:
    """`place` says where each column of `fates` stands in `spacers`."""
    events, columns = [], np.argsort(place, kind="stable")
    for node in reversed(range(len(fates.present) - 1)):
        gained, lost = fates.gained[node, columns], fates.lost[node, columns]
        for one in columns[gained >= LEAST]:
            chance = float(fates.gained[node, one])
            kind: Literal["gain", "doubted"] = "doubted" if stray[one] else "gain"
            events.append(Event(node, kind, (spacers[place[one]],), chance))
        for run in _runs(lost, fates.present[node, columns] - gained):
            names = tuple(spacers[index] for index in place[columns[run]])
            events.append(Event(node, "deletion", names, float(lost[run].mean())))
    return events


def _runs(lost: Floats, kept: Floats) -> Iterator[list[int]]:
    """The runs of spacers that were likely lost, and then of those that may have been."""
    likely = lost > LIKELY
    possible = (lost >= LEAST) & ~likely
    for members, stops in ((likely, kept >= LIKELY), (possible, (kept >= LIKELY) | likely)):
        if members.any():
            walk = np.flatnonzero(members | stops).tolist()
            yield from (list(run) for member, run in groupby(walk, members.item) if member)
