"""The order of spacers across arrays: whether they agree on it, and an alignment."""

import heapq
from collections import defaultdict
from collections.abc import Hashable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from spacerloss.errors import quoted
from spacerloss.model.batch import Arrays


def order_conflict(arrays: Arrays) -> str | None:
    """An example of arrays that no single order of the spacers fits, if there is one."""
    try:
        TopologicalSorter(_predecessors(arrays)).prepare()
    except CycleError as error:
        cycle = error.args[1]
    else:
        return None
    positions = {name: {s: i for i, s in enumerate(array)} for name, array in arrays.items()}
    claims: list[str] = []
    start = 0
    while start < len(cycle) - 1 and len(claims) < 4:
        # Go as far round the cycle as one array can vouch for.
        stop, name = max(
            (
                (stop, name)
                for name, at in positions.items()
                if cycle[start] in at
                for stop in range(start + 1, len(cycle))
                if at.get(cycle[stop], -1) > at[cycle[start]]
            ),
            key=lambda claim: claim[0],
        )
        claims.append(f"{quoted(name)} has {quoted(cycle[start])} before {quoted(cycle[stop])}")
        start = stop
    return ", ".join(claims) + ", and so on round a circle" * (start < len(cycle) - 1)


def align(arrays: Arrays) -> list[Hashable]:
    """All spacers, leader first, in an order that fits every array wherever one exists."""
    ahead = _predecessors(arrays)
    spacers = list(ahead)
    rank = {spacer: index for index, spacer in enumerate(spacers)}
    behind: dict[Hashable, list[Hashable]] = defaultdict(list)
    for spacer, others in ahead.items():
        for other in others:
            behind[other].append(spacer)
    waiting = {spacer: len(others) for spacer, others in ahead.items()}
    ready = [rank[spacer] for spacer, count in waiting.items() if count == 0]
    order = []
    while waiting:
        # If nothing is ready the arrays conflict, and the earliest spacer goes next.
        spacer = spacers[heapq.heappop(ready)] if ready else next(iter(waiting))
        del waiting[spacer]
        order.append(spacer)
        for other in behind[spacer]:
            if other in waiting:
                waiting[other] -= 1
                if waiting[other] == 0:
                    heapq.heappush(ready, rank[other])
    return order


def _predecessors(arrays: Arrays) -> dict[Hashable, dict[Hashable, None]]:
    """The spacers that stand just ahead of each. Dicts, unlike sets, keep their order."""
    ahead: dict[Hashable, dict[Hashable, None]] = {s: {} for a in arrays.values() for s in a}
    for array in arrays.values():
        for first, second in pairwise(array):
            ahead[second][first] = None
    return ahead
