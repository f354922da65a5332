"""The paper's survival function, for many trees and rates at once."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from spacerloss.model import tree_kernels
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Floats, Ints

# A branch of length zero gets this share of the shortest real one, so that a change across it
# is very unlikely but not impossible. Its value cancels from every likelihood ratio.
_VANISHING = 1e-30


@dataclass(frozen=True, eq=False)
class Branches:
    """Trees, with the part of the survival function's work that does not depend on ρ."""

    trees: Trees  # without zero-length branches
    total: Floats  # each tree's length
    shortest: Floats  # each tree's shortest real branch
    nearest: Floats  # from the top of each branch to the nearest leaf below
    detour: Floats  # how much farther that is than the parent's nearest leaf

    @classmethod
    def of(cls, trees: Trees, unread: Bools | None = None) -> Self:
        """Prepare the trees. The leaves that `unread` marks show nothing, as if pruned."""
        shortest = trees.length.min(0, initial=np.inf, where=trees.length > 0)
        length = np.maximum(trees.length, _VANISHING * shortest, dtype=float, order="C")
        length[-1] = 0
        total = length.sum(0)
        if unread is not None:
            np.copyto(length[: trees.leaves], total / _VANISHING, where=unread)
        below = tree_kernels.to_nearest_leaf(trees.for_kernels, length, trees.leaves)
        nearest = length + below
        detour = nearest - below.take(trees.up)
        return cls(replace(trees, length=length), total, shortest, nearest, detour)

    def take(self, replicates: Ints) -> Self:
        tables = (self.total, self.shortest, self.nearest, self.detour)
        trees = self.trees.take(replicates)
        return type(self)(trees, *(table.take(replicates, -1) for table in tables))

    def survival(self, rho: Floats) -> "Survival":
        """One pass up the trees, with a rate for each."""
        dropped, trees = -np.expm1(-rho * self.trees.length), self.trees
        absences = tree_kernels.absences(trees.for_kernels, dropped, trees.leaves)
        return Survival(self, rho, dropped, *absences)


@dataclass(frozen=True)
class Survival:
    """The fates of a spacer at one ρ, in tables of nodes by replicates."""

    branches: Branches
    rho: Floats
    dropped: Floats  # 1 − e^(−ρt): it is lost on the branch above the node
    absent_below: Floats  # present at the node, it is seen in no leaf below
    absent: Floats  # q_c = 1 − p_c: the same from the top of the branch

    @cached_property
    def kept(self) -> Floats:
        """e^(−ρt): it survives that branch."""
        return np.asarray(np.exp(-self.rho * self.branches.trees.length))

    @cached_property
    def _odds(self) -> Floats:
        """p_c over the chance of reaching the nearest leaf. In [1, n], it cannot underflow."""
        share, trees = np.exp(-self.rho * self.branches.detour), self.branches.trees
        return tree_kernels.odds_of_sight(trees.for_kernels, share, self.absent, trees.leaves)

    def log_seen(self, nodes: slice | int = slice(None)) -> Floats:
        """log p_c: present at the top of the branch above c, it is seen in a leaf below."""
        return np.asarray(np.log(self._odds[nodes]) - self.rho * self.branches.nearest[nodes])

    def log_absent(self) -> Floats:
        """log q_c for each branch. The root has none, and gets 0."""
        result = np.zeros(self.absent.shape)
        np.log(self.absent[:-1], out=result[:-1])
        return result

    def distinct(self) -> Floats:
        """The mean number of distinct spacers in the sample, in units of θ/ρ."""
        seen = 1 - self.absent_below
        return np.asarray((self.dropped * seen).sum(0) + seen[-1])
