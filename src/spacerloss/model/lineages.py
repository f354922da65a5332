"""One array in each replicate, and how it changes along a branch."""

from dataclasses import dataclass

import numpy as np

from spacerloss.model.types import Floats, Ints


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

    def evolve(self, loss: Floats, mean_length: Floats, rng: np.random.Generator) -> None:
        """The paper's model over branches with ρt = `loss`. It needs no event loop."""
        slot = np.arange(self.rows.shape[1], dtype=np.int32)
        survives = rng.random(self.rows.shape) < np.exp(-loss)[:, None]
        survives &= slot < self.count.astype(np.int32)[:, None]
        self.count = survives.sum(1, dtype=np.int32)
        self.rows[slot < self.count[:, None]] = self.rows.compress(survives.ravel())
        self.gain(rng.poisson(-mean_length * np.expm1(-loss)))
