"""Sets of spacers at the nodes of each tree, a bit for each spacer.

A table of sets has the shape (nodes, replicates, words), so one operation on 64-bit words serves
64 spacers, and a pass over the tree serves every replicate.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from spacerloss.model.batch import Batch
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Ints

Sets = NDArray[np.uint64]


def pack(members: Bools) -> Sets:
    return np.packbits(members, axis=-1).view(np.uint64)


def unpack(sets: Sets) -> Bools:
    return np.unpackbits(sets.view(np.uint8), axis=-1).view(np.bool_)


def members(sets: Sets) -> tuple[Ints, Ints, Ints]:
    """The node, the replicate and the spacer of every member of a table of sets."""
    used = np.flatnonzero(sets != 0)  # most words are empty
    words = sets.take(used)
    count = np.bitwise_count(words)
    node, replicate, word = (x.repeat(count) for x in np.unravel_index(used, sets.shape))
    return node, replicate, 64 * word + (np.flatnonzero(unpack(words)) & 63)


def size(sets: Sets) -> Ints:
    return np.asarray(np.bitwise_count(sets).sum(-1, dtype=np.intp))


def at_parent(sets: Sets, trees: Trees) -> Sets:
    return _flat(sets).take(trees.up, 0)


def _flat(sets: Sets) -> Sets:
    return sets.reshape(-1, sets.shape[-1])


def leaf_sets(batch: Batch, entries: Bools | slice = slice(None)) -> Sets:
    """The spacers of each array, or those of them that `entries` picks."""
    leaves, cells = batch.trees.leaves, len(batch) * batch.width
    place = np.repeat(np.tile(np.arange(leaves) * cells, len(batch)), batch.lengths.ravel())
    place += batch.cell
    members = np.zeros(leaves * cells, dtype=bool)
    members[place[entries]] = True
    return pack(members.reshape(leaves, len(batch), -1))


@dataclass(frozen=True)
class Clades:
    """Which spacers the leaves inside and outside each node's clade carry."""

    trees: Trees
    leaves: Sets

    @cached_property
    def _below_children(self) -> list[Sets]:
        """For k = 1, 2 and 3, the spacers that lie below at least k children of each node."""
        shape = (self.trees.nodes, *self.leaves.shape[1:])
        tables = [np.zeros(shape, dtype=np.uint64) for _ in range(3)]
        tables[0][: self.trees.leaves] = self.leaves
        most_children = np.bincount(self.trees.up[:-1].ravel()).max(initial=1)
        for node, up in enumerate(self.trees.up[:-1]):
            carry = tables[0][node]
            for table in map(_flat, tables[:most_children]):
                before = table.take(up, 0)
                table[up] = before | carry
                carry = before & carry
        return tables

    @property
    def inside(self) -> Sets:
        return self._below_children[0]

    @property
    def _below_two_children(self) -> Sets:
        return self._below_children[1]

    @property
    def below_three_children(self) -> Sets:
        return self._below_children[2]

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

    @cached_property
    def ancestor(self) -> Ints:
        """The common ancestor of each spacer's carriers, as replicates by spacers."""
        node, replicate, spacer = members(self.ancestral)
        ancestor = np.zeros((len(self.trees), 64 * self.leaves.shape[-1]), dtype=np.int32)
        ancestor[replicate, spacer] = node
        return ancestor
