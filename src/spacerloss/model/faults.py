"""What goes wrong between the arrays in the cells and the arrays in a user's file."""

from dataclasses import replace

import numpy as np

from spacerloss.model.batch import Batch
from spacerloss.model.parameters import Model


def with_faults(batch: Batch, model: Model, rng: np.random.Generator) -> Batch:
    """Transfer, then miscalls, then truncation. A fault that is off draws no random number."""
    for fault, chance in (
        (_transfer, model.transfer),
        (_miscall, model.miscall),
        (_truncate, model.truncation),
    ):
        if chance:
            batch = fault(batch, chance, rng)
    return batch


def _transfer(batch: Batch, chance: float, rng: np.random.Generator) -> Batch:
    """A strain gets the array of another, chosen uniformly."""
    shape, leaves = batch.lengths.shape, batch.trees.leaves
    shift = rng.integers(1, leaves, shape) * (rng.random(shape) < chance)
    donor = (np.arange(leaves) + shift) % leaves
    starts, lengths = (np.take_along_axis(x, donor, 1) for x in (batch.starts, batch.lengths))
    return batch.slices(starts, lengths)


def _miscall(batch: Batch, chance: float, rng: np.random.Generator) -> Batch:
    """A spacer is read as one never seen before."""
    wrong = np.flatnonzero(rng.random(len(batch.spacers)) < chance)
    replicate = batch.cell[wrong] // batch.width
    earlier_in_replicate = np.arange(len(wrong)) - replicate.searchsorted(replicate)
    spacers = batch.spacers.copy()
    spacers[wrong] = batch.spacers.max(initial=0) + 1 + earlier_in_replicate
    return replace(batch, spacers=spacers)


def _truncate(batch: Batch, chance: float, rng: np.random.Generator) -> Batch:
    """An array keeps its first or its last k spacers, with k uniform from 1 to its length."""
    whole = batch.lengths
    cut = (rng.random(whole.shape) < chance) & (whole > 0)
    lengths = np.where(cut, 1 + rng.integers(np.maximum(whole, 1)), whole)
    keeps_last = rng.random(whole.shape) < 0.5
    return batch.slices(batch.starts + keeps_last * (whole - lengths), lengths)
