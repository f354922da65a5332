"""The order in which spacers were gained, as far as the arrays say."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from spacerloss.common.ordering import topological_order
from spacerloss.inference.evidence.trials import heights, origins
from spacerloss.model.batch import Batch
from spacerloss.model.types import Ints

# Forests times spacers. Past this, open pairs keep the order of `Ages.youngest_first`.
_MOST_WORK = 1000

_Link = tuple[int, int]  # a younger spacer and an older one, as places in `Ages.youngest_first`
Forest = dict[int, int]  # each spacer's next older one, or -1. The younger are listed first


@dataclass(frozen=True)
class Ages:
    """Which of one data set's spacers is older than which, as far as the arrays say.

    Tying each spacer to the next older one makes the spacers a forest, over which sums are quick.
    But where two spacers stand behind a third and no array has both, either may be the next. Each
    way to settle such pairs is a forest of its own.
    """

    youngest_first: list[int]  # where the arrays do not say, the one proven lower in the tree
    lowest: Ints  # for each spacer, the highest node at which it is proven present
    links: frozenset[_Link]

    @classmethod
    def of(cls, batch: Batch) -> Self:
        lowest, height = origins(batch)[0], heights(batch)
        seen = np.flatnonzero(batch.carriers[0])
        # Unlike a node's number, its level does not depend on the order of anyone's children.
        level = batch.trees.sum_above(np.ones_like(batch.trees.parent))[lowest[seen], 0]
        spacers = seen[np.lexsort((batch.carriers[0, seen], -height[seen], -level))]
        place = np.zeros(batch.width, dtype=np.intp)
        place[spacers] = np.arange(len(spacers))
        ahead, behind = place[batch.spacers[:-1]], place[batch.spacers[1:]]
        # Where arrays disagree on the order, the links that run against the rest are left out.
        linked = (np.diff(batch.array) == 0) & (ahead < behind)
        links = zip(ahead[linked].tolist(), behind[linked].tolist(), strict=True)
        return cls(spacers.tolist(), lowest, frozenset(links))

    def forests(self) -> Iterator[Forest]:
        """The forests that keep the links, from the one that follows `youngest_first` on.

        No two of them allow the same times of gain.
        """
        spacers = [*self.youngest_first, -1]
        room, waiting = _MOST_WORK // len(spacers), deque([self.links])
        while waiting:
            links = waiting.popleft()
            if (found := _forest(len(self.youngest_first), links)) is None:
                continue
            forest, assumed = found
            yield {spacers[one]: spacers[older] for one, older in forest.items()}
            if room:  # there is none with many spacers, for which this would be slow
                assumed = _unproven(assumed, forest, links)
            for younger, older in assumed[:room]:
                waiting.append(links | {(older, younger)})
                links, room = links | {(younger, older)}, room - 1


def _forest(count: int, links: frozenset[_Link]) -> tuple[Forest, list[_Link]] | None:
    """A forest that keeps the links, and the pairs that it added. None for a circle."""
    older: list[set[int]] = [set() for _ in range(count)]
    younger: dict[int, dict[int, int]] = {one: {} for one in range(count)}
    for one, other in links:
        older[one].add(other)
        younger[other][one] = 1
    order = topological_order(younger)
    place = {one: index for index, one in enumerate(order)}
    if any(place[one] > place[other] for one, other in links):
        return None

    forest, assumed = {}, []
    for one in order:
        forest[one], *others = sorted(older[one], key=place.__getitem__) or [-1]
        assumed += [(forest[one], other) for other in others if other not in older[forest[one]]]
        older[forest[one]].update(others)
    return forest, assumed


def _unproven(pairs: list[_Link], forest: Forest, links: frozenset[_Link]) -> list[_Link]:
    """The pairs that no chain of links puts in order."""
    place = {one: index for index, one in enumerate(forest)}
    proven = [0] * len(forest)  # a bit for each spacer that is older
    for one, other in sorted(links, key=lambda link: -place[link[0]]):
        proven[one] |= proven[other] | 1 << other
    return [(one, other) for one, other in pairs if not proven[one] >> other & 1]
