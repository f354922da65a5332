"""Loops over the trials of a batch, which stand branch by branch.

The trials of one branch lie between two `edges`. Those have no sign, which spares Numba a test of
each index.
"""

import numpy as np

from spacerloss.common.compiled import kernel
from spacerloss.model.types import Bools, Floats, Ints


@kernel
def edges(branch: Ints) -> Ints:
    """Where each branch's trials start, and where the last ones stop."""
    found, count = np.empty(len(branch) + 1, np.uint32), 0
    for trial in range(len(branch)):
        found[count] = trial
        count += trial == 0 or branch[trial] != branch[trial - 1]
    found[count] = len(branch)
    return found[: count + 1].copy()


@kernel
def sums(values: Floats | Bools, edges: Ints) -> Floats:
    """The sum of the values between each two edges."""
    found = np.empty(len(edges) - 1)
    for group in range(len(found)):
        total = 0 * values[0]  # an integer for truth values, which is far quicker
        for trial in range(edges[group], edges[group + 1]):
            total += values[trial]
        found[group] = total
    return found


@kernel
def behind_and_ahead(which: Bools, edges: Ints) -> tuple[Ints, Ints]:
    """For each trial, how many of `which` stand behind it and ahead of it on its branch."""
    behind, ahead = np.empty(len(which), np.int32), np.empty(len(which), np.int32)
    for group in range(len(edges) - 1):
        count = 0
        for trial in range(edges[group], edges[group + 1]):
            behind[trial] = count
            count += which[trial]
        for trial in range(edges[group], edges[group + 1]):
            ahead[trial] = count - behind[trial] - which[trial]
    return behind, ahead


@kernel
def runs(counted: Bools, kept: Bools, edges: Ints) -> tuple[Floats, Bools]:
    """Rows for the counted trials, the lost ones and their runs, between each two edges.

    Then, for each trial: it counts, and the nearest counted one behind it is kept.
    """
    found, after_kept = np.empty((3, len(edges) - 1)), np.empty(len(kept), np.bool_)
    for group in range(len(edges) - 1):
        trials = lost = starts = 0
        was_kept = was_lost = False
        for trial in range(edges[group], edges[group + 1]):
            after_kept[trial] = was_kept & counted[trial]
            if counted[trial]:
                trials += 1
                lost += not kept[trial]
                starts += not (kept[trial] | was_lost)
                was_kept, was_lost = kept[trial], not kept[trial]
        found[0, group], found[1, group], found[2, group] = trials, lost, starts
    return found, after_kept


@kernel
def places(branches: Ints, edges: Ints, height: Ints, branch: Ints, own_height: Ints) -> Ints:
    """Where some spacers would stand among the trials. The `branches` with trials are sorted."""
    found = np.empty(len(branch), np.int64)
    for at in range(len(branch)):
        group = np.searchsorted(branches, branch[at])
        found[at] = edges[group]
        if group < len(branches) and branches[group] == branch[at]:
            found[at] += np.searchsorted(height[edges[group] : edges[group + 1]], own_height[at])
    return found


@kernel
def differences(table: Floats, low: Ints, top: Ints, replicate: Ints) -> Floats:
    """For each bridge, the value at its node `low` less that at its `top`."""
    found = np.empty(len(low))
    for trial in range(len(low)):
        column = np.uint64(replicate[trial])
        found[trial] = table[low[trial], column] - table[top[trial], column]
    return found


@kernel
def add_where_joined(
    values: Floats, table: Floats, low: Ints, top: Ints, replicate: Ints, by_order: Bools
) -> None:
    """Add the value at its `top` to each bridge that ends where another carrier joins."""
    for trial in range(len(low)):
        if not by_order[trial] and low[trial] != top[trial]:
            values[trial] += table[top[trial], replicate[trial]]


@kernel
def weights(
    counted: Bools,
    kept: Bools,
    by_one: Bools,
    may_be_cut: Bools,
    held: Bools,
    edges: Ints,
    onward: Floats,
) -> Floats:
    """For each counted trial, 1 if it is lost, and else the share of its deletions that leave a
    proven trial on the sides that it needs.

    A deletion goes on to the next spacer with the chance `onward`, which has a value for each
    stretch between two edges.
    """
    weight = counted.astype(np.float64)
    for group in range(len(edges) - 1):
        start, stop, chance = edges[group], edges[group + 1], onward[group]
        takes_all_behind = takes_all_ahead = 1.0
        if may_be_cut[start]:  # which holds for a whole branch
            for trial in range(start, stop):
                weight[trial] *= 1 - takes_all_behind * kept[trial]
                takes_all_behind *= 1.0 if by_one[trial] else chance
                if 1 - takes_all_behind == 1:  # it is too small to change any further weight
                    break
        for step in range(stop - start):
            trial = stop - np.uint32(1 + step)
            unseen = chance if held[trial] else 1.0 * may_be_cut[trial]
            weight[trial] *= 1 - takes_all_ahead * unseen * kept[trial]
            takes_all_ahead *= 1.0 if by_one[trial] else chance
            if 1 - takes_all_ahead == 1:
                break
    return weight
