"""Turning arrays so that all which share spacers run the same way."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

# An array as its spacers' names, each with +1 or -1 for the strand that it was read on; 0 if none.
Stranded = dict[str, int]


@dataclass(frozen=True)
class Linked:
    """Arrays, by their places in a list, that shared spacers link."""

    members: list[int]
    backward: set[int]  # those that run against the majority, or in a tie against the first


def turned(array: Stranded) -> Stranded:
    return {spacer: -array[spacer] for spacer in reversed(array)}


def link(arrays: Sequence[Stranded]) -> list[Linked]:
    """Each array is compared with those already placed, starting from the longest."""
    longest_first = sorted(range(len(arrays)), key=lambda index: -len(arrays[index]))
    carriers = defaultdict(list)
    for index in longest_first:
        for spacer in arrays[index]:
            carriers[spacer].append(index)
    placed: dict[int, Stranded] = {}  # arrays as they are once turned
    holder: dict[str, int] = {}  # the first placed array that has each spacer
    result = []
    for first in longest_first:
        if first in placed:
            continue
        group, queued, backward = [first], {first}, set()
        for index in group:
            array = arrays[index]
            neighbours = Counter(holder[s] for s in array if s in holder).most_common(5)
            if runs_against(array, [placed[other] for other, _ in neighbours]):
                backward.add(index)
                array = turned(array)
            placed[index] = array
            for spacer in array:
                if holder.setdefault(spacer, index) == index:
                    group += [other for other in carriers[spacer] if other not in queued]
                    queued.update(carriers[spacer])
        result.append(
            Linked(group, backward if 2 * len(backward) <= len(group) else queued - backward)
        )
    return result


def runs_against(array: Stranded, others: list[Stranded]) -> bool:
    """Order decides where it is clear. One swapped pair, or no pair, leaves it to the strands."""
    position = {spacer: index for index, spacer in enumerate(array)}
    pairs = {pair for other in others for pair in pairwise(s for s in other if s in array)}
    order = sum(1 if position[one] < position[two] else -1 for one, two in pairs)
    strand = sum(array[s] * other[s] for other in others for s in other if s in array)
    return order < -1 or (order <= 0 and strand < 0)
