"""One order for all the spacers of a data set, so that trials have neighbours and ends."""

import numpy as np

from spacerloss.model.batch import Batch
from spacerloss.model.types import Bools, Ints


def heights(batch: Batch) -> Ints:
    """Each spacer's height above the trailer, in a flattened table of replicates by spacers.

    A spacer stands higher than every spacer that is behind it in some array, and at least as high
    as its mean place in its carriers. Heights do not depend on how anything is named or listed.
    """
    cell = batch.cell[::-1]  # trailer first
    lengths = batch.lengths.ravel()[::-1]
    index = np.arange(len(cell))
    behind = index - np.repeat(lengths.cumsum() - lengths, lengths)
    carriers = batch.carriers.ravel()
    mean_place = np.bincount(cell, behind, len(carriers)) / np.maximum(carriers, 1)

    # Where arrays disagree on the order, the mean places decide and the other links are cut.
    linked = behind > 0
    against = mean_place[cell] <= mean_place[np.roll(cell, 1)]
    linked &= ~(against & _in_a_cycle(cell, linked, len(carriers)))

    # Lifting each linked stretch above the one before lets one running maximum serve them all.
    lift = np.cumsum(~linked) * (2 * len(cell)) - index
    height: Ints = mean_place.astype(np.intp)
    while True:
        own = height[cell]
        needed = np.maximum.accumulate(own + lift) - lift
        raised = np.flatnonzero(needed > own)
        if not raised.size:
            return height
        np.maximum.at(height, cell[raised], needed[raised])


def _in_a_cycle(cell: Ints, linked: Bools, cells: int) -> Bools:
    """Whether the link from each entry to the one before it lies on a circle of such links."""
    from scipy.sparse import csgraph, csr_array  # here, since only robust_loss needs SciPy

    before = np.roll(cell, 1)
    links = csr_array((np.ones(linked.sum()), (before[linked], cell[linked])), (cells, cells))
    _, circle = csgraph.connected_components(links, connection="strong")
    return np.asarray(circle[cell] == circle[before])
