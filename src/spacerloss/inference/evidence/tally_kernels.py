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
def follows(counted: Bools, kept: Bools, edges: Ints) -> tuple[Bools, Bools]:
    """For each trial: the nearest counted one behind it is kept, and it is lost."""
    after_kept, after_lost = np.empty(len(kept), np.bool_), np.empty(len(kept), np.bool_)
    for group in range(len(edges) - 1):
        was_kept = was_lost = False
        for trial in range(edges[group], edges[group + 1]):
            after_kept[trial], after_lost[trial] = was_kept, was_lost
            was_kept = kept[trial] if counted[trial] else was_kept
            was_lost = not kept[trial] if counted[trial] else was_lost
    return after_kept, after_lost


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
def shares_seen(
    proven: Bools, may_be_cut: Bools, held: Bools, edges: Ints, onward: Floats
) -> Floats:
    """For each trial, the share of its deletions that leave a `proven` trial on the sides it needs.

    A deletion goes on to the next spacer with the chance `onward`, which has a value for each
    stretch between two edges.
    """
    share = np.ones(len(proven))
    for group in range(len(edges) - 1):
        start, stop = edges[group], edges[group + 1]
        takes_all_behind = takes_all_ahead = 1.0
        for trial in range(start, stop):
            if may_be_cut[trial]:
                share[trial] = 1 - takes_all_behind
            if proven[trial]:
                takes_all_behind *= onward[group]
        for trial in range(np.int64(stop) - 1, np.int64(start) - 1, -1):
            if held[trial]:
                share[trial] *= 1 - takes_all_ahead * onward[group]
            elif may_be_cut[trial]:
                share[trial] *= 1 - takes_all_ahead
            if proven[trial]:
                takes_all_ahead *= onward[group]
    return share
