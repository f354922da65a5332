"""One order for all the spacers of a data set, so that trials have neighbours and ends."""

import numpy as np

from spacerloss.model.batch import Batch
from spacerloss.model.indexing import distinct, divided, stretches
from spacerloss.model.types import Floats, Ints


def heights(batch: Batch) -> Ints:
    """Each spacer's height above the trailer, in a flattened table of replicates by spacers.

    A spacer stands higher than every spacer that is behind it in some array, and at least as high
    as its mean place in its carriers. Heights do not depend on how anything is named or listed.
    """
    cell, carriers = batch.cell, batch.carriers.ravel()
    behind = (batch.lengths.cumsum() - 1).repeat(batch.lengths.ravel()) - np.arange(len(cell))
    mean_place = np.bincount(cell, behind, len(carriers)) / np.maximum(carriers, 1)

    # A link leads from a spacer to the one just ahead of it in some array.
    pairs = (cell[1:] * batch.width + batch.spacers[:-1])[behind[:-1] > 0]
    pairs = distinct(pairs.astype(np.min_scalar_type(len(carriers) * batch.width)))
    lower, upper = divided(pairs.astype(np.intp), batch.width)
    upper += lower // batch.width * batch.width
    while (height := _raised(mean_place.astype(np.intp), lower, upper)) is None:
        lower, upper = _without_circles(lower, upper, mean_place)
    return height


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
