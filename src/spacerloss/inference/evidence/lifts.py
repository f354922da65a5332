"""How high in the tree the spacers ahead of a spacer prove it to have been.

Origins are not handed on from array to array here, so a misplaced spacer lifts only its own arrays.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from spacerloss.inference.evidence.spacer_sets import at_parent, clades_of, places
from spacerloss.inference.evidence.trials import highest_ahead
from spacerloss.model.batch import Batch
from spacerloss.model.indexing import divided
from spacerloss.model.types import Bools, Ints

_REST, _BELOW, _EITHER = range(3)


@dataclass(frozen=True)
class Lifts:
    """A spacer's carriers part at their common ancestor, into those below one child and the rest.

    Each side is a witness for the other. Spacers are places in a table of replicates by spacers.
    """

    one_ahead: Ints  # for each entry, the highest common ancestor of a spacer ahead of it
    origin: Ints  # each spacer's highest proven node
    child: Ints  # the one child
    by_side: Ints  # the highest node that one spacer ahead proves, and that two do, on each side

    @classmethod
    def of(cls, batch: Batch) -> Self:
        ancestor = clades_of(batch).ancestor.ravel()
        own = ancestor.take(batch.cell)
        one_ahead = highest_ahead(own, batch.array)
        two_ahead = highest_ahead(np.minimum(one_ahead, own), batch.array)

        child = _a_child_that_carries(batch)
        slot = batch.cell + len(child) * _is_below(batch, child)
        by_side = np.zeros((2, 3, len(child)), dtype=np.min_scalar_type(batch.trees.nodes))
        for lift, values in zip(by_side, (one_ahead, two_ahead), strict=True):
            np.maximum.at(lift.reshape(-1), slot, np.maximum(values, 0).astype(lift.dtype))
            np.maximum(lift[_REST], lift[_BELOW], out=lift[_EITHER])
        return cls(one_ahead, np.maximum(ancestor, by_side[0, _EITHER]), child, by_side)

    def of_trials(self, node: Ints, cell: Ints, kept: Bools) -> Ints:
        """Rows for one spacer ahead and for two, in the arrays that do not lie below `node`.

        The trials' spacers must have no carrier outside the fork, and none below a third child.
        """
        side = np.where(kept, np.where(node == self.child[cell], _REST, _BELOW), _EITHER)
        return np.asarray(self.by_side.reshape(2, -1).take(side * len(self.child) + cell, 1))


def _a_child_that_carries(batch: Batch) -> Ints:
    """Of each spacer's common ancestor. A spacer with one carrier gets the root."""
    trees, clades = batch.trees, clades_of(batch)
    child = np.full(clades.ancestor.size, trees.nodes - 1)
    carrying = clades.inside & at_parent(clades.ancestral, trees)
    node, cell = divided(places(carrying[:-1]), len(child))
    child[cell] = node
    return child


def _is_below(batch: Batch, node: Ints) -> Bools:
    """For each entry: its array lies below its spacer's `node`."""
    start, size = np.array(batch.trees.leaf_ranges, dtype=np.min_scalar_type(batch.trees.nodes))
    at = node.reshape(len(batch), -1) * len(batch) + np.arange(len(batch))[:, None]
    leaf = start[: batch.trees.leaves].T.repeat(batch.lengths.ravel())
    # The numbers have no sign, so a leaf before the clade's start wraps round to one past its end.
    return np.asarray(leaf - start.take(at).take(batch.cell) < size.take(at).take(batch.cell))
