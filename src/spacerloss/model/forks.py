"""The inner nodes of many trees with their children, for passes from the leaves to the root."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from spacerloss.model.types import Ints


@dataclass(frozen=True, eq=False)
class Forks:
    """Iterating gives each inner node, from the lowest up, with a row for each of its children.

    A row holds that child's places in a flattened table of nodes by replicates. Gathering from the
    children takes half the time of handing each node's value to its parent.
    """

    children: Ints  # all nodes but the root, sorted by parent in each replicate
    rows: dict[int, slice]  # those of each inner node

    @classmethod
    def of(cls, parent: Ints) -> Self:
        """A node must have as many children in one replicate as in another."""
        children = parent[:-1].argsort(0, kind="stable")
        above = np.take_along_axis(parent, children, 0)
        if (above != above[:, :1]).any():
            raise ValueError("The trees of a batch must fork alike.")
        nodes, first, count = np.unique(above[:, :1], return_index=True, return_counts=True)
        rows = map(slice, first.tolist(), (first + count).tolist())
        return cls(children, dict(zip(nodes.tolist(), rows, strict=True)))

    def take(self, replicates: Ints) -> Self:
        return replace(self, children=self.children.take(replicates, 1))

    @cached_property
    def _places(self) -> Ints:
        replicates = self.children.shape[1]
        return np.asarray(self.children * replicates + np.arange(replicates))

    def __iter__(self) -> Iterator[tuple[int, Ints]]:
        return ((node, self._places[rows]) for node, rows in self.rows.items())
