"""What `robust_loss` distrusts, in the form that a reconstruction needs."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.evidence import screening
from spacerloss.inference.evidence.trials import heights, in_breaks
from spacerloss.inference.evidence.trust import Evidence
from spacerloss.model.batch import Batch
from spacerloss.model.types import Bools, Ints


@dataclass(frozen=True)
class Cleaned:
    """One data set without its faults.

    A *stray* is a spacer that a strain or a clade got on its own, by a misreading or by a gain out
    of order or from a second source. It has a number of its own, and says nothing about order.
    """

    batch: Batch
    spacer: Ints  # for each number in this batch, the spacer's number in the data
    stray: Bools  # for each number
    unread: Bools  # leaves by numbers: where an absence says nothing

    @classmethod
    def of(cls, evidence: Evidence, *, panel: bool, wary: bool = False) -> Self:
        """The data behind `evidence`, with its strays renumbered. A fixed `panel` has none.

        To be `wary` is to take every loss for a fault whose proof `robust_loss` does not believe.
        """
        batch, proofs = evidence.batch, evidence.proofs
        unbelieved = ~evidence.believed & ~proofs.kept & ~evidence.in_break
        faults = (unbelieved if wary else _faults(evidence)) & (not panel)
        leaves, known = batch.trees.leaves, int(batch.spacers.max(initial=-1)) + 1

        numbers, spacer = batch.spacers.copy(), list(range(known))
        by_spacer = np.argsort(batch.spacers, kind="stable")
        entries_of = np.split(by_spacer, np.bincount(batch.spacers).cumsum())
        # Lower nodes come first, so a stray within another's clade keeps its own number.
        for node, one in np.unique([proofs.low[faults], proofs.cell[faults]], axis=1).T:
            entries = entries_of[one][numbers[entries_of[one]] == one]
            entries = entries[_is_below(batch, batch.array[entries], node)]
            numbers[entries] = len(spacer)
            spacer.append(one)

        height = heights(batch)[:known]
        unread = evidence.aside | _cut_off(evidence, height) | in_breaks(batch)[:, :known]
        misread = faults & evidence.replacing & (proofs.low < leaves)
        carriers, strays = proofs.low[misread], proofs.cell[misread]
        for leaf in np.unique(carriers).tolist():
            unread[leaf] |= _in_place_of(_array(batch, leaf), strays[carriers == leaf], height)
        stray = np.arange(len(spacer)) >= known
        original = np.array(spacer, dtype=np.intp)
        return cls(replace(batch, spacers=numbers), original, stray, unread[:, original])


def _faults(evidence: Evidence) -> Bools:
    """The doubted trials for which a fault is the likelier cause."""
    score, found = screening.misplaced(evidence), 0
    while True:
        faults = evidence.doubted_loss & (score > -np.log(1 + tuning.STRAY_ODDS_PER_FAULT * found))
        before, found = found, len(np.unique(evidence.proofs.cell[faults]))
        if found == before:
            return np.asarray(faults)


def _array(batch: Batch, leaf: int) -> Ints:
    return batch.spacers[batch.starts[0, leaf] :][: batch.lengths[0, leaf]]


def _is_below(batch: Batch, leaves: Ints, node: int) -> Bools:
    """Which of the leaves lie at or below a node."""
    while (lower := leaves < node).any():
        leaves = np.where(lower, batch.trees.parent[leaves, 0], leaves)
    return np.asarray(leaves == node)


def _cut_off(evidence: Evidence, height: Ints) -> Bools:
    """As leaves by spacers: those past the end at which an array looks cut short."""
    batch = evidence.batch
    unread = np.zeros((batch.trees.leaves, len(height)), dtype=bool)
    at_leader = screening.missing_ends(evidence)[:, :, 0].argmax(0)
    for node in np.flatnonzero(screening.cut_short(evidence) > 0).tolist():
        below = _is_below(batch, np.arange(len(unread)), node)
        leaves = np.flatnonzero(below & ~evidence.aside[:, 0]).tolist()
        outward = (1.0 if at_leader[node] else -1.0) * height
        ends = [outward[_array(batch, leaf)].max(initial=-np.inf) for leaf in leaves]
        if len(set(ends)) == len(ends):  # two contigs do not end at the same spacer
            unread[leaves] |= outward > np.array(ends)[:, None]
    return unread


def _in_place_of(array: Ints, strays: Ints, height: Ints) -> Bools:
    """The spacers that belong between a stray's neighbours. It may be one of them, misread."""
    top = height.max() + 1
    around = np.hstack([top, height[array], -1])
    between = np.zeros(top, dtype=bool)  # by height
    for place in np.flatnonzero(np.isin(array, strays)).tolist():
        between[around[place + 2] + 1 : around[place]] = True
    return np.asarray(between[height])
