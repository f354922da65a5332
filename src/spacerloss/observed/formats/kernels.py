"""Loops over the bases of a contig, which come as bytes."""

import numpy as np
from numpy.typing import NDArray

from spacerloss.common.compiled import kernel

Bytes = NDArray[np.uint8]

_BLOCK = 8192  # bases that stay in the processor's cache
_WORD, _SLOTS = 12, 4096  # bases that must recur, and room for the words last seen


@kernel
def mismatches(bases: Bytes, repeat: Bytes) -> Bytes:
    """For each place at which the repeat can start, the number of its bases that differ there."""
    found = np.zeros(max(len(bases) - len(repeat) + 1, 0), np.uint8)
    for first in range(0, len(found), _BLOCK):
        counts = found[first : first + _BLOCK]
        for offset in range(len(repeat)):
            shifted, base = bases[first + offset :], repeat[offset]
            for place in range(len(counts)):
                counts[place] += shifted[place] != base
    return found


@kernel
def recurring(bases: Bytes, nearest: int, farthest: int) -> list[tuple[int, int]]:
    """The stretches in which words come again at such distances, often enough for three repeats."""
    words, places = np.zeros(_SLOTS, np.uint32), np.full(_SLOTS, -farthest - 1, np.int32)
    found, word = [(0, 0) for _ in range(0)], np.uint32(0)
    start = first = last = -4 * farthest  # of the latest stretch, and its first and last recurrence
    for place in range(len(bases)):
        word = np.uint32((word << 2 | bases[place] >> 1 & 3) & (4**_WORD - 1))
        slot = np.uint32((word ^ word >> _WORD) & (_SLOTS - 1))
        if words[slot] == word and nearest <= place - places[slot] <= farthest:
            if place - last > 3 * farthest:
                if last - first >= nearest - _WORD:
                    found.append((start, last))
                start, first = places[slot], place
            last = place
        words[slot], places[slot] = word, place
    if last - first >= nearest - _WORD:
        found.append((start, last))
    return found
