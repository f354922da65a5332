"""Arrays along trees: how they evolve, and what goes wrong when they are read."""

from dataclasses import replace

import numpy as np

from spacerloss.model.batch import Batch
from spacerloss.model.lineages import Lineages, equilibrium_length, evolve_by_events, widened
from spacerloss.model.parameters import Model, Value
from spacerloss.model.trees import Trees
from spacerloss.model.types import Floats, Ints


def simulate_arrays(trees: Trees, rng: np.random.Generator, model: Model) -> Batch:
    """Simulate one data set on each tree, as it is read at the tips."""
    return with_faults(evolve_arrays(trees, rng, model), model, rng)


def evolve_arrays(trees: Trees, rng: np.random.Generator, model: Model) -> Batch:
    """The true arrays at the tips, from a root at equilibrium."""
    closed_form = model.single_losses and not np.any(model.ectopic + model.regain)
    factor: Floats = np.ones(trees.parent.shape)  # on ρ
    if np.any(model.clade_factor != 1):
        in_clade = trees.second_side() == (rng.random(len(trees)) < 0.5)
        factor = np.where(in_clade, model.clade_factor, factor)
    strains, replicates = trees, len(trees)
    if np.any(model.recombination):
        trees, numbers = recombined(strains, model.recombination * model.rho, rng)
        factor = np.take_along_axis(factor, numbers, 0)
    bursts = log_normal(model.gain_spread, trees.parent.shape, rng)
    table: Ints = np.zeros((trees.nodes, replicates, 1), dtype=np.int32)
    counts = np.zeros((trees.nodes, replicates), dtype=np.intp)
    lineages = Lineages(table[-1].copy(), counts[-1].copy(), counts[-1].copy())
    for node in reversed(range(trees.nodes)):
        lineages.rows = table.reshape(counts.size, -1).take(trees.up[node], 0)
        lineages.count = counts.take(trees.up[node])
        loss = model.rho * factor[node] * trees.length[node]
        below_root = model.mean_length * model.gain_factor / factor[node] * bursts[node]
        if node == trees.nodes - 1:
            lineages.gain(equilibrium_length(model.mean_length, model, replicates, rng))
        elif closed_form:
            lineages.evolve(loss, below_root, rng)
        else:
            evolve_by_events(lineages, loss, below_root, model, rng)
        width = lineages.rows.shape[1]
        table = widened(table, width)
        table[node, :, :width], counts[node] = lineages.rows, lineages.count

    lengths = counts[: trees.leaves].T.copy()
    leader_first = table[: trees.leaves, :, ::-1].transpose(1, 0, 2)
    filled = np.arange(table.shape[2])[::-1] < lengths[:, :, None]
    batch = Batch(strains, lengths, leader_first[filled])
    return _regained(batch, counts[-1], model.regain, rng) if np.any(model.regain) else batch


def log_normal(spread: Value, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Factors of mean 1 and log-scale `spread`. With no spread, no random number is drawn."""
    return rng.lognormal(-(spread**2) / 2, spread, shape) if np.any(spread) else np.ones(shape)


def _regained(batch: Batch, at_root: Ints, share: Value, rng: np.random.Generator) -> Batch:
    """A `share` of the gains repeat an earlier one, unless an array would then hold it twice.

    The first `at_root` ids are the root's spacers, and the rest are the gains in order.
    """
    own = np.arange(batch.width)[:, None]
    again = (rng.random((batch.width, len(batch))) < share) & (own > at_root)
    earlier = at_root + (rng.random(again.shape) * (own - at_root)).astype(np.intp)
    same = np.where(again, earlier, own).T.copy()
    for _ in range(batch.width.bit_length()):  # the earlier one may itself be a repeat
        same = np.take_along_axis(same, same, 1)
    entries = batch.array * batch.width + same.take(batch.cell)
    order = entries.argsort(kind="stable")
    (twice,) = (np.diff(entries[order]) == 0).nonzero()
    clashing = order[np.r_[twice, twice + 1]]
    same.put(batch.cell[clashing], batch.spacers[clashing])
    return replace(batch, spacers=same.take(batch.cell))


def recombined(trees: Trees, rate: Value, rng: np.random.Generator) -> tuple[Trees, Ints]:
    """The trees along which the arrays descend, and each of their nodes' number in `trees`.

    At `rate`, a line takes the array of an unsampled sister of another line of its time. The sister
    split off at the top of that line's branch, so the node then hangs from there. Only the last
    such event on a branch leaves a trace.
    """
    depth = trees.sum_above(trees.length)
    top, parent = depth.take(trees.up), trees.parent.copy()
    with np.errstate(divide="ignore"):
        when = depth - rng.exponential(1 / rate, depth.shape)
    for node in range(trees.nodes - 1):
        (hit,) = (when[node] > top[node]).nonzero()
        alive = (top[:, hit] < when[node, hit]) & (when[node, hit] <= depth[:, hit])
        alive[node] = False
        donor = np.where(alive.any(0), (alive * (1 + rng.random(alive.shape))).argmax(0), node)
        parent[node, hit] = trees.parent[donor, hit]
    length = depth - np.take_along_axis(depth, parent, 0)

    # A new parent must have a higher number than its child, so inner nodes are numbered by depth.
    depth[: trees.leaves] = np.inf
    old = np.argsort(-depth, 0, kind="stable")
    parent = np.take_along_axis(old.argsort(0), np.take_along_axis(parent, old, 0), 0)
    return replace(trees, parent=parent, length=np.take_along_axis(length, old, 0)), old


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
    lengths = np.where(cut, 1 + rng.integers(np.maximum(whole, 1)), whole)
    keeps_last = rng.random(whole.shape) < 0.5
    return batch.slices(batch.starts + keeps_last * (whole - lengths), lengths)
