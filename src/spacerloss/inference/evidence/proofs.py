"""Trials one by one, each with its proof: a bridge to another carrier, or order.

The proof that a spacer was present at a node v starts at the common ancestor of its carriers below
v's other children. It ends just below the fork where the next carrier joins from outside or, if
none does, at the node to which order lifts the spacer. The spacer must have been lost on every
branch that leaves this *bridge*. A miscalled, transferred or misplaced spacer shows as a bridge
that needs many losses.

On the tree ((A,B)v,C), let A = x a b c, B = y a c and C = z b. The trial of b on the branch to B
has a bridge from A to v, since C joins above v. That of c on the same branch has one from A to v by
order, since a and b stand ahead of it in A.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from spacerloss.inference.evidence import kernels
from spacerloss.inference.evidence.trials import common_ancestors, heights, listed_trials
from spacerloss.model.batch import Batch, once_per_batch
from spacerloss.model.types import Bools, Ints


@dataclass(frozen=True)
class Bridges:
    """Stretches of the tree, from the node `low` up to `top`, for one spacer each."""

    replicates: int  # of their batch, like the next
    width: int
    cell: Ints  # the spacer, in a flattened table of replicates by spacers
    low: Ints  # the common ancestor of the carriers that it starts from
    top: Ints  # the highest node that the proof needs

    @cached_property
    def replicate(self) -> Ints:
        return self.cell // self.width

    @cached_property
    def ends(self) -> Ints:
        """A row for `low` and one for `top`, in a flattened table of nodes by replicates."""
        return np.array([self.low, self.top], dtype=np.intp) * self.replicates + self.replicate

    def take(self, which: Ints | Bools) -> Self:
        own = {one.name: getattr(self, one.name) for one in fields(self)}
        tables: dict[str, Any] = {k: x[which] for k, x in own.items() if np.ndim(x)}
        return replace(self, **tables)


@dataclass(frozen=True)
class Proofs(Bridges):
    """Trials, branch by branch and from the trailer to the leader. No bridge runs below `node`."""

    node: Ints
    branch: Ints  # that node, in a flattened table of nodes by replicates
    height: Ints  # the spacer's place in the data set's order, from the trailer
    kept: Bools
    by_order: Bools  # no other carrier joins at the top
    by_one: Bools  # order proves it, but with a single spacer ahead


@once_per_batch  # the search for the leader end and the estimator read the same proofs
def find_proofs(batch: Batch) -> tuple[Proofs, Bridges]:
    """The trials, and a bridge from each array to the other carriers of what its siblings lack.

    The screening takes a costly bridge of the second kind for a sign of a foreign array.

    Here a spacer proves those behind it only as old as its own carriers do, so that a misplaced
    spacer lifts no more than its own arrays. `find_trials` hands ages on, and so finds more trials.
    """
    size, height = (len(batch), batch.width), heights(batch).reshape(len(batch), -1)
    order = height.astype(np.min_scalar_type(height.max())).argsort(1, kind="stable")  # by radix
    rows, ends = listed_trials(batch, common_ancestors(batch), order)
    count, columns = kernels.sort_by_branch(rows, ends, height, batch.trees.nodes)
    proofs = Proofs(*size, *(column[:count] for column in columns))

    (places,) = rows["is_entry"].nonzero()
    own, cell = rows[places], ends.searchsorted(places, "right") * batch.width
    entries = Bridges(*size, cell + own["spacer"], own["low"].copy(), own["top"].copy())
    return proofs, entries.take(np.lexsort((entries.cell, entries.low)))
