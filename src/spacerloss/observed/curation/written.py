"""Whether the losses bear out that a user's list is written leader first.

Most lists are, so it takes more to turn one round than to choose between the two ends of a finder's
arrays. The margins are set so that less than 1 in 1,000 simulated lists is turned wrongly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from spacerloss.model.trees import Tree
from spacerloss.observed.curation.arrays import Array
from spacerloss.observed.curation.loss_events import losses_at_trailer, losses_on_tree

# A clear margin is at least this many loss events, and this many standard deviations of chance.
_CLEAR_AT_ENDS = 4, 1.5
_CLEAR_ON_TREE = 6, 1.0


class Events(NamedTuple):
    as_written: int
    if_turned: int

    @property
    def saved(self) -> int:
        """By turning the list round."""
        return self.as_written - self.if_turned

    def is_clear(self, least: int, sigmas: float) -> bool:
        return abs(self.saved) >= max(least, sigmas * math.sqrt(self.as_written + self.if_turned))


@dataclass(frozen=True)
class Losses:
    """The loss events of a list: those that its trailer ends need, and all on the tree."""

    at_ends: Events
    on_tree: Events | None

    @classmethod
    def of(cls, arrays: Sequence[Array], tree: Tree | None) -> Self:
        on_tree = Events(*losses_on_tree(arrays, tree)) if tree else None
        return cls(Events(*losses_at_trailer(arrays)), on_tree)

    @property
    def deciding(self) -> Events | None:
        """The count with a clear margin, unless the other speaks against it.

        A wrong tree can favour either end by a wide margin, so the ends must not disagree at all.
        """
        if self.on_tree and self.on_tree.is_clear(*_CLEAR_ON_TREE):
            return self.on_tree if self.on_tree.saved * self.at_ends.saved >= 0 else None
        return self.at_ends if self.at_ends.is_clear(*_CLEAR_AT_ENDS) else None

    @property
    def doubting(self) -> Events | None:
        """The count that speaks most for turning the list, if it is reason to doubt the list.

        That takes a clear margin at the ends. Else the counts must save an event each on average,
        with the ends not against it.
        """
        counts = [self.at_ends, self.on_tree] if self.on_tree else [self.at_ends]
        is_enough = sum(count.saved for count in counts) >= len(counts)
        if self.at_ends.saved >= 0 and (is_enough or self.at_ends.is_clear(*_CLEAR_AT_ENDS)):
            return max(counts, key=lambda count: count.saved)
        return None
