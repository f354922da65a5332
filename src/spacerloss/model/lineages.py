"""One array in each replicate, and how it changes along a branch.

The paper's model has a closed form. The others are simulated event by event: events are drawn for
all replicates at once, which needs only the arrays' lengths, and then applied to each array in
turn, where one costs a single move of memory.
"""

import math
from array import array
from dataclasses import dataclass
from itertools import islice

import numpy as np

from spacerloss.model.parameters import LONG_BLOCK, Model, Value
from spacerloss.model.types import Bools, Floats, Ints

# After this many mean lifetimes a spacer has survived with probability 1e-13.
_TURNOVER = 30
_STEPS_PER_TABLE = 256
_FEW = 20  # replicates, which Python steps through sooner than NumPy
# The parameters that the rate of deletions depends on, beside ρ.
_OF_DELETIONS = {"block_length", "long_share", "trailer_factor", "trailer_length"}
_MOST_WEIGHTS = 2_000_000  # in one table of lengths by replicates

# Replicates and two places in each, counted from the trailer. The spacers from the first place up
# to the second are deleted; but if the second is negative, the new spacer at ~second moves to the
# first.
_Edits = tuple[Ints, Ints, Ints]


def widened(table: Ints, width: int, spare: int = 8) -> Ints:
    """Pad the last axis, with room to spare, if it is shorter than `width`."""
    if width <= table.shape[-1]:
        return table
    return np.pad(table, [(0, 0)] * (table.ndim - 1) + [(0, width + spare - table.shape[-1])])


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


def evolve_by_events(
    lineages: Lineages, loss: Floats, mean_length: Floats, model: Model, rng: np.random.Generator
) -> None:
    """Evolve over branches with ρt = `loss` and θ/ρ = `mean_length`."""
    # A trailer that is never lost stays for ever, and the rest is renewed by this time.
    loss = np.where(model.trailer_factor, loss, np.minimum(loss, 2 * _TURNOVER))
    renewed = loss * np.minimum(model.trailer_factor, 1) > _TURNOVER
    if renewed.any():
        _renew(lineages, renewed, mean_length, model, rng)
    with np.errstate(divide="ignore"):  # an empty array that gains nothing waits for ever
        count, edits = _draw_events(lineages.count, loss, mean_length, ~renewed, model, rng)
    replicate, first, second = map(np.concatenate, zip(*edits, strict=True))
    deleted = np.bincount(replicate, (second - first) * (second >= 0), len(count)).astype(np.intp)
    # Places count from the trailer, so the gains can all wait at the leader end from the start.
    lineages.gain(count + deleted - lineages.count)
    if replicate.size:
        _apply(lineages, replicate, first, second)
    lineages.rows, lineages.count = lineages.rows[:, : count.max()], count


def _renew(
    lineages: Lineages, renewed: Bools, mean_length: Floats, model: Model, rng: np.random.Generator
) -> None:
    """Replace these arrays by new ones at equilibrium."""
    lineages.count[renewed] = 0
    if model.varying:
        rows, lengths = np.flatnonzero(renewed), np.zeros_like(lineages.count)
        lengths[rows] = equilibrium_length(mean_length[rows], model.take(rows), len(rows), rng)
        lineages.gain(lengths)
        return
    for length in np.unique(mean_length[renewed]):
        anew = renewed & (mean_length == length)
        lineages.gain(anew * equilibrium_length(length, model, len(renewed), rng))


def _draw_events(
    count: Ints, time: Floats, gains: Floats, going: Bools, model: Model, rng: np.random.Generator
) -> tuple[Ints, list[_Edits]]:
    """The arrays' final lengths, and their edits in order. Time runs in units of 1/ρ."""
    final, active = count.copy(), np.flatnonzero(going)
    count, time, gains = count[active], time[active], gains[active]
    edits: list[_Edits] = [(active[:0], active[:0], active[:0])]
    model, step = _of_events(model).take(active), 0
    alike = not model.varying & _OF_DELETIONS
    astray_too, kinds = np.any(model.ectopic), _kinds_of_deletion(model)
    few = (_FEW if alike else 3 * _FEW) if _no_trailer(model) else 0
    while active.size > few:
        # A step is mostly the cost of calling NumPy, so the rates for the next ones are tabled.
        if alike and step % _STEPS_PER_TABLE == 0:
            table = _total_rate(np.arange(count.max() + _STEPS_PER_TABLE), model)
        rate, step = gains + (table[count] if alike else _total_rate(count, model)), step + 1
        time -= rng.standard_exponential(active.size) / rate
        (inside,) = (time > 0).nonzero()
        if inside.size < active.size:
            final[active] = count
            active, count = active[inside], count[inside]
            time, gains, rate = time[inside], gains[inside], rate[inside]
            model = model.take(inside)
        # Below 0 lie the gains, and above it the spacers from the trailer on.
        event = rng.random(active.size) * rate - gains
        if astray_too:
            (gaining,) = (event < 0).nonzero()
            astray = gaining[rng.random(gaining.size) < model.take(gaining).ectopic]
            edits.append((active[astray], rng.integers(count[astray] + 1), ~count[astray]))
        (losing,) = (event >= 0).nonzero()
        before = count[losing]
        count += 1
        if losing.size:
            own = model if alike else model.take(losing)
            kinds = kinds if alike else _kinds_of_deletion(own)
            start, mean = _deletions(event[losing], before, kinds, own)
            stop = np.minimum(start + rng.geometric(1 / mean, losing.size), before)
            edits.append((active[losing], start, stop))
            count[losing] = before - stop + start
    if active.size:
        own_keys = model.block_length, model.long_share, model.ectopic
        columns = np.broadcast_arrays(active, count, time, gains, *own_keys)
        lines = list(map(_Line, *(column.tolist() for column in columns)))
        edits.append(_draw_last_events(lines, bool(astray_too), rng))
        final[active] = [line.count for line in lines]
    return final, edits


@dataclass(slots=True)
class _Line:
    """One replicate on its way along a branch."""

    replicate: int
    count: int
    time: float
    gains: float
    block_length: float
    long_share: float
    ectopic: float


def _draw_last_events(lines: list[_Line], astray_too: bool, rng: np.random.Generator) -> _Edits:
    """The steps of `_draw_events` with no trailer factor, with the same random numbers, in Python.

    Most steps serve only the few longest branches, and NumPy costs more there than it saves.
    """
    edits: list[int] = []
    while lines:
        inside = []
        for line, wait in zip(lines, rng.standard_exponential(len(lines)).tolist(), strict=True):
            short = long = 0.0
            if line.count:
                short = (1 - line.long_share) * (1 + (line.count - 1) / line.block_length)
                long = line.long_share * (1 + (line.count - 1) / LONG_BLOCK)
            if rate := line.gains + (short + long):
                line.time -= wait / rate
                if line.time > 0:
                    inside.append((line, rate, short))
        lines, gaining, losing = [], [], []
        for (line, rate, short), share in zip(
            inside, rng.random(len(inside)).tolist(), strict=True
        ):
            lines.append(line)
            if (event := share * rate - line.gains) < 0:
                gaining.append(line)
            elif event < short or not line.long_share:
                losing.append((line, event / (1 - line.long_share), line.block_length))
            else:
                losing.append((line, (event - short) / line.long_share, LONG_BLOCK))
        if astray_too:
            for line in [line for line in gaining if rng.random() < line.ectopic]:
                edits += line.replicate, int(rng.integers(line.count + 1)), ~line.count
        for line in gaining:
            line.count += 1
        for line, event, mean in losing:
            start = math.ceil((event - 1) * mean) if event > 1 else 0
            stop = min(start + rng.geometric(1 / mean), line.count)
            edits += line.replicate, start, stop
            line.count -= stop - start
    table = np.array(edits, dtype=np.intp)
    return table[0::3], table[1::3], table[2::3]


def _of_events(model: Model) -> Model:
    """The model with only what the events depend on, so that taking replicates from it is quick."""
    return Model(
        rho=1, mean_length=1, **{k: getattr(model, k) for k in (*_OF_DELETIONS, "ectopic")}
    )


def _kinds_of_deletion(model: Model) -> list[tuple[Value, Value]]:
    """The share of ρ and the mean length of each."""
    kinds = [(1 - model.long_share, model.block_length), (model.long_share, LONG_BLOCK)]
    return [(share, mean) for share, mean in kinds if np.count_nonzero(share)]


def _total_rate(length: Ints, model: Model) -> Floats:
    """As `deletion_rate`, for all kinds together."""
    rates = [share * deletion_rate(length, x, model) for share, x in _kinds_of_deletion(model)]
    return np.asarray(np.sum(rates, 0))


def deletion_rate(length: Ints, mean: Value, model: Model) -> Floats:
    """The rate, over ρ, at which deletions of this `mean` length start in an array.

    It is 1 at the last spacer, and 1/`mean` at each other. In the trailer, both are multiplied by
    its factor.
    """
    plain = _plain_rate(length, mean)
    if _no_trailer(model):
        return plain
    trailer = _plain_rate(np.minimum(length, model.trailer_length), mean)
    return np.asarray(plain - trailer + model.trailer_factor * trailer)


def _no_trailer(model: Model) -> bool:
    return "trailer_factor" not in model.varying and model.trailer_factor == 1


def _plain_rate(length: Ints, mean: Value) -> Floats:
    return np.where(length, 1 + (length - 1) / mean, 0.0)


def _deletions(
    event: Floats, length: Ints, kinds: list[tuple[Value, Value]], model: Model
) -> tuple[Ints, Value]:
    """Each deletion's start and mean length. Each kind takes its stretch of the `event` scale."""
    share, mean = kinds[0]
    if len(kinds) > 1:
        beyond = event - share * deletion_rate(length, mean, model)
        short = beyond < 0
        event = np.where(short, event, beyond) / np.where(short, share, model.long_share)
        mean = np.where(short, mean, LONG_BLOCK)
    return _start_of_deletion(event, mean, model), mean


def _start_of_deletion(event: Floats, mean: Value, model: Model) -> Ints:
    """The inverse of `deletion_rate`."""
    if not _no_trailer(model):
        factor, trailer = model.trailer_factor, _plain_rate(np.array(model.trailer_length), mean)
        inside = event / np.where(factor, factor, 1)
        event = np.where(event < factor * trailer, inside, event + (1 - factor) * trailer)
    return np.asarray(np.maximum(np.ceil((event - 1) * mean), 0), dtype=np.intp)


def _apply(lineages: Lineages, replicate: Ints, first: Ints, second: Ints) -> None:
    """One array at a time, which then stays in the cache.

    It is held leader first, so that an edit moves only the spacers behind it, and not the gains
    that still wait. With one spare entry at the end, ~p is the edge behind place p.
    """
    order = replicate.astype(np.min_scalar_type(len(lineages.rows))).argsort(kind="stable")
    counts = np.bincount(replicate)
    edits = zip((~first[order]).data, (~second[order]).data, strict=True)
    for index in np.flatnonzero(counts).tolist():
        row = lineages.rows[index, : lineages.count[index]]
        spacers = array("i", row[::-1].tobytes())
        spacers.append(0)
        for behind, ahead in islice(edits, counts[index]):
            if ahead < 0:
                del spacers[ahead:behind]
            else:
                spacers.insert(behind, spacers.pop(-2 - ahead))
        row[: len(spacers) - 1] = spacers[-2::-1]


def equilibrium_length(
    mean_length: Value, model: Model, size: int, rng: np.random.Generator
) -> Ints:
    """Draw array lengths from the stationary law, which is Poisson for single losses."""
    if model.single_losses:
        return rng.poisson(mean_length, size)
    trailer = model.trailer_length * (model.trailer_factor != 1)
    if not np.any(mean_length):
        return np.full(size, trailer * (model.trailer_factor == 0))
    # The variance is at most αL, so the range reaches 40 standard deviations past the mean.
    longest = max(np.max(mean) for _, mean in _kinds_of_deletion(model))
    top = int(np.max(mean_length + 40 * np.sqrt(longest * mean_length) + trailer)) + 100
    if not model.varying:
        weight = _stationary(top, mean_length, model)[:, 0]
        return np.asarray(rng.choice(top, size, p=weight))
    lengths, mean_length = [], np.broadcast_to(np.maximum(mean_length, 1e-100), size)
    for rows in np.array_split(np.arange(size), min(size, 1 + top * size // _MOST_WEIGHTS)):
        below = _stationary(top, mean_length[rows], model.take(rows)).cumsum(0)
        lengths.append((below < rng.random(len(rows))).sum(0))
    return np.concatenate(lengths)


def _stationary(top: int, mean_length: Value, model: Model) -> Floats:
    """The law π of the array's length, as the lengths below `top` by the replicates that differ.

    With r = 1 − 1/α and L = θ/ρ, the flows across the cut between lengths m and m + 1 balance when
    L π_m = D_(m+1) S_m, where D is `deletion_rate` and S_m = Σ_{j>m} π_j r^(j−m−1). The right side
    is summed over the kinds of deletion. Since S_(m−1) = π_m + r S_m, each step follows from the
    one above it.
    """
    kinds, length = _kinds_of_deletion(model), np.arange(top)[:, None]
    rates = [share * deletion_rate(length + 1, x, model) / mean_length for share, x in kinds]
    outflow = np.maximum(np.broadcast_arrays(*rates), 1e-300)
    onward = np.array([np.broadcast_to(1 - 1 / x, outflow.shape[2]) for _, x in kinds])
    if len(kinds) == 1:  # the steps are then a product
        log_weight = np.log(outflow[0]) - np.log(onward + outflow[0]).cumsum(0)
    else:
        log_weight, above, log_scale = np.empty_like(outflow[0]), np.ones_like(onward), 0.0
        for m in reversed(range(top)):
            weight = (outflow[:, m] * above).sum(0)
            log_weight[m], above = np.log(weight) + log_scale, weight + onward * above
            scale = above.max(0)
            above, log_scale = above / scale, log_scale + np.log(scale)
    weight = np.exp(log_weight - log_weight.max(0))
    return np.asarray(weight / weight.sum(0))
