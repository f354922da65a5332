"""The order of spacers across arrays: whether they agree on it, and that of the majority."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from spacerloss.common.errors import quoted
from spacerloss.common.ordering import topological_order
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
    if start < len(cycle) - 1:
        claims.append("and so on round a circle")
    return ", ".join(claims)


def out_of_order(arrays: Arrays) -> list[str]:
    """The strains whose arrays do not fit the order of the majority."""
    place = {spacer: index for index, spacer in enumerate(majority_order(arrays))}
    return [
        name for name, own in arrays.items() if any(place[a] > place[b] for a, b in pairwise(own))
    ]


def majority_order(arrays: Arrays) -> list[Hashable]:
    """All spacers, leader first, in an order that fits every array wherever one exists.

    Elsewhere it breaks the links that the fewest arrays have. `heights` breaks more, so it would
    blame sound arrays, but unlike this order it does not depend on how the arrays are listed.
    """
    return topological_order(_predecessors(arrays))


def _predecessors(arrays: Arrays) -> dict[Hashable, Counter[Hashable]]:
    """The spacers that stand just ahead of each, and in how many arrays."""
    ahead: dict[Hashable, Counter[Hashable]] = defaultdict(Counter)
    for array in arrays.values():
        if array:
            ahead.setdefault(array[0], Counter())
        for first, second in pairwise(array):
            ahead[second][first] += 1
    return dict(ahead)
