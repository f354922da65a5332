"""A topological order that settles ties and circles."""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Mapping
from itertools import pairwise
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def topological_order(ahead: Mapping[T, Mapping[T, int]]) -> list[T]:
    """Each key after those that are `ahead` of it, and otherwise as the keys are listed.

    `ahead` gives each link a strength. A circle is broken at its weakest link.
    """
    items = list(ahead)
    rank = {item: index for index, item in enumerate(items)}
    waiting = {item: dict(others) for item, others in ahead.items()}
    behind: dict[T, list[T]] = defaultdict(list)
    for item, others in ahead.items():
        for other in others:
            behind[other].append(item)
    ready = [rank[item] for item in items if not ahead[item]]
    order = []
    while waiting:
        if ready:
            order.append(items[heapq.heappop(ready)])
            del waiting[order[-1]]
            links = [(order[-1], item) for item in behind[order[-1]]]
        else:
            links = [_weakest_link(waiting)]
        for first, second in links:
            if second in waiting and waiting[second].pop(first, 0) and not waiting[second]:
                heapq.heappush(ready, rank[second])
    return order


def _weakest_link(waiting: dict[T, dict[T, int]]) -> tuple[T, T]:
    """That of some circle of items that wait on each other."""
    visited: dict[T, int] = {}
    item = next(iter(waiting))
    while item not in visited:
        visited[item] = len(visited)
        item = next(iter(waiting[item]))
    circle = [*list(visited)[visited[item] :], item]
    return min(pairwise(reversed(circle)), key=lambda link: waiting[link[1]][link[0]])
