"""Trials one by one, each with its proof: a bridge to another carrier, or order."""

from dataclasses import dataclass

import numpy as np

from spacerloss.inference.evidence.bridges import Bridges, bridge_ends
from spacerloss.inference.evidence.heights import heights
from spacerloss.inference.evidence.lifts import Lifts
from spacerloss.inference.evidence.spacer_sets import Clades, at_parent, clades_of, places
from spacerloss.inference.evidence.trials import Trials, trials_of
from spacerloss.model.batch import Batch, once_per_batch
from spacerloss.model.indexing import divided
from spacerloss.model.types import Bools, Ints


@dataclass(frozen=True)
class Proofs(Bridges):
    """Trials, branch by branch and from the trailer to the leader. No bridge looks below `node`."""

    node: Ints
    branch: Ints  # that node, in a flattened table of nodes by replicates
    height: Ints  # the spacer's place in the data set's order, from the trailer
    kept: Bools
    by_order: Bools  # no other carrier joins at the top
    by_one: Bools  # order proves it, but with a single spacer ahead


@once_per_batch  # the search for the leader end and the estimator read the same proofs
def find_proofs(batch: Batch) -> tuple[Proofs, Bridges]:
    """The trials, and a bridge from each array to the other carriers of what its siblings lack."""
    trees, clades, height, lifts = batch.trees, clades_of(batch), heights(batch), Lifts.of(batch)
    trials = trials_of(batch, lifts.origin.reshape(len(batch), -1), lifts.one_ahead)
    branch, spacer, kept = _in_order(batch, trials, height)
    node, replicate = divided(branch, len(batch))
    cell = replicate * batch.width + spacer

    afar = places((clades.outside & ~clades.in_sibling)[: trees.leaves] & clades.leaves)
    leaf, entry = divided(afar, len(height))
    (low, top), (_, top_of_entry) = bridge_ends(
        clades, (branch, spacer), divided(afar, batch.width)
    )

    # Two other children of the fork prove the spacer without any bridge.
    direct = _below_two_siblings(clades, branch, spacer)
    low[direct] = top[direct] = trees.parent.take(branch[direct])

    # Where no other carrier joins, the bridge ends as high as order lifts the spacer.
    by_order, by_one = top == trees.nodes - 1, np.zeros_like(kept)
    by_order[direct] = False
    (some,) = by_order.nonzero()
    first, second = lifts.of_trials(node[some], cell[some], kept[some])
    by_one[some] = second < trees.parent.take(branch[some])
    top[some] = np.where(by_one[some], first, second)

    proofs = Proofs(
        **vars(Bridges.of(batch, cell, low, top)),
        node=node.astype(low.dtype),
        branch=branch,
        height=height.take(cell),
        kept=kept,
        by_order=by_order,
        by_one=by_one,
    )
    return proofs, Bridges.of(batch, entry, leaf, top_of_entry)


def _in_order(batch: Batch, trials: Trials, height: Ints) -> tuple[Ints, Ints, Bools]:
    """Each trial's branch, spacer and outcome, by branch, then by height, and the lost first."""
    # Sorting one packed number spares us sorting each field by a key.
    spacer_bits, height_bits = (int(x).bit_length() for x in (batch.width, height.max()))
    rank = (height << spacer_bits + 1) + np.tile(np.arange(batch.width), len(batch))
    packed = []
    for outcome, sets in enumerate((trials.lost, trials.kept)):
        place = places(sets)
        own = (rank + (outcome << spacer_bits)).take(divided(place, len(rank))[1])
        packed.append(own + (place // batch.width << spacer_bits + 1 + height_bits))
    order = np.concatenate(packed)
    order.sort(kind="stable")
    spacer, kept = order & (1 << spacer_bits) - 1, order & 1 << spacer_bits > 0
    return order >> spacer_bits + 1 + height_bits, spacer, kept


def _below_two_siblings(clades: Clades, branch: Ints, spacer: Ints) -> Ints:
    """Which of the spacers lie below two siblings of their branch. In a binary tree none does."""
    sets = at_parent(clades.below_three_children, clades.trees)
    sets |= at_parent(clades.branching, clades.trees) & ~clades.inside
    if not sets.any():
        return branch[:0]
    octet = sets.view(np.uint8).take(branch * (8 * sets.shape[-1]) + (spacer >> 3))
    return np.flatnonzero(octet & (128 >> (spacer & 7)))
