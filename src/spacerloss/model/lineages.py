"""One array in each replicate, and how it changes along a branch."""

from dataclasses import dataclass

import numpy as np

from spacerloss.model.types import Floats, Ints

# After this many mean lifetimes a spacer has survived with probability 1e-13.
_TURNOVER = 30


def widened(table: Ints, width: int) -> Ints:
    """Pad the last axis, with room to spare, if it is shorter than `width`."""
    if width <= table.shape[-1]:
        return table
    return np.pad(table, [(0, 0)] * (table.ndim - 1) + [(0, width + 8 - table.shape[-1])])


@dataclass
class Lineages:
    """Row r holds `count[r]` spacers, trailer first. `fresh[r]` is the next unused id."""

    rows: Ints
    count: Ints
    fresh: Ints

    def gain(self, number: Ints) -> None:
        """Add new spacers at the leader end."""
        self.rows = widened(self.rows, int((self.count + number).max()))
        slot = np.arange(self.rows.shape[1], dtype=np.int32)
        count = self.count.astype(np.int32)[:, None]
        np.copyto(
            self.rows, slot + (self.fresh.astype(np.int32)[:, None] - count), where=slot >= count
        )
        self.count = self.count + number
        self.fresh = self.fresh + number

    def evolve(self, loss: Floats, mean_length: float, rng: np.random.Generator) -> None:
        """The paper's model over branches with ρt = `loss`. It needs no event loop."""
        slot = np.arange(self.rows.shape[1], dtype=np.int32)
        survives = rng.random(self.rows.shape) < np.exp(-loss)[:, None]
        survives &= slot < self.count.astype(np.int32)[:, None]
        self.count = survives.sum(1, dtype=np.int32)
        self.rows[slot < self.count[:, None]] = self.rows.compress(survives.ravel())
        self.gain(rng.poisson(-mean_length * np.expm1(-loss)))

    def evolve_in_blocks(
        self, loss: Floats, mean_length: float, block_length: float, rng: np.random.Generator
    ) -> None:
        """Loss in blocks, event by event in all replicates at once. Time runs in units of 1/ρ."""
        renewed = loss > _TURNOVER
        if renewed.any():
            self.count[renewed] = 0
            self.gain(renewed * equilibrium_length(mean_length, block_length, len(loss), rng))
        active, remaining = np.flatnonzero(~renewed), loss[~renewed]
        while active.size:
            count = self.count[active]
            rate = mean_length + (count > 0) * (1 + (count - 1) / block_length)
            with np.errstate(divide="ignore"):
                remaining = remaining - rng.standard_exponential(active.size) / rate
            inside = remaining > 0
            active, remaining = active[inside], remaining[inside]
            # Below 0 lie the gains, from 0 to 1 the last spacer, and then the other spacers.
            event = rng.random(active.size) * rate[inside] - mean_length
            gains = event < 0
            self._gain_one(active[gains])
            start = np.maximum(np.ceil((event[~gains] - 1) * block_length), 0).astype(np.intp)
            self._delete(active[~gains], start, rng.geometric(1 / block_length, start.size))

    def _gain_one(self, which: Ints) -> None:
        self.rows = widened(self.rows, int(self.count.max()) + 1)
        self.rows[which, self.count[which]] = self.fresh[which]
        self.count[which] += 1
        self.fresh[which] += 1

    def _delete(self, which: Ints, start: Ints, run: Ints) -> None:
        run = np.minimum(run, self.count[which] - start)
        slot = np.arange(self.rows.shape[1])
        source = np.minimum(slot + run[:, None] * (slot >= start[:, None]), slot[-1])
        self.rows[which] = self.rows[which[:, None], source]
        self.count[which] -= run


def equilibrium_length(
    mean_length: float, block_length: float, size: int, rng: np.random.Generator
) -> Ints:
    """Draw array lengths from the stationary law π, which is Poisson for single losses.

    With α the block length, r = 1 − 1/α and L = θ/ρ, the flows across the cut between lengths
    m and m + 1 balance when L π_m = (1 + m/α) S_m, where S_m = Σ_{j>m} π_j r^(j−m−1).
    Since S_(m−1) = π_m + r S_m, each S_m follows from the one before.
    """
    if block_length == 1 or mean_length == 0:
        return rng.poisson(mean_length, size)
    # The variance is at most αL, so the range reaches 40 standard deviations past the mean.
    length = np.arange(int(mean_length + 40 * np.sqrt(block_length * mean_length)) + 100)
    outflow = (1 + length / block_length) / mean_length
    log_weight = np.log(outflow) - np.log(1 - 1 / block_length + outflow).cumsum()
    weight = np.exp(log_weight - log_weight.max())
    return np.asarray(rng.choice(length, size, p=weight / weight.sum()))
