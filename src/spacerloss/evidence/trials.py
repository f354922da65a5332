"""Where the order of the arrays proves that a spacer was present, and what became of it."""

from dataclasses import dataclass

import numpy as np

from spacerloss.evidence.spacer_sets import Clades, Sets, at_parent, leaf_sets, pack
from spacerloss.model.batch import Batch, once_per_batch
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
    clades = Clades(batch.trees, leaf_sets(batch))
    return trials_of(batch, clades, *_origins(batch, clades.ancestor))


def origins(batch: Batch) -> Ints:
    """The highest node at which each spacer is proven present, as replicates by spacers."""
    return _origins(batch, Clades(batch.trees, leaf_sets(batch)).ancestor)[0]


def trials_of(batch: Batch, clades: Clades, origin: Ints, ahead: Ints) -> Trials:
    """`origin` is each spacer's highest proven node; `ahead` is what order proves of each entry."""
    trees, ancestor = batch.trees, clades.ancestor
    # Without a carrier below c, any proof of presence at v is blind to c.
    present = np.array([pack(origin >= node) for node in range(trees.nodes)]) & clades.inside
    lost = at_parent(present, trees) & ~clades.inside

    # With a carrier below c and one below a sibling, the proof must come from a leaf outside v's
    # clade, from a third child, or from order. Failing the first two, v is the common ancestor.
    by_order = Clades(trees, leaf_sets(batch, ahead >= ancestor.take(batch.cell))).in_sibling
    by_third_party = at_parent(clades.outside | clades.below_three_children, trees)
    return Trials(clades.inside & clades.in_sibling & (by_third_party | by_order), lost)


def _origins(batch: Batch, ancestor: Ints) -> tuple[Ints, Ints]:
    """Each spacer's origin, and for each entry the highest origin ahead of it in its array.

    A spacer is at least as old as any ahead of it. Origins are handed toward the trailer, and
    from array to array, until none changes. Higher nodes have larger numbers.
    """
    origin = ancestor.astype(np.intp)
    # Lifting each array above the one before lets a single running maximum serve them all.
    lift = batch.array * batch.trees.nodes
    while True:
        own = origin.take(batch.cell)
        running = np.maximum.accumulate(own + lift)
        highest = running - lift
        raised = np.flatnonzero(highest > own)
        if not raised.size:
            return origin, _before(running) - lift
        np.maximum.at(origin.reshape(-1), batch.cell[raised], highest[raised])


def lifted_directly(batch: Batch, ancestor: Ints) -> tuple[Ints, Ints]:
    """As `_origins`, but origins are not handed on, so one misplaced spacer lifts only its arrays.

    For each entry there are two rows: the highest and the second highest ancestor ahead of it.
    """
    lift = batch.array * batch.trees.nodes
    own = ancestor.take(batch.cell) + lift
    highest = _before(np.maximum.accumulate(own))
    second = _before(np.maximum.accumulate(np.minimum(own, highest)))
    origin = ancestor.astype(np.intp)
    raised = np.flatnonzero(highest > own)
    np.maximum.at(origin.reshape(-1), batch.cell[raised], (highest - lift)[raised])
    return origin, np.array([highest, second]) - lift


def _before(values: Ints) -> Ints:
    return np.concatenate([[-1], values])[:-1]
