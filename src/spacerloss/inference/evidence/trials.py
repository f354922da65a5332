"""What the order of the arrays proves: the trials, and each spacer's origin and height."""

from dataclasses import dataclass

import numpy as np

from spacerloss.inference.evidence.spacer_sets import (
    Clades,
    Sets,
    at_parent,
    clades_of,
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
    stretches,
)
from spacerloss.model.types import Bools, Floats, Ints


@dataclass(frozen=True)
class Trials:
    """For the branch above each node, the trials that were kept and those that were lost.

    A spacer is a trial on the branch from v down to c if it is proven present at v without
    looking at whether the leaves below c carry it. It is kept if any of them does.
    """

    kept: Sets
    lost: Sets


@once_per_batch  # a real data set is asked for its trials several times
def find_trials(batch: Batch) -> Trials:
    """The trials of `proven_loss`, which believes every proof."""
    trials = trials_of(batch, *_handed_on(batch))
    if batch.breaks is None:
        return trials
    told = readers(batch).branching
    return Trials(trials.kept & told, trials.lost & told)


def origins(batch: Batch) -> Ints:
    """The highest node at which each spacer is proven present, as replicates by spacers."""
    return _handed_on(batch)[0]


def trials_of(batch: Batch, origin: Ints, ahead: Ints) -> Trials:
    """`origin` is each spacer's highest proven node; `ahead` is what order proves of each entry."""
    trees, clades = batch.trees, clades_of(batch)
    # Without a carrier below c, any proof of presence at v is blind to c.
    origin = origin.astype(np.min_scalar_type(trees.nodes))
    present = np.array([pack(origin >= node) for node in range(trees.leaves, trees.nodes)])
    present = np.concatenate([clades.leaves, present]) & clades.inside
    lost = at_parent(present, trees) & ~clades.inside

    # With a carrier below c and one below a sibling, the proof must come from a leaf outside v's
    # clade, from a third child, or from order. Failing the first two, v is the common ancestor.
    in_order = leaf_sets(batch, ahead >= clades.ancestor.take(batch.cell))
    by_order = Clades(trees, in_order).in_sibling
    by_third_party = at_parent(clades.outside | clades.below_three_children, trees)
    return Trials(clades.inside & clades.in_sibling & (by_third_party | by_order), lost)


def highest_ahead(nodes: Ints, array: Ints) -> Ints:
    """For each entry, the highest of the `nodes` ahead of it in its `array`, or below 0 if none."""
    # Shifting each array above the one before lets a single running maximum serve them all.
    shift, highest = array << 32, np.empty(len(array) + 1, dtype=np.int64)
    highest[0] = -1
    np.maximum.accumulate(np.add(nodes, shift, out=highest[1:]), out=highest[1:])
    return np.asarray(np.subtract(highest[:-1], shift, out=shift))


def _handed_on(batch: Batch) -> tuple[Ints, Ints]:
    """Each spacer's origin, and for each entry the highest origin ahead of it in its array.

    A spacer is at least as old as any ahead of it. Origins are handed toward the trailer, and
    from array to array, until none changes. Higher nodes have larger numbers.
    """
    origin, ahead = clades_of(batch).ancestor.copy(), np.empty_like(batch.cell)
    unsettled: Ints | slice = slice(None)
    while (cell := batch.cell[unsettled]).size:
        own = origin.take(cell)
        ahead[unsettled] = highest = highest_ahead(own, batch.array[unsettled])
        raised = np.flatnonzero(highest > own)
        np.maximum.at(origin.reshape(-1), cell[raised], highest[raised])
        # Another array learns something only from a spacer that it shares.
        shared = cell[raised][batch.carriers.take(cell[raised]) > 1]
        rows = distinct(shared // batch.width)
        unsettled = stretches(batch.starts[rows, 0], batch.lengths[rows].sum(1))
    return origin, ahead


def heights(batch: Batch) -> Ints:
    """Each spacer's height above the trailer, in a flattened table of replicates by spacers.

    A spacer stands higher than every spacer that is behind it in some array, and at least as high
    as its mean place in its carriers. Heights do not depend on how anything is named or listed.
    """
    cell, carriers = batch.cell, batch.carriers.ravel()
    behind = (batch.lengths.cumsum() - 1).repeat(batch.lengths.ravel()) - np.arange(len(cell))
    mean_place = np.bincount(cell, behind, len(carriers)) / np.maximum(carriers, 1)
    lower, upper = _links(batch)
    while (height := _raised(mean_place.astype(np.intp), lower, upper)) is None:
        lower, upper = _without_circles(lower, upper, mean_place)
    return height


def _links(batch: Batch) -> tuple[Ints, Ints]:
    """Each link leads from a spacer to the one just ahead of it in some array."""
    pairs = (batch.cell[1:] * batch.width + batch.spacers[:-1])[batch.array[1:] == batch.array[:-1]]
    pairs = distinct(pairs.astype(np.min_scalar_type(batch.carriers.size * batch.width)))
    lower, upper = divided(pairs.astype(np.intp), batch.width)
    return lower, upper + lower // batch.width * batch.width


def _without_circles(lower: Ints, upper: Ints, mean_place: Floats) -> tuple[Ints, Ints]:
    """Where arrays disagree on the order, the mean places decide and the other links are cut."""
    from scipy.sparse import csgraph, csr_array  # here, since simulated arrays never disagree

    links = csr_array((np.ones(len(lower)), (lower, upper)), (len(mean_place), len(mean_place)))
    _, circle = csgraph.connected_components(links, connection="strong")
    sound = (circle[lower] != circle[upper]) | (mean_place[lower] < mean_place[upper])
    return lower[sound], upper[sound]


def _raised(height: Ints, lower: Ints, upper: Ints) -> Ints | None:
    """Raise each link's upper end above its lower. None if the links form a circle.

    They are sorted by `lower`. A height is final once all the links into it have been followed, so
    each is followed once.
    """
    leaving = np.bincount(lower, minlength=len(height))
    waiting, first = np.bincount(upper, minlength=len(height)), leaving.cumsum() - leaving
    final: Ints = np.flatnonzero((waiting == 0) & (leaving > 0))
    while final.size:
        links = stretches(first[final], leaving[final])
        reached = upper.take(links)
        np.maximum.at(height, reached, height.take(lower.take(links)) + 1)
        np.subtract.at(waiting, reached, 1)
        final = distinct(reached.compress(waiting.take(reached) == 0))
    return None if waiting.any() else height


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
