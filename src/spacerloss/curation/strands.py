"""Turning arrays so that all which share a repeat or spacers run the same way."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

# An array as its spacers' names, each with +1 or -1 for the strand that it was read on; 0 if none.
Stranded = dict[str, int]

_CLEAR_ORDER = 3  # pairs of neighbouring spacers that it takes to overrule a repeat


@dataclass(frozen=True)
class Linked:
    """Arrays, by their places in a list, that shared spacers link."""

    members: list[int]
    backward: set[int]  # those that run against the majority, or in a tie against the first


def turned(array: Stranded) -> Stranded:
    return {spacer: -array[spacer] for spacer in reversed(array)}


def link(arrays: Sequence[Stranded], hints: Sequence[int] = ()) -> list[Linked]:
    """Each array is compared with those already placed, starting from the longest.

    A hint of +1 or −1 says how an array runs apart from its spacers, as its repeat does. All the
    arrays that have one are linked, and only the clear order of several spacers overrules it.
    """
    hints = hints or [0] * len(arrays)
    by_rank = sorted(range(len(arrays)), key=lambda i: (not hints[i], -len(arrays[i])))
    carriers = defaultdict(list)
    for index in by_rank:
        for spacer in arrays[index]:
            carriers[spacer].append(index)
    placed: dict[int, Stranded] = {}  # arrays as they are once turned
    holder: dict[str, int] = {}  # the first placed array that has each spacer
    found: list[Linked] = []
    for first in by_rank:
        if first in placed:
            continue
        if not (found and hints[first]):
            found.append(Linked([], set()))
        group, queued = [first], {first}
        for index in group:
            array = arrays[index]
            neighbours = Counter(holder[s] for s in array if s in holder).most_common(5)
            if runs_against(array, [placed[other] for other, _ in neighbours], hints[index]):
                found[-1].backward.add(index)
                array = turned(array)
            placed[index] = array
            for spacer in array:
                if holder.setdefault(spacer, index) == index:
                    group += [other for other in carriers[spacer] if other not in queued]
                    queued.update(carriers[spacer])
        found[-1].members.extend(group)
    return list(map(_with_the_majority, found))


def _with_the_majority(linked: Linked) -> Linked:
    members, backward = linked.members, linked.backward
    minority = (2 * len(backward), members[0] in backward) <= (len(members), False)
    return linked if minority else Linked(members, set(members) - backward)


def against_the_order(arrays: Sequence[Stranded]) -> list[int]:
    """The arrays whose neighbouring spacers most other arrays have the other way round."""
    seen = Counter(pair for array in arrays for pair in pairwise(array))

    def vote(one: str, two: str) -> int:
        lead = seen[two, one] - (seen[one, two] - 1)  # an array does not vote for itself
        return (lead > 0) - (lead < 0)

    votes = (sum(vote(*pair) for pair in pairwise(array)) for array in arrays)
    return [index for index, against in enumerate(votes) if against >= _CLEAR_ORDER]


def runs_against(array: Stranded, others: list[Stranded], hint: int = 0) -> bool:
    """Order decides where it is clear. Otherwise the hint does, or the spacers' strands."""
    position = {spacer: index for index, spacer in enumerate(array)}
    pairs = {pair for other in others for pair in pairwise(s for s in other if s in array)}
    order = sum(1 if position[one] < position[two] else -1 for one, two in pairs)
    if hint and abs(order) < _CLEAR_ORDER:
        return hint < 0
    strand = sum(array[s] * other[s] for other in others for s in other if s in array)
    return order < -1 or (order <= 0 and strand < 0)
