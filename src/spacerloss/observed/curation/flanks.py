"""The DNA beside arrays, which tells their place in the genome where they share no spacer."""

from collections.abc import Sequence
from functools import cached_property

from spacerloss.observed.curation.arrays import Array
from spacerloss.observed.formats.dna import reverse_complement

_WORD = 16  # bases that two flanks hardly ever share by chance
_MOST_COMPARED = 30  # arrays


class Flanks:
    """Those of some arrays that are taken for one locus."""

    def __init__(self, arrays: Sequence[Array]) -> None:
        sample = arrays[:: 1 + len(arrays) // _MOST_COMPARED]
        self._of_arrays = [array.flanks for array in sample if array.flanks]

    @cached_property
    def _words(self) -> list[list[set[str]]]:
        """For each array and each of its flanks, the words on both strands."""
        return [list(map(_words, flanks)) for flanks in self._of_arrays]

    @cached_property
    def words(self) -> set[str]:
        return set().union(*(flank for flanks in self._words for flank in flanks))

    @property
    def are_telling(self) -> bool:
        """False where the arrays of one locus have unlike flanks, as in a mobile element."""
        total = sum(len(flank) for flanks in self._words for flank in flanks)
        return len(self.words) < 0.75 * total

    def shared_with(self, other: "Flanks") -> int:
        """On how many sides, at best, one of the other's arrays has a flank like ours."""
        sides = (sum(not self.words.isdisjoint(one) for one in own) for own in other._words)
        return max(sides, default=0)


def _words(flank: str) -> set[str]:
    strands = flank, reverse_complement(flank)
    return {one[at : at + _WORD] for one in strands for at in range(len(flank) - _WORD + 1)}
