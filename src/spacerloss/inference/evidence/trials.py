"""Where the order of the arrays proves that a spacer was present, and what became of it."""

from dataclasses import dataclass

import numpy as np

from spacerloss.inference.evidence.spacer_sets import (
    Clades,
    Sets,
    at_parent,
    clades_of,
    leaf_sets,
    pack,
)
from spacerloss.model.batch import Batch, once_per_batch
from spacerloss.model.indexing import distinct, stretches
from spacerloss.model.types import Ints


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
    return trials_of(batch, *_handed_on(batch))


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
