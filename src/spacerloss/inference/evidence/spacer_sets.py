"""Sets of spacers at the nodes of each tree, a bit for each spacer.

A table of sets has the shape (nodes, replicates, words), so one operation on 64-bit words serves
64 spacers, and a pass over the tree serves every replicate.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from spacerloss.model import batch_kernels, tree_kernels
from spacerloss.model.batch import Batch, once_per_batch
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Ints

Sets = NDArray[np.uint64]


def pack(members: Bools) -> Sets:
    return np.packbits(members, axis=-1).view(np.uint64)


def unpack(sets: Sets) -> Bools:
    return np.unpackbits(sets.view(np.uint8), axis=-1).view(np.bool_)


def holds(sets: Sets, branch: Ints, spacer: Ints) -> Bools:
    """Whether each spacer is in its set, given by its place in a table of nodes by replicates."""
    octet = sets.view(np.uint8).take(branch * (8 * sets.shape[-1]) + (spacer >> 3))
    return np.asarray(octet & (128 >> (spacer & 7)) > 0)


def size(sets: Sets) -> Ints:
    return np.asarray(np.bitwise_count(sets).sum(-1, dtype=np.intp))


def at_parent(sets: Sets, trees: Trees) -> Sets:
    return _flat(sets).take(trees.up, 0)


def _flat(sets: Sets) -> Sets:
    return sets.reshape(-1, sets.shape[-1])


def leaf_sets(batch: Batch, entries: Bools | Ints | slice = slice(None)) -> Sets:
    """The spacers of each array, or those of them that `entries` picks."""
    chosen = np.zeros(len(batch.spacers), dtype=bool)
    chosen[entries] = True
    return pack(batch_kernels.members(*batch.for_kernels, chosen, batch.width))


@dataclass(frozen=True)
class Clades:
    """Which spacers the leaves inside and outside each node's clade carry."""

    trees: Trees
    leaves: Sets

    @cached_property
    def _below_children(self) -> tuple[Sets, Sets]:
        return tree_kernels.sets_below_children(self.trees.for_kernels, self.leaves)

    @property
    def inside(self) -> Sets:
        return self._below_children[0]

    @property
    def _below_two_children(self) -> Sets:
        return self._below_children[1]

    @cached_property
    def in_sibling(self) -> Sets:
        """Carried below another child of the node's parent."""
        once, twice = (
            at_parent(sets, self.trees) for sets in (self.inside, self._below_two_children)
        )
        result = twice | (once & ~self.inside)
        result[-1] = 0
        return result

    @cached_property
    def outside(self) -> Sets:
        outside = self.in_sibling.copy()
        for node in reversed(range(self.trees.nodes - 1)):
            outside[node] |= _flat(outside).take(self.trees.up[node], 0)
        return outside

    @cached_property
    def ancestral(self) -> Sets:
        """The spacers whose carriers have this node as their most recent common ancestor."""
        return self.branching & ~self.outside

    @cached_property
    def branching(self) -> Sets:
        """The spacers that a leaf carries, or that lie below two children of an inner node."""
        branching = self._below_two_children.copy()
        branching[: self.trees.leaves] = self.leaves
        return branching


@once_per_batch
def clades_of(batch: Batch) -> Clades:
    return Clades(batch.trees, leaf_sets(batch))
