"""Arrays as sets of spacers in one common order.

A set is a Python integer with a bit for each spacer and the trailer at bit 0. The search for a tree
compares sets millions of times, one pair at a time, and integers do that far faster than NumPy.
"""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Self

import numpy as np

from spacerloss.inference.evidence.heights import heights
from spacerloss.inference.history.distinct import Array
from spacerloss.model.batch import Batch
from spacerloss.model.trees import Trees


@dataclass(frozen=True)
class Alignment:
    """A spacer of one strain alone cannot group strains, and may be a misread. So it has no bit."""

    rows: list[int]  # each distinct array
    newest: list[int]  # how many spacers of its own each has ahead of all that it shares
    inner: list[int]  # how many runs of its own spacers each has behind a shared one
    older: list[int]  # for each bit, it and the spacers that some chain of arrays puts behind it

    @classmethod
    def of(cls, strains: Mapping[Array, int]) -> Self:
        """From each array's number of strains. Every array must share a spacer with another."""
        carriers = Counter[Hashable]()
        for array, count in strains.items():
            carriers.update(dict.fromkeys(array, count))
        shared = [[spacer for spacer in array if carriers[spacer] > 1] for array in strains]
        bit = {spacer: index for index, spacer in enumerate(_trailer_first(shared))}
        bits = [[bit[spacer] for spacer in array] for array in shared]

        older = [1 << index for index in range(len(bit))]
        for ahead, behind in sorted({pair for row in bits for pair in pairwise(row)}):
            if behind < ahead:  # otherwise the array disagrees with the others on the order
                older[ahead] |= older[behind]
        has_bit = [[spacer in bit for spacer in array] for array in strains]
        return cls(
            rows=[sum(1 << index for index in row) for row in bits],
            newest=[row.index(True) for row in has_bit],
            inner=[[run for run, _ in groupby(row)][1:].count(False) for row in has_bit],
            older=older,
        )

    def with_older(self, spacers: int) -> int:
        """The spacers, and all that are older than one of them."""
        found = 0
        while rest := spacers & ~found:
            found |= self.older[rest.bit_length() - 1]
        return found


def runs(kept: int, lost: int) -> int:
    """The deletions that it takes: how many gaps between kept spacers hold a lost one."""
    gaps = ((1 << (kept | lost).bit_length()) - 1) ^ kept
    # Adding any bits to a row of ones carries exactly one out of it.
    return ((gaps + lost) & ~gaps).bit_count()


def at_ends(kept: int, lost: int) -> tuple[int, int]:
    """How many of the lost spacers stand behind all kept ones, and how many ahead of them."""
    behind = (kept & -kept) - 1 if kept else 0
    return (lost & behind).bit_count(), (lost >> kept.bit_length()).bit_count()


def _trailer_first(arrays: list[list[Hashable]]) -> list[Hashable]:
    number: dict[Hashable, int] = {}
    spacers = [number.setdefault(spacer, len(number)) for array in arrays for spacer in array]
    root = len(arrays)  # the order does not depend on the tree, so a star will do
    star = Trees(root, np.full((root + 1, 1), root), np.zeros((root + 1, 1)))
    height = heights(Batch(star, np.array([list(map(len, arrays))]), np.array(spacers)))
    return sorted(number, key=lambda spacer: height[number[spacer]])
