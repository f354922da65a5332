"""Counts that a reader can check in a picture of the arrays, so that a report can name them."""

import numpy as np

from spacerloss.inference.evidence.spacer_sets import at_parent, clades_of, leaf_sets, size
from spacerloss.model.batch import Batch, distinct, once_per_batch
from spacerloss.model.types import Ints


@once_per_batch
def traits(batch: Batch) -> dict[str, Ints]:
    """Counts for each replicate, by the words that follow "more" or "fewer" in a report."""
    strains, lengths, spectrum = batch.trees.leaves, batch.lengths, batch.spectrum()
    replicate, carriers = batch.array // strains, batch.carriers.take(batch.cell)
    place = np.arange(len(batch.spacers)) - batch.starts.take(batch.array)
    shared, first, last = carriers > 1, place == 0, place == lengths.take(batch.array) - 1
    shared_before = np.r_[0, shared.cumsum()]
    deep = shared_before[:-1] > shared_before[batch.starts.take(batch.array)]  # one stands ahead
    neighbours = shared[:-1] & shared[1:] & ~last[:-1]
    pairs = distinct((batch.cell[:-1] * batch.width + batch.spacers[1:])[neighbours])
    clades = clades_of(batch)
    # The branches that leave the part of the tree which joins a spacer's carriers.
    gaps = at_parent(clades.inside & clades.outside | clades.ancestral, batch.trees)
    gaps &= ~clades.inside
    apart = size(leaf_sets(batch, shared & ~deep) & ~clades.in_sibling[:strains])

    def count(replicates: Ints) -> Ints:
        return np.bincount(replicates, minlength=len(batch))

    return {
        "spacers in all arrays together": lengths.sum(1),
        "distinct spacers": spectrum.sum(0),
        "spacers in the shortest array": lengths.min(1),
        "spacers in the longest array": lengths.max(1),
        "distinct arrays": _distinct_arrays(batch),
        "distinct spacers at the leader end": count(distinct(batch.cell[first]) // batch.width),
        "distinct spacers at the trailer end": count(distinct(batch.cell[last]) // batch.width),
        "spacers that only one strain has, at the leader end": count(replicate[~shared & ~deep]),
        "spacers that only one strain has, deep in the array": count(replicate[~shared & deep]),
        "spacers that a minority of the strains share": spectrum[1 : strains // 2].sum(0),
        "spacers that most strains share": spectrum[strains // 2 :].sum(0),
        "spacers that all strains share": spectrum[-1],
        "distinct pairs of neighbouring shared spacers": count(pairs // batch.width**2),
        "spacers missing from a strain or clade between their carriers": size(gaps).sum(0),
        "strains whose newest shared spacer is only in distant strains": apart.sum(0),
    }


def _distinct_arrays(batch: Batch) -> Ints:
    """Arrays count as equal if the sums of a random code for each of their spacers are."""
    code = np.random.default_rng(0).integers(2**32, size=batch.width)
    sums = np.bincount(batch.array, code[batch.spacers], batch.lengths.size)
    return np.asarray(1 + (np.diff(np.sort(sums.reshape(len(batch), -1))) > 0).sum(1))
