"""The paper's survival function, for many trees and rates at once."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from spacerloss.model.trees import Forks, Trees
from spacerloss.model.types import Bools, Floats, Ints

# A branch of length zero gets this share of the shortest real one, so that a change across it
# is very unlikely but not impossible. Its value cancels from every likelihood ratio.
_VANISHING = 1e-30


@dataclass(frozen=True, eq=False)
class Branches:
    """Trees, with the part of the survival function's work that does not depend on ρ."""

    trees: Trees  # without zero-length branches
    forks: Forks
    total: Floats  # each tree's length
    shortest: Floats  # each tree's shortest real branch
    nearest: Floats  # from the top of each branch to the nearest leaf below
    detour: Floats  # how much farther that is than the parent's nearest leaf

    @classmethod
    def of(cls, trees: Trees, unread: Bools | None = None) -> Self:
        """Prepare the trees. The leaves that `unread` marks show nothing, as if pruned."""
        shortest = trees.length.min(0, initial=np.inf, where=trees.length > 0)
        length = np.maximum(trees.length, _VANISHING * shortest)
        length[-1] = 0
        total = length.sum(0)
        if unread is not None:
            np.copyto(length[: trees.leaves], total / _VANISHING, where=unread)
        nearest, below = length.copy(), np.zeros_like(length)
        for node, children in trees.forks:
            below[node] = nearest.take(children).min(0)
            nearest[node] += below[node]
        detour = nearest - below.take(trees.up)
        return cls(replace(trees, length=length), trees.forks, total, shortest, nearest, detour)

    def take(self, replicates: Ints) -> Self:
        tables = (self.total, self.shortest, self.nearest, self.detour)
        trees, forks = self.trees.take(replicates), self.forks.take(replicates)
        return type(self)(trees, forks, *(table.take(replicates, -1) for table in tables))

    def survival(self, rho: Floats) -> "Survival":
        """One pass up the trees, with a rate for each."""
        exponent = -rho * self.trees.length
        kept, dropped = np.exp(exponent), -np.expm1(exponent)
        absent, absent_below = dropped.copy(), np.zeros(kept.shape)
        for node, children in self.forks:
            np.multiply.reduce(absent.take(children), out=absent_below[node])
            absent[node] += kept[node] * absent_below[node]
        return Survival(self, rho, kept, dropped, absent_below, absent)


@dataclass(frozen=True)
class Survival:
    """The fates of a spacer at one ρ, in tables of nodes by replicates."""

    branches: Branches
    rho: Floats
    kept: Floats  # e^(−ρt): it survives the branch above the node
    dropped: Floats  # 1 − e^(−ρt), exact for short branches too
    absent_below: Floats  # present at the node, it is seen in no leaf below
    absent: Floats  # q_c = 1 − p_c: the same from the top of the branch

    @cached_property
    def _odds(self) -> Floats:
        """p_c over the chance of reaching the nearest leaf. In [1, n], it cannot underflow."""
        share = np.exp(-self.rho * self.branches.detour)
        odds = np.ones(share.shape)
        for node, children in self.branches.forks:
            # Seen below the node means seen in this child, or else in one of those before it.
            seen = share.take(children[0])
            for child in children[1:]:
                seen = share.take(child) + self.absent.take(child) * seen
            odds[node] = seen
            share[node] *= seen
        return odds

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
