"""The paper's survival function, for many trees and rates at once."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Floats, Ints

# A branch of length zero gets this share of the shortest real one, so that a change across it
# is very unlikely but not impossible. Its value cancels from every likelihood ratio.
_VANISHING = 1e-30


@dataclass(frozen=True)
class Survival:
    """The fates of a spacer at one ρ. Each field is a table of nodes by replicates."""

    kept: Floats  # e^(−ρt): it survives the branch above the node
    dropped: Floats  # 1 − e^(−ρt), exact for short branches too
    absent_below: Floats  # present at the node, it is seen in no leaf below
    absent: Floats  # q_c = 1 − p_c: the same from the top of the branch
    log_nearest: Floats  # log P(it reaches the nearest leaf from the top of the branch)
    odds: Floats  # p_c over that probability. It lies in [1, n], so p_c cannot underflow

    def log_seen(self, nodes: slice | int = slice(None)) -> Floats:
        """log p_c: present at the top of the branch above c, it is seen in a leaf below."""
        return np.asarray(self.log_nearest[nodes] + np.log(self.odds[nodes]))

    def log_absent(self) -> Floats:
        """log q_c for each branch. The root has none, and gets 0."""
        result = np.zeros_like(self.absent)
        np.log(self.absent[:-1], out=result[:-1])
        return result

    def distinct(self) -> Floats:
        """The mean number of distinct spacers in the sample, in units of θ/ρ."""
        seen = 1 - self.absent_below
        return np.asarray((self.dropped * seen).sum(0) + seen[-1])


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
        """Nothing can be seen at the leaves that `unread` marks, as if they had been pruned."""
        shortest = trees.length.min(0, initial=np.inf, where=trees.length > 0)
        length = np.maximum(trees.length, _VANISHING * shortest)
        length[-1] = 0
        total = length.sum(0)
        if unread is not None:
            np.copyto(length[: trees.leaves], total / _VANISHING, where=unread)
        below = np.full(length.shape, np.inf)
        below[: trees.leaves] = 0
        flat = below.reshape(-1)
        for node, up in enumerate(trees.up[:-1]):
            flat[up] = np.minimum(flat[up], below[node] + length[node])
        nearest = below + length
        detour = nearest - flat[trees.up]
        return cls(replace(trees, length=length), total, shortest, nearest, detour)

    def take(self, replicates: Ints) -> Self:
        tables = (self.total, self.shortest, self.nearest, self.detour)
        return type(self)(self.trees.take(replicates), *(x.take(replicates, -1) for x in tables))

    def survival(self, rho: Floats) -> Survival:
        """One pass up the trees, with a rate for each."""
        trees = self.trees
        exponent = -rho * trees.length
        kept, dropped = np.exp(exponent), -np.expm1(exponent)
        share = np.exp(-rho * self.detour)
        absent = np.empty_like(kept)
        absent_below, odds = np.ones_like(kept), np.zeros_like(kept)
        absent_below[: trees.leaves], odds[: trees.leaves] = 0, 1
        flat_absent, flat_odds = absent_below.reshape(-1), odds.reshape(-1)
        absent[: trees.leaves] = dropped[: trees.leaves]
        for node, up in enumerate(trees.up[:-1]):
            if node >= trees.leaves:
                absent[node] = dropped[node] + kept[node] * absent_below[node]
                share[node] *= odds[node]
            # Seen below the parent means seen in this child and in none before it.
            none_before = flat_absent[up]
            flat_odds[up] += none_before * share[node]
            flat_absent[up] = none_before * absent[node]
        absent[-1] = absent_below[-1]
        return Survival(kept, dropped, absent_below, absent, -rho * self.nearest, odds)
