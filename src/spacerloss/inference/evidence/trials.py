"""What the order of the arrays proves: the trials, and each spacer's origin and height."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spacerloss.inference.evidence import kernels
from spacerloss.inference.evidence.spacer_sets import (
    Clades,
    Sets,
    clades_of,
    holds,
    leaf_sets,
    pack,
    unpack,
)
from spacerloss.model.batch import (
    BREAK_AHEAD,
    BREAK_BEHIND,
    Batch,
    distinct,
    divided,
    once_per_batch,
)
from spacerloss.model.types import Bools, Floats, Ints


@dataclass(frozen=True)
class Trials:
    """A value for each trial.

    A spacer is a trial on the branch from v down to c if it is proven present at v without
    looking at whether the leaves below c carry it. It is kept if any of them does.
    """

    cell: Ints  # the spacer, in a flattened table of replicates by spacers
    branch: Ints  # c, in a flattened table of nodes by replicates
    kept: Bools


@once_per_batch  # a real data set is asked for its trials several times
def find_trials(batch: Batch) -> Trials:
    """The trials of `proven_loss`, which believes every proof."""
    any_order = np.tile(np.arange(batch.width), (len(batch), 1))
    rows, ends = listed_trials(batch, origins(batch), any_order)
    cell, branch, kept = kernels.places_of(rows, ends, batch.width)
    if batch.breaks is None:
        return Trials(cell, branch, kept)
    told = holds(readers(batch).branching, branch, cell % batch.width)
    return Trials(cell[told], branch[told], kept[told])


def listed_trials(batch: Batch, age: Ints, order: Ints) -> tuple[NDArray[np.void], Ints]:
    """What `kernels.list_trials` writes, and where each replicate's rows end."""
    given = (batch.trees.by_replicate[0], *batch.for_kernels, common_ancestors(batch), age, order)
    rows = np.empty(5 * len(batch.spacers) // 2, kernels.TRIAL)  # enough, but for very fast loss
    ends = kernels.list_trials(*given, rows)
    if ends[-1] > len(rows):
        kernels.list_trials(*given, rows := np.empty(ends[-1], kernels.TRIAL))
    return rows[: ends[-1]], ends


@once_per_batch
def common_ancestors(batch: Batch) -> Ints:
    """That of each spacer's carriers, as replicates by spacers. It is -1 if there are none."""
    return kernels.common_ancestors(batch.trees.by_replicate[0], *batch.for_kernels, batch.width)


@once_per_batch
def origins(batch: Batch) -> Ints:
    """The highest node at which each spacer is proven present, as replicates by spacers.

    It is 0 for a number that no spacer has.
    """
    return np.maximum(kernels.handed_on(common_ancestors(batch), *batch.for_kernels), 0)


def heights(batch: Batch) -> Ints:
    """Each spacer's height above the trailer, in a flattened table of replicates by spacers.

    A spacer stands higher than every spacer that is behind it in some array, and at least as high
    as its mean place in its carriers. Heights do not depend on how anything is named or listed.
    """
    mean_place = kernels.mean_places(*batch.for_kernels, batch.width)
    linked = np.ones(len(batch.spacers), dtype=bool)
    linked[batch.starts[batch.lengths > 0]] = False
    height = mean_place.astype(np.int64)
    if not kernels.raise_heights(height, *batch.for_kernels, linked):
        (entry,) = linked.nonzero()
        linked[entry] = _is_sound(batch.cell[entry], batch.cell[entry - 1], mean_place.ravel())
        kernels.raise_heights(height := mean_place.astype(np.int64), *batch.for_kernels, linked)
    return np.asarray(height.ravel())


def _links(batch: Batch) -> tuple[Ints, Ints]:
    """Each link leads from a spacer to the one just ahead of it in some array."""
    pairs = (batch.cell[1:] * batch.width + batch.spacers[:-1])[batch.array[1:] == batch.array[:-1]]
    lower, upper = divided(distinct(pairs), batch.width)
    return lower, upper + lower // batch.width * batch.width


def _is_sound(lower: Ints, upper: Ints, mean_place: Floats) -> Bools:
    """Where arrays disagree on the order, the mean places decide and the other links are cut."""
    from scipy.sparse import csgraph, csr_array  # here, since simulated arrays seldom disagree

    links = csr_array((np.ones(len(lower)), (lower, upper)), (len(mean_place), len(mean_place)))
    _, circle = csgraph.connected_components(links, connection="strong")
    return np.asarray((circle[lower] != circle[upper]) | (mean_place[lower] < mean_place[upper]))


@once_per_batch
def readers(batch: Batch) -> Clades:
    """For each spacer, the arrays that tell whether they have it, and the clades that hold those.

    An array does not tell of a spacer that may lie in one of its breaks. A trial counts only where
    its spacer is `branching` here. If just one side of a fork tells, an absence may be a loss above
    the fork or below it.

    A break hides the gap between two kept spacers, with all that was lost there. So that it hides
    kept trials in proportion, the spacer behind it does not tell either; at the trailer, the one
    ahead of it.
    """
    assert batch.breaks is not None
    behind = np.flatnonzero(batch.breaks & BREAK_AHEAD)
    last = np.append(batch.array[1:] != batch.array[:-1], True)
    at_trailer = np.flatnonzero(last & (batch.breaks & BREAK_BEHIND > 0))
    # For each break, the entries on both sides of it, or -1.
    ahead = np.concatenate([np.where(last[behind - 1], -1, behind - 1), at_trailer])
    behind = np.concatenate([behind, np.full(len(at_trailer), -1)])
    beside = np.where(behind < 0, ahead, behind)

    replicate, leaf = divided(batch.array[beside], batch.trees.leaves)
    unknown = np.zeros_like(clades_of(batch).leaves)
    hidden = _between(batch, replicate, ahead, behind) & _young_enough(batch, replicate, behind)
    np.bitwise_or.at(unknown, (leaf, replicate), hidden)
    told = ~unknown | clades_of(batch).leaves
    return Clades(batch.trees, told & ~leaf_sets(batch, beside))


def in_breaks(batch: Batch) -> Bools:
    """For a batch of one, as leaves by spacers: those that may lie in a break of the array."""
    if batch.breaks is None:
        return np.zeros((batch.trees.leaves, batch.width), dtype=bool)
    return unpack(~readers(batch).leaves & ~clades_of(batch).leaves)[:, 0]


def _young_enough(batch: Batch, replicate: Ints, behind: Ints) -> Sets:
    """For each break, the spacers that are no older than those which follow it.

    If the two spacers behind a break are proven only within one clade, the break lies among that
    clade's own gains, where no spacer from outside belongs. As in a proof by order, one is too few.
    """
    origin, (start, size) = origins(batch), batch.trees.leaf_ranges
    second = np.minimum(behind + 1, len(batch.spacers) - 1)
    is_dated = (behind >= 0) & (second > behind) & (batch.array[second] == batch.array[behind])
    top = np.where(is_dated, origin.take(batch.cell[second]), batch.trees.nodes - 1)
    own = origin[replicate], replicate[:, None]
    first = start[own] - start[top, replicate][:, None]
    return pack((first >= 0) & (first + size[own] <= size[top, replicate][:, None]))


def _between(batch: Batch, replicate: Ints, ahead: Ints, behind: Ints) -> Sets:
    """For each break, the spacers that no chain of arrays puts beyond the entries beside it."""
    height, (lower, upper) = heights(batch), _links(batch)
    links = np.flatnonzero(height[lower] < height[upper])
    links = links[np.argsort(height[lower[links]], kind="stable")]
    levels = np.split(links, np.flatnonzero(np.diff(height[lower[links]])) + 1)

    # Each break gets a bit within its replicate, which is handed along the links.
    order = np.argsort(replicate, kind="stable")
    bit = (np.arange(len(order)) - replicate[order].searchsorted(replicate[order]))[order.argsort()]
    beyond = np.zeros((len(height), bit.max(initial=0) // 64 * 64 + 64), dtype=bool)
    for entry, start, end, step in ((ahead, lower, upper, 1), (behind, upper, lower, -1)):
        reached = np.zeros_like(beyond)
        reached[batch.cell[entry[entry >= 0]], bit[entry >= 0]] = True
        bits = pack(reached)
        for level in levels[::step]:
            np.bitwise_or.at(bits, end[level], bits[start[level]])
        beyond |= unpack(bits)
    return pack(
        np.ascontiguousarray(~beyond.reshape(len(batch), batch.width, -1)[replicate, :, bit])
    )
