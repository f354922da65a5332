"""What the arrays prove on a tree, as loops over each data set.

`parent` and `lengths` have a row for each replicate, and so has each table of spacers. An *entry*
is a place in `spacers`. Of two nodes on one path, the one with the larger number is the higher.

Numbers that serve as indices have no sign where they can, since Numba tests each signed one.
"""

from typing import Any

import numpy as np

from spacerloss.common.compiled import helper, kernel
from spacerloss.model.types import Bools, Ints


@kernel
def common_ancestors(parent: Ints, lengths: Ints, spacers: Ints, width: int) -> Ints:
    """The most recent common ancestor of each spacer's carriers, or -1 if it has none."""
    ancestor, entry = np.full((len(parent), width), -1, np.int32), 0
    for row in range(len(parent)):
        above = np.full(parent.shape[1], -1)  # the last leaf that each node lies above
        for leaf in range(lengths.shape[1]):
            node = leaf
            while above[node] != leaf:
                above[node], node = leaf, parent[row, node]
            for spacer in spacers[entry : entry + lengths[row, leaf]]:
                node = leaf if ancestor[row, spacer] < 0 else ancestor[row, spacer]
                while above[node] != leaf:
                    node = parent[row, node]
                ancestor[row, spacer] = node
            entry += lengths[row, leaf]
    return ancestor


@kernel
def handed_on(ancestor: Ints, lengths: Ints, spacers: Ints) -> Ints:
    """Each spacer's origin: it is at least as old as any spacer ahead of it, in any array."""
    origin, first = ancestor.copy(), 0
    for row in range(len(lengths)):
        is_settled = False
        while not is_settled:
            is_settled, entry = True, first
            for leaf in range(lengths.shape[1]):
                highest = -1
                for spacer in spacers[entry : entry + lengths[row, leaf]]:
                    if origin[row, spacer] < highest:
                        origin[row, spacer] = highest
                        # Another array learns something only from a spacer that it shares.
                        is_settled &= ancestor[row, spacer] == leaf
                    highest = origin[row, spacer]
                entry += lengths[row, leaf]
        first = entry
    return origin


@kernel
def raise_heights(height: Ints, lengths: Ints, spacers: Ints, linked: Bools) -> bool:
    """Raise each spacer above those that stand just behind it. False if they form a circle.

    Only the entries that are `linked` to the one ahead of them count. A height is final once all
    the links into it have been followed, so each is followed once.
    """
    first, width = 0, height.shape[1]
    final = np.empty(width + 1, np.uint32)
    for row in range(len(lengths)):
        own, level = spacers[first : first + lengths[row].sum()], height[row]
        is_linked = linked[first : first + len(own)]
        # A link is known by the entry ahead, and `len(own)` stands for none.
        waiting, last_link = np.zeros(width, np.int32), np.full(width, len(own), np.uint32)
        last_ahead = np.full(width, width, np.uint32)
        link_before = np.empty(len(own), np.uint32)  # the one before it from the same spacer
        for link in range(len(own) - 1):
            ahead, spacer = own[link], own[link + 1]
            if last_ahead[spacer] != ahead and is_linked[link + 1]:  # most arrays repeat a link
                link_before[link], last_link[spacer] = last_link[spacer], link
                last_ahead[spacer] = ahead
                waiting[ahead] += 1
        count = done = 0
        for spacer in range(width):
            final[count] = spacer
            count += not waiting[spacer]
        while done < count:
            spacer, done = final[done], done + 1
            link = last_link[spacer]
            while link != len(own):
                ahead, link = own[link], link_before[link]
                level[ahead] = max(level[ahead], level[spacer] + 1)
                waiting[ahead] -= 1
                final[count] = ahead
                count += not waiting[ahead]
        if count < width:
            return False
        first += len(own)
    return True


@kernel
def mean_places(lengths: Ints, spacers: Ints, width: int) -> Any:
    """Each spacer's mean place in its carriers, counted from the trailer."""
    total, carriers, entry = np.zeros((len(lengths), width)), np.zeros((len(lengths), width)), 0
    for row in range(len(lengths)):
        for length in lengths[row]:
            for behind in range(length - 1, -1, -1):
                total[row, spacers[entry]] += behind
                carriers[row, spacers[entry]] += 1
                entry += 1
    return total / np.maximum(carriers, 1)


# What is known of one spacer at each node that has a carrier below it.
_BELOW = np.dtype(
    [
        ("spacer", np.int32),  # the one that the rest is about. Any other is stale
        ("carrying", np.uint32),  # how many of the node's children lead to a carrier
        ("first", np.uint32),  # the first two of those
        ("second", np.uint32),
        ("low", np.uint32),  # the common ancestor of the carriers below
        ("lifted", np.uint32),  # the highest node that one spacer ahead proves, in those carriers
        ("lifted_twice", np.uint32),  # the same, that two do
        ("join", np.uint32),  # the first node from here up whose sibling has it, or else the root
    ]
)
# One spacer in one array: what those ahead of it prove, and the same spacer's entry before it.
_ENTRY = np.dtype([(name, np.uint32) for name in ("leaf", "lifted", "lifted_twice", "before")])
TRIAL = np.dtype(
    [
        *((name, np.uint32) for name in ("spacer", "node", "low", "top")),
        *((name, np.bool_) for name in ("kept", "by_order", "by_one", "is_entry")),
    ]
)


@kernel
def list_trials(
    parent: Ints, lengths: Ints, spacers: Ints, ancestor: Ints, age: Ints, order: Ints, out: Any
) -> Ints:
    """Write each replicate's trials into `out`, a table of `TRIAL`, with the spacers in `order`.

    A spacer proves those behind it to have been at its `age`. A row that `is_entry` is no trial,
    but the bridge from a leaf to the other carriers of a spacer that its siblings lack.

    Returns where each replicate's rows end. If `out` is too short, the rest are only counted.
    """
    ends, count, first = np.empty(len(parent), np.int64), 0, 0
    for row in range(len(parent)):
        own = spacers[first : first + lengths[row].sum()]
        count = _trials_of_one(
            parent[row], lengths[row], own, ancestor[row], age[row], order[row], out, count
        )
        ends[row], first = count, first + len(own)
    return ends


@helper
def _trials_of_one(
    parent: Ints,
    lengths: Ints,
    spacers: Ints,
    ancestor: Ints,
    age: Ints,
    order: Ints,
    out: Any,
    count: int,
) -> int:
    """Add the rows of one replicate to the `count` in `out`, and return their new count.

    For each spacer, mark the paths to its carriers, pass what each node knows up to its parent, and
    then go down and look at each branch beside its siblings. The root is nobody's child, so its
    number also stands for "no node".
    """
    root, leaves = len(parent) - 1, len(lengths)
    first_child, sibling = np.full(root + 1, root, np.uint32), np.full(root + 1, root, np.uint32)
    for node in range(root):  # the root ends each list of children
        sibling[node], first_child[parent[node]] = first_child[parent[node]], node

    none = len(spacers)
    entries, last_entry = np.empty(none, _ENTRY), np.full(len(age), none, np.uint32)
    ceiling, entry = ancestor.copy(), 0  # the highest node at which each spacer is proven
    for leaf in range(leaves):
        lifted = twice = 0
        for _ in range(lengths[leaf]):
            spacer, own = spacers[entry], entries[entry]
            own.leaf, own.lifted, own.lifted_twice = leaf, lifted, twice
            own.before, last_entry[spacer], entry = last_entry[spacer], entry, entry + 1
            ceiling[spacer] = max(ceiling[spacer], lifted)
            lifted, twice = max(lifted, age[spacer]), max(twice, min(lifted, age[spacer]))

    below, span = np.empty(root + 1, _BELOW), np.empty(root + 1, np.uint32)
    for node in range(root + 1):
        below[node].spacer = -1
    for spacer in order:
        if ceiling[spacer] < leaves:  # it is proven at no fork
            continue

        # The part of the tree that leads to its carriers, with each node after its parent.
        span[0], size, entry = ceiling[spacer], 1, last_entry[spacer]
        below[span[0]].spacer, below[span[0]].carrying = spacer, 0
        while entry != none:
            own, start = entries[entry], size
            node = own.leaf
            tip = below[node]
            tip.low, tip.lifted, tip.lifted_twice = node, own.lifted, own.lifted_twice
            while below[node].spacer != spacer:
                below[node].spacer, below[node].carrying = spacer, 0
                span[size], size, node = node, size + 1, parent[node]
            for step in range((size - start) // 2):
                span[start + step], span[size - 1 - step] = (
                    span[size - 1 - step],
                    span[start + step],
                )
            entry = own.before

        # Up: hand what each node knows to its parent.
        for place in range(size - 1, 0, -1):
            node = span[place]
            child, fork = below[node], below[parent[node]]
            if fork.carrying == 0:
                fork.first, fork.low = node, child.low
                fork.lifted, fork.lifted_twice = child.lifted, child.lifted_twice
            else:
                fork.second, fork.low = node, parent[node]
                fork.lifted = max(fork.lifted, child.lifted)
                fork.lifted_twice = max(fork.lifted_twice, child.lifted_twice)
            fork.carrying += 1

        # Down: the branch to a child holds a trial if its siblings prove the spacer at the fork.
        below[span[0]].join = root
        for node in span[:size]:
            fork, branch = below[node], first_child[node]
            while branch != root:
                kept = below[branch].spacer == spacer
                witnesses = fork.carrying - kept
                below[branch].join = branch if witnesses else fork.join
                low, top, by_order, by_one = node, node, False, False  # two siblings need no bridge
                if witnesses == 1:
                    witness = below[fork.second if fork.first == branch else fork.first]
                    low, top, by_order = witness.low, fork.join, fork.join == root
                    if by_order:  # no other carrier joins, so it ends as high as order lifts it
                        by_one = witness.lifted_twice < node
                        top = witness.lifted if by_one else witness.lifted_twice
                is_entry = witnesses == 0 and branch < leaves and fork.join != root
                if is_entry:
                    low, top = branch, fork.join
                if is_entry or (witnesses and top >= node):  # or the proof falls short of the fork
                    if count < len(out):
                        trial = out[count]
                        trial.spacer, trial.node, trial.low, trial.top = spacer, branch, low, top
                        trial.kept, trial.by_order, trial.by_one = kept, by_order, by_one
                        trial.is_entry = is_entry
                    count += 1
                branch = sibling[branch]
    return count


@kernel
def places_of(trials: Any, ends: Ints, width: int) -> tuple[Ints, Ints, Bools]:
    """The fields of `Trials`, from rows of `list_trials`."""
    cell, branch = np.empty(len(trials), np.int64), np.empty(len(trials), np.int64)
    kept, start, size = np.empty(len(trials), np.bool_), 0, 0
    for row in range(len(ends)):
        for trial in trials[start : ends[row]]:
            cell[size], branch[size] = row * width + trial.spacer, trial.node * len(ends) + row
            kept[size] = trial.kept
            size += not trial.is_entry
        start = ends[row]
    return cell[:size], branch[:size], kept[:size]


@kernel
def sort_by_branch(trials: Any, ends: Ints, height: Ints, nodes: int) -> Any:
    """The number of trials and the fields of `Proofs`, from rows with spacers in order of height.

    Within a replicate the trials then stand branch by branch, and at one height the lost first.
    """
    cell, branch = np.empty(len(trials), np.int64), np.empty(len(trials), np.int64)
    node, level = np.empty(len(trials), np.int32), np.empty(len(trials), np.int32)
    low, top = np.empty(len(trials), np.uint32), np.empty(len(trials), np.uint32)
    flags, start, size = np.empty((3, len(trials)), np.bool_), 0, 0
    for row in range(len(ends)):
        own, start = trials[start : ends[row]], ends[row]
        for place in _by_branch(own, height[row], nodes):
            trial, at = own[place], np.uint64(size)
            cell[at] = row * height.shape[1] + trial.spacer
            branch[at] = trial.node * len(ends) + row
            node[at], level[at] = trial.node, height[row, trial.spacer]
            low[at], top[at] = trial.low, trial.top
            flags[0, at], flags[1, at], flags[2, at] = trial.kept, trial.by_order, trial.by_one
            size += 1
    return size, (cell, low, top, node, branch, level, flags[0], flags[1], flags[2])


@helper
def _by_branch(trials: Any, height: Ints, nodes: int) -> Ints:
    """The places of one replicate's trials, in their order."""
    first = np.zeros(nodes + 1, np.uint32)
    for trial in trials:
        first[trial.node + 1] += not trial.is_entry
    for node in range(nodes):
        first[node + 1] += first[node]
    order, free = np.empty(first[nodes], np.uint32), first.copy()
    for place in range(len(trials)):
        trial = trials[place]
        if trial.is_entry:
            continue
        at = free[trial.node]
        free[trial.node] += 1
        while not trial.kept and at > first[trial.node]:  # it passes the kept ones of its height
            behind = trials[order[at - 1]]
            if not behind.kept or height[behind.spacer] != height[trial.spacer]:
                break
            order[at], at = order[at - 1], at - 1
        order[at] = place
    return order
