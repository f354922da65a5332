"""Arrays along trees: how they evolve, and what goes wrong when they are read."""

from dataclasses import replace

import numpy as np

from spacerloss.model import kernels
from spacerloss.model.batch import BREAK_AHEAD, BREAK_BEHIND, Batch, stretches
from spacerloss.model.parameters import Model
from spacerloss.model.trees import Trees
from spacerloss.model.types import Floats


def simulate_arrays(trees: Trees, rng: np.random.Generator, model: Model) -> Batch:
    """Simulate one data set on each tree, as it is read at the tips."""
    return with_faults(evolve_arrays(trees, rng, model), model, rng)


def evolve_arrays(
    trees: Trees, rng: np.random.Generator, model: Model, factors: Floats | None = None
) -> Batch:
    """The true arrays at the tips, from a root at equilibrium.

    `factors` are those of `branch_factors`, if they have been drawn already.
    """
    clock, bursts = branch_factors(trees, rng, model) if factors is None else factors
    lengths, spacers = kernels.evolve(
        *trees.by_replicate,
        trees.leaves,
        model.records(len(trees)),
        bool(model.varying),
        clock.T.copy(),
        bursts.T.copy(),
        rng,
    )
    return Batch(trees, lengths, spacers)


def branch_factors(trees: Trees, rng: np.random.Generator, model: Model) -> Floats:
    """Two tables of nodes by replicates: each branch's factor on both rates, and on θ alone."""
    factors = np.ones((2, *trees.parent.shape))
    for row, spread in enumerate((model.clock_spread, model.gain_spread)):
        if np.any(spread):
            factors[row] = rng.lognormal(-(spread**2) / 2, spread, trees.parent.shape)
    if np.any(model.dormancy):
        factors[1] *= (rng.random(trees.parent.shape) >= model.dormancy) / (1 - model.dormancy)
    return factors


def with_faults(batch: Batch, model: Model, rng: np.random.Generator) -> Batch:
    """Transfer, then miscalls, then truncation. A fault that is off draws no random number."""
    for fault, chance in (
        (_transfer, model.transfer),
        (_miscall, model.miscall),
        (_truncate, model.truncation),
    ):
        if np.any(chance):
            batch = fault(batch, np.broadcast_to(chance, len(batch))[:, None], rng)
    return batch


def _transfer(batch: Batch, chance: Floats, rng: np.random.Generator) -> Batch:
    """A strain gets the array of another, chosen uniformly."""
    shape, leaves = batch.lengths.shape, batch.trees.leaves
    shift = rng.integers(1, leaves, shape) * (rng.random(shape) < chance)
    donor = (np.arange(leaves) + shift) % leaves
    starts, lengths = (np.take_along_axis(x, donor, 1) for x in (batch.starts, batch.lengths))
    return batch.slices(starts, lengths)


def _miscall(batch: Batch, chance: Floats, rng: np.random.Generator) -> Batch:
    """A spacer is read as one never seen before."""
    wrong = np.flatnonzero(rng.random(len(batch.spacers)) < chance.repeat(batch.lengths.sum(1)))
    replicate = batch.cell[wrong] // batch.width
    earlier_in_replicate = np.arange(len(wrong)) - replicate.searchsorted(replicate)
    spacers = batch.spacers.copy()
    spacers[wrong] = batch.spacers.max(initial=0) + 1 + earlier_in_replicate
    return replace(batch, spacers=spacers)


def _truncate(batch: Batch, chance: Floats, rng: np.random.Generator) -> Batch:
    """An array keeps its first or its last k spacers, with k uniform from 1 to its length."""
    whole = batch.lengths
    cut = (rng.random(whole.shape) < chance) & (whole > 0)
    if batch.whole is not None:
        cut &= ~batch.whole
    lengths = np.where(cut, 1 + rng.integers(np.maximum(whole, 1)), whole)
    keeps_last = rng.random(whole.shape) < 0.5
    return batch.slices(batch.starts + keeps_last * (whole - lengths), lengths)


def with_breaks_of(sample: Batch, batch: Batch, rng: np.random.Generator) -> Batch:
    """Break each replicate's arrays as far along as those of `sample`, a batch of one, are broken.

    A break hides up to two spacers. An unknown end also hides the share by which the sample's array
    is shorter than its median one.
    """
    if sample.breaks is None:
        return batch
    own, starts = sample.lengths[0], sample.starts[0]
    ahead = np.flatnonzero(sample.breaks & BREAK_AHEAD)
    open_ended = np.flatnonzero(own)[sample.breaks[(starts + own - 1)[own > 0]] & BREAK_BEHIND > 0]
    leaf = np.r_[sample.array[ahead], open_ended]
    along = np.r_[ahead - starts[sample.array[ahead]], own[open_ended]] / own[leaf]
    at_end = along % 1 == 0
    lacking = np.maximum(1 - own / np.median(own[own > 0]), 0)
    share = at_end * lacking[leaf] / np.maximum(np.bincount(leaf, at_end), 1)[leaf]

    array = np.arange(len(batch))[:, None] * batch.trees.leaves + leaf
    length, first = batch.lengths.take(array), batch.starts.take(array)
    hidden = rng.integers(3, size=array.shape) + (share * length).astype(np.intp)
    hidden = np.minimum(hidden, np.maximum(length - 1, 0))
    start = first + np.rint(along * (length - hidden)).astype(np.intp)
    kept = np.ones(len(batch.spacers), dtype=bool)
    kept[stretches(start.ravel(), hidden.ravel())] = False
    lengths = np.bincount(batch.array[kept], minlength=batch.lengths.size)
    before, some = np.r_[0, kept.cumsum()], lengths[array] > 0
    left = replace(batch, lengths=lengths.reshape(len(batch), -1), spacers=batch.spacers[kept])
    return left.broken_at(array[some], (before[start] - before[first])[some])
