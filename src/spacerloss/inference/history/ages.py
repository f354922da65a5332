"""Which spacer is older than which, as far as the arrays say.

Tying each spacer to the next older one makes the spacers a forest, over which sums are quick. But
where two spacers stand behind a third and no array has both, either may be the next. Each way to
settle such pairs is a forest of its own.
"""

import heapq
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from spacerloss.inference.evidence.heights import heights
from spacerloss.inference.evidence.trials import origins
from spacerloss.model.batch import Batch
from spacerloss.model.types import Ints

# Forests times spacers. Past this, open pairs keep the order of `Ages.youngest_first`.
_MOST_WORK = 1000

_Link = tuple[int, int]  # a younger spacer and an older one, as places in `Ages.youngest_first`
Forest = dict[int, int]  # each spacer's next older one, or -1. The younger are listed first


@dataclass(frozen=True)
class Ages:
    """The order of one data set's spacers."""

    youngest_first: list[int]  # where the arrays do not say, the one proven lower in the tree
    lowest: Ints  # for each spacer, the highest node at which it is proven present
    links: frozenset[_Link]

    @classmethod
    def of(cls, batch: Batch) -> Self:
        lowest, height = origins(batch)[0], heights(batch)
        seen = np.flatnonzero(batch.carriers[0])
        spacers = seen[np.lexsort((batch.carriers[0, seen], -height[seen], lowest[seen]))]
        place = np.zeros(batch.width, dtype=np.intp)
        place[spacers] = np.arange(len(spacers))
        ahead, behind = place[batch.spacers[:-1]], place[batch.spacers[1:]]
        # Where arrays disagree on the order, the links that run against the rest are left out.
        linked = (np.diff(batch.array) == 0) & (ahead < behind)
        links = zip(ahead[linked].tolist(), behind[linked].tolist(), strict=True)
        return cls(spacers.tolist(), lowest, frozenset(links))

    def forests(self) -> Iterator[Forest]:
        """No two of them allow the same times of gain. The first follows `youngest_first`."""
        spacers = [*self.youngest_first, -1]
        room, waiting = _MOST_WORK // len(spacers), deque([self.links])
        while waiting:
            links = waiting.popleft()
            if (found := _forest(len(self.youngest_first), links)) is None:
                continue
            forest, assumed = found
            yield {spacers[one]: spacers[older] for one, older in forest.items()}
            for younger, older in assumed[:room]:
                waiting.append(links | {(older, younger)})
                links, room = links | {(younger, older)}, room - 1


def _forest(count: int, links: frozenset[_Link]) -> tuple[Forest, list[_Link]] | None:
    """A forest that keeps the links, and the pairs that it had to settle. None for a circle."""
    older: list[set[int]] = [set() for _ in range(count)]
    for one, other in links:
        older[one].add(other)
    if len(order := _in_order(older)) < count:
        return None
    proven = [0] * count  # a bit for each spacer that a chain of links makes older
    for one in reversed(order):
        for other in older[one]:
            proven[one] |= proven[other] | 1 << other

    forest, assumed, place = {}, [], {one: index for index, one in enumerate(order)}
    for one in order:
        forest[one], *others = sorted(older[one], key=place.__getitem__) or [-1]
        for other in others:
            if other not in older[forest[one]] and not proven[forest[one]] >> other & 1:
                assumed.append((forest[one], other))
            older[forest[one]].add(other)
    return forest, assumed


def _in_order(older: list[set[int]]) -> list[int]:
    """Each spacer before those that are older, and otherwise by number. Circles are left out."""
    younger = np.bincount([x for own in older for x in own], minlength=len(older)).tolist()
    ready, order = [one for one, count in enumerate(younger) if not count], []
    while ready:
        order.append(heapq.heappop(ready))
        for other in older[order[-1]]:
            younger[other] -= 1
            if not younger[other]:
                heapq.heappush(ready, other)
    return order
