"""Arrays along trees: how they evolve, and what goes wrong when they are read."""

from dataclasses import replace

import numpy as np

from spacerloss.model.batch import BREAK_AHEAD, BREAK_BEHIND, Batch, stretches
from spacerloss.model.lineages import Lineages, equilibrium_length, evolve_by_events, widened
from spacerloss.model.parameters import Model, Value
from spacerloss.model.trees import Trees
from spacerloss.model.types import Floats, Ints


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
    closed_form = model.single_losses and not np.any(model.ectopic + model.regain)
    factor: Floats = np.ones(trees.parent.shape)  # on ρ
    if np.any(model.clade_factor != 1):
        in_clade = trees.second_side() == (rng.random(len(trees)) < 0.5)
        factor = np.where(in_clade, model.clade_factor, factor)
    strains, replicates = trees, len(trees)
    if np.any(model.recombination):
        trees, numbers = recombined(strains, model.recombination * model.rho, rng)
        factor, clock, bursts = (np.take_along_axis(x, numbers, 0) for x in (factor, clock, bursts))
    table: Ints = np.zeros((trees.nodes, replicates, 1), dtype=np.int32)
    counts = np.zeros((trees.nodes, replicates), dtype=np.intp)
    lineages = Lineages(table[-1].copy(), counts[-1].copy(), counts[-1].copy())
    for node in reversed(range(trees.nodes)):
        lineages.rows = table.reshape(counts.size, -1).take(trees.up[node], 0)
        lineages.count = counts.take(trees.up[node])
        loss = model.rho * factor[node] * trees.length[node] * clock[node]
        below_root = model.mean_length * model.gain_factor / factor[node] * bursts[node]
        if node == trees.nodes - 1:
            lineages.gain(equilibrium_length(model.mean_length, model, replicates, rng))
        elif closed_form:
            lineages.evolve(loss, below_root, rng)
        else:
            evolve_by_events(lineages, loss, below_root, model, rng)
        width = lineages.rows.shape[1]
        # The closed form draws a number for each slot, so its data depend on the room to spare.
        table = widened(table, width) if closed_form else widened(table, width, width // 4)
        table[node, :, :width], counts[node] = lineages.rows, lineages.count

    lengths = counts[: trees.leaves].T.copy()
    leader_first = table[: trees.leaves, :, ::-1].transpose(1, 0, 2)
    filled = np.arange(table.shape[2])[::-1] < lengths[:, :, None]
    batch = Batch(strains, lengths, leader_first[filled])
    del table, leader_first, filled  # they are large, and so are the tables of `_regained`
    return _regained(batch, counts[-1], model.regain, rng) if np.any(model.regain) else batch


def branch_factors(trees: Trees, rng: np.random.Generator, model: Model) -> Floats:
    """Two tables of nodes by replicates: each branch's factor on both rates, and on θ alone."""
    factors = np.ones((2, *trees.parent.shape))
    for row, spread in enumerate((model.clock_spread, model.gain_spread)):
        if np.any(spread):
            factors[row] = rng.lognormal(-(spread**2) / 2, spread, trees.parent.shape)
    if np.any(model.dormancy):
        factors[1] *= (rng.random(trees.parent.shape) >= model.dormancy) / (1 - model.dormancy)
    return factors


def _regained(batch: Batch, at_root: Ints, share: Value, rng: np.random.Generator) -> Batch:
    """A `share` of the gains repeat an earlier one, unless an array would then hold it twice.

    The first `at_root` ids are the root's spacers, and the rest are the gains in order.
    """
    same = np.tile(np.arange(batch.width, dtype=np.int32), (len(batch), 1))
    again = rng.random(same.shape, np.float32) < np.reshape(share, (-1, 1))
    replicate, gain = (again & (same > at_root[:, None])).nonzero()
    same[replicate, gain] = rng.integers(at_root[replicate], gain)
    for _ in range(batch.width.bit_length()):  # the earlier one may itself be a repeat
        same[replicate, gain] = same[replicate, same[replicate, gain]]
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
