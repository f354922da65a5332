"""The simulator: one walk down each tree, from a root at equilibrium.

Here an array is held trailer first, so that a gain is appended. Time runs in units of 1/ρ, in which
spacers are gained at the rate θ/ρ. `model` is one row of `Model.records`.
"""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from spacerloss.common.compiled import helper, kernel
from spacerloss.model.types import Floats, Ints

# After this many mean lifetimes a spacer has survived with probability 1e-13.
_TURNOVER = 30


@kernel
def evolve(
    parent: Ints,
    length: Floats,
    leaves: int,
    models: Any,
    varying: bool,
    clock: Floats,
    bursts: Floats,
    rng: Generator,
) -> tuple[Ints, Ints]:
    """The `lengths` and `spacers` of a batch. All tables have a row for each replicate.

    `clock` and `bursts` are each branch's factors on both rates and on θ alone. Unless the models
    are `varying`, they are all the same.
    """
    lengths = np.empty((len(parent), leaves), np.int64)
    spacers: Ints = np.empty(1024, np.int32)
    written = 0
    root_law = _equilibrium(models[0].mean_length, models[0])
    for row in range(len(parent)):
        model = models[row]
        if varying:
            root_law = _equilibrium(model.mean_length, model)
        at_root = _draw_length(root_law, model.mean_length, rng)
        arrays, used = _walk(parent[row], length[row], at_root, model, clock[row], bursts[row], rng)
        if model.regain:
            _repeat_gains(arrays[:leaves], at_root, used, model.regain, rng)

        # Most gains are lost unseen, so those that are seen get new numbers, as they appear.
        number, seen = np.full(used, -1, np.int32), 0
        for leaf in range(leaves):
            lengths[row, leaf] = len(arrays[leaf])
            if written + len(arrays[leaf]) > len(spacers):
                spacers = _with_room(spacers[:written], written + len(arrays[leaf]))
            for spacer in arrays[leaf][::-1]:
                if number[spacer] < 0:
                    number[spacer], seen = seen, seen + 1
                spacers[written], written = number[spacer], written + 1
    return lengths, spacers[:written]


@helper
def _walk(
    parent: Ints,
    length: Floats,
    at_root: int,
    model: Any,
    clock: Floats,
    bursts: Floats,
    rng: Generator,
) -> tuple[list[Ints], int]:
    """The array at each node of one tree, and the number of spacers that ever existed."""
    root = len(parent) - 1
    speed = _clade_speeds(parent, model.clade_factor, rng)
    source, span, order = _lines_of_descent(parent, length, model.recombination * model.rho, rng)
    arrays: list[Ints] = [np.arange(at_root).astype(np.int32)] * (root + 1)
    fresh = at_root
    for node in order:
        # Time is in lifetimes of a spacer here, so a clade that loses faster gains less in each.
        time = model.rho * speed[node] * span[node] * clock[node]
        gain_rate = model.mean_length * model.gain_factor * bursts[node] / speed[node]
        # `_repeat_gains` needs an id for every gain, also for one that is lost on its own branch.
        if _single_losses(model) and not (model.ectopic or model.regain):
            arrays[node], fresh = _in_one_step(arrays[source[node]], fresh, time, gain_rate, rng)
        else:
            arrays[node], fresh = _by_events(
                arrays[source[node]], fresh, time, gain_rate, model, rng
            )
    return arrays, fresh


@helper
def _in_one_step(
    above: Ints, fresh: int, time: float, gain_rate: float, rng: Generator
) -> tuple[Ints, int]:
    """The paper's model along a branch. Returns the array at its end, and the next unused id.

    Each spacer survives with probability e^(−ρt), and so do Poisson(θ/ρ · (1 − e^(−ρt))) new ones.
    """
    survival, gained = math.exp(-time), rng.poisson(-gain_rate * math.expm1(-time))
    array, size = np.empty(len(above) + gained, np.int32), 0
    for spacer in above:
        array[size] = spacer
        size += rng.random() < survival
    for gain in range(gained):
        array[size + gain] = fresh + gain
    return array[: size + gained], fresh + gained


@helper
def _by_events(
    above: Ints, fresh: int, time: float, gain_rate: float, model: Any, rng: Generator
) -> tuple[Ints, int]:
    """As `_in_one_step` for any model, one gain or deletion at a time."""
    if time * min(model.trailer_factor, 1) > _TURNOVER:  # nothing of the old array is left
        size = _draw_length(_equilibrium(gain_rate, model), gain_rate, rng)
        return np.arange(fresh, fresh + size).astype(np.int32), fresh + size
    if model.trailer_factor == 0:  # the trailer stays for ever, and the rest is renewed by then
        time = min(time, 2 * _TURNOVER)

    array, size = _with_room(above, len(above) + 8), len(above)
    while True:
        short = (1 - model.long_share) * _deletion_rate(size, model.block_length, model)
        long = model.long_share and model.long_share * _deletion_rate(size, model.long_block, model)
        time -= rng.standard_exponential() / (gain_rate + short + long)
        if not time > 0:
            return array[:size], fresh
        event = rng.random() * (gain_rate + short + long)
        if event < gain_rate:
            if size == len(array):
                array = _with_room(array, size)
            place = size
            if model.ectopic and rng.random() < model.ectopic:
                place = int(rng.random() * (size + 1))
            for ahead in range(size, place, -1):
                array[ahead] = array[ahead - 1]
            array[place], size, fresh = fresh, size + 1, fresh + 1
        else:
            mean = model.block_length if event < gain_rate + short else model.long_block
            start = _draw_start(size, mean, model, rng)
            deleted = min(_draw_block(mean, rng), size - start)
            size -= deleted
            for moved in range(np.uint32(start), np.uint32(size)):  # Numba tests each signed index
                array[moved] = array[moved + np.uint32(deleted)]


@helper
def _deletion_rate(size: int, mean: float, model: Any) -> float:
    """The rate at which deletions of this `mean` length start in the oldest `size` spacers.

    It is 1/`mean` at each spacer, but 1 at the oldest, which no block can reach from behind. So
    each is lost at the rate 1. In the trailer, both are multiplied by its factor.
    """
    if size == 0:
        return 0.0
    trailer = min(size, model.trailer_length)
    return float(model.trailer_factor * (1 + (trailer - 1) / mean) + (size - trailer) / mean)


@helper
def _draw_start(size: int, mean: float, model: Any, rng: Generator) -> int:
    """The spacer at which a deletion starts, each in proportion to its `_deletion_rate`."""
    point = rng.random() * _deletion_rate(size, mean, model)
    in_trailer = _deletion_rate(model.trailer_length, mean, model)
    if point < in_trailer:
        start = max(math.ceil((point / model.trailer_factor - 1) * mean), 0)
    else:
        start = model.trailer_length + int((point - in_trailer) * mean)
    return int(min(start, size - 1))


@helper
def _draw_block(mean: float, rng: Generator) -> int:
    """A geometric number of spacers, 1 or more."""
    return 1 + int(rng.standard_exponential() / -math.log1p(-1 / mean))


@helper
def _single_losses(model: Any) -> bool:
    """Whether each spacer is lost on its own and at one rate, as in the paper."""
    return bool(model.block_length == 1 and model.trailer_factor == 1 and model.long_share == 0)


@helper
def _equilibrium(gain_rate: float, model: Any) -> Floats:
    """The running sums of the stationary law π of the length. They are empty if it is Poisson's.

    With r = 1 − 1/α and L = θ/ρ, the flows across the cut between lengths m and m + 1 balance when
    L π_m = D_(m+1) S_m, where D is `_deletion_rate` and S_m = Σ_{j>m} π_j r^(j−m−1). The right side
    is summed over short and long deletions. Since S_(m−1) = π_m + r S_m, each step follows from the
    one above it. That holds since spacers are gained one at a time.
    """
    if _single_losses(model) or gain_rate < 1e-100:
        return np.empty(0)
    # The variance is at most αL, so the range reaches 40 standard deviations past the mean.
    longest = max(model.block_length, model.long_block if model.long_share else 1)
    trailer = model.trailer_length if model.trailer_factor != 1 else 0
    law = np.zeros(int(gain_rate + 40 * math.sqrt(longest * gain_rate)) + trailer + 100)
    top, short_sum, long_sum = len(law), 1.0, 1.0 if model.long_share else 0.0
    for size in range(len(law) - 1, -1, -1):
        short = (1 - model.long_share) * _deletion_rate(size + 1, model.block_length, model)
        long = model.long_share * _deletion_rate(size + 1, model.long_block, model)
        law[size] = (short * short_sum + long * long_sum) / gain_rate
        short_sum = law[size] + (1 - 1 / model.block_length) * short_sum
        long_sum = law[size] + (1 - 1 / model.long_block) * long_sum
        if law[size] > 1e100:  # scale all down, and pass over those that have reached 0
            scale = law[size]
            short_sum, long_sum = short_sum / scale, long_sum / scale
            for longer in range(size, top):
                law[longer] /= scale
            while law[top - 1] == 0:
                top -= 1
    return law.cumsum()


@helper
def _draw_length(law: Floats, gain_rate: float, rng: Generator) -> int:
    """An array's length at equilibrium, from what `_equilibrium` gives."""
    if len(law) == 0:
        return int(rng.poisson(gain_rate))
    size, point = 0, rng.random() * law[-1]
    while law[size] <= point:
        size += 1
    return size


@helper
def _clade_speeds(parent: Ints, factor: float, rng: Generator) -> Floats:
    """Each branch's factor on ρ: `factor` below the root's last child, or else below its others."""
    root, speed = len(parent) - 1, np.ones(len(parent))
    if factor != 1:
        last_is_changed = rng.random() < 0.5
        for node in range(root - 1, -1, -1):
            if parent[node] != root:
                speed[node] = speed[parent[node]]
            elif (node == root - 1) == last_is_changed:
                speed[node] = factor
    return speed


@helper
def _lines_of_descent(
    parent: Ints, length: Floats, rate: float, rng: Generator
) -> tuple[Ints, Floats, Ints]:
    """The node that each node's array descends from, the time between them, and an order to walk.

    Without recombination these are the tree's. At `rate`, a line takes the array of an unsampled
    sister of another line of its time. The sister split off at the top of that line's branch, so
    the node then hangs from there. Only the last such event on a branch leaves a trace.
    """
    root = len(parent) - 1
    order = np.arange(root - 1, -1, -1)
    if rate == 0:
        return parent, length, order
    source, time, depth = parent.copy(), length.copy(), np.zeros(root + 1)
    for node in range(root - 1, -1, -1):
        depth[node] = depth[parent[node]] + length[node]
    for node in range(root):
        when, others = depth[node] - rng.standard_exponential() / rate, 0
        if when <= depth[parent[node]]:
            continue
        for other in range(root):
            if other != node and depth[parent[other]] < when <= depth[other]:
                others += 1
                if rng.random() * others < 1:  # so each of them is as likely to be the last taken
                    source[node], time[node] = parent[other], depth[node] - depth[parent[other]]

    # From the root down, each node after its source.
    placed, done = np.zeros(root + 1, np.bool_), 0
    placed[root] = True
    while done < root:
        for node in range(root - 1, -1, -1):
            if not placed[node] and placed[source[node]]:
                order[done], placed[node], done = node, True, done + 1
    return source, time, order


@helper
def _repeat_gains(tips: list[Ints], at_root: int, used: int, share: float, rng: Generator) -> None:
    """Let a `share` of the gains repeat an earlier one, unless an array would then hold it twice.

    The first `at_root` ids are the root's spacers, and the rest are the gains in order.
    """
    same = np.arange(used)
    for gain in range(at_root + 1, used):
        if rng.random() < share:
            same[gain] = same[at_root + int(rng.random() * (gain - at_root))]
    copies, clashes = np.zeros(used, np.int32), np.zeros(used, np.bool_)
    for array in tips:
        for spacer in array:
            copies[same[spacer]] += 1
        for spacer in array:
            clashes[spacer] |= copies[same[spacer]] > 1
        for spacer in array:
            copies[same[spacer]] = 0
    for array in tips:
        for place, spacer in enumerate(array):
            array[place] = spacer if clashes[spacer] else same[spacer]


@helper
def _with_room(array: Ints, size: int) -> Ints:
    """A copy with room for twice `size` spacers."""
    larger = np.empty(2 * size, np.int32)
    for place, spacer in enumerate(array):
        larger[place] = spacer
    return larger
