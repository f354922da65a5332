"""Counts over the arrays of a batch."""

from typing import Any

import numpy as np

from spacerloss.common.compiled import kernel
from spacerloss.model.types import Bools, Ints


@kernel
def carriers(lengths: Ints, spacers: Ints, width: int) -> Ints:
    """The number of arrays that hold each spacer, as replicates by spacers."""
    found, start = np.zeros((len(lengths), width), np.int64), 0
    for row in range(len(lengths)):
        own = spacers[start : start + lengths[row].sum()]
        for entry in range(len(own)):
            found[row, own[entry]] += 1
        start += len(own)
    return found


@kernel
def spectrum(carriers: Ints, leaves: int) -> Ints:
    """The numbers of spacers with 0 … n carriers, as replicates by classes."""
    found = np.zeros((len(carriers), leaves + 1), np.int64)
    for row in range(len(carriers)):
        for spacer in range(carriers.shape[1]):
            found[row, carriers[row, spacer]] += 1
    return found


@kernel
def members(lengths: Ints, spacers: Ints, chosen: Bools, width: int) -> Any:
    """The spacers in each array's `chosen` entries, as leaves by replicates by spacers."""
    found, start = np.zeros((lengths.shape[1], len(lengths), width), np.bool_), 0
    for row in range(len(lengths)):
        for leaf in range(lengths.shape[1]):
            for entry in range(np.uint64(start), np.uint64(start + lengths[row, leaf])):
                found[leaf, row, spacers[entry]] = chosen[entry]
            start += lengths[row, leaf]
    return found
