"""What a locus adds to a pooled rate: its deletions, and the time in which they could happen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spacerloss.inference.estimates import DetailedEstimates, Estimates
from spacerloss.inference.estimators.robust_loss import robust_loss
from spacerloss.inference.evidence.screening import missing_ends, screen, unscreened
from spacerloss.inference.history.ratio import loss_per_gain
from spacerloss.model.batch import Batch


class Seen(NamedTuple):
    """The trials of `robust_loss`, in sum. Its rate is `lost` over `time`."""

    deletions: float
    lost: float
    time: float  # for which spacers were at risk, in the unit of 1/ρ


@dataclass(frozen=True)
class Counts:
    """Those of one locus."""

    quote: tuple[float, float, float]  # the rate, and the ends of its interval
    as_read: Seen
    if_whole: Seen  # were no array cut short
    # For each array that may be cut short: the spacers that it lacks at one end, and its branch.
    missing: Sequence[float]
    branches: Sequence[float]
    inferred: bool  # its tree was, so its rate is ρ/θ and is not corrected


def count(batch: Batch, whole: Batch, quotes: Estimates, *, inferred: bool) -> list[Counts]:
    """For each replicate. `whole` is the batch with no array cut short, unless it is known to be.

    The lengths of an `inferred` tree follow from the arrays, so they cannot tell cuts from losses.
    """
    estimator, leaves = loss_per_gain if inferred else robust_loss, batch.trees.leaves
    in_doubt = np.zeros(batch.lengths.shape, dtype=bool)
    if not inferred and whole.whole is not None:
        in_doubt = whole.whole if batch.whole is None else whole.whole & ~batch.whole
    as_read = if_whole = _seen(batch, estimator(batch))
    if in_doubt.any():
        if_whole = _seen(whole, estimator(whole))
    missing = missing_ends(unscreened(batch)).max(0)[:leaves].T
    branches = batch.trees.length[:leaves].T
    return [
        Counts(
            (rho, low, high),
            as_read[row],
            if_whole[row] if if_whole[row].time else as_read[row],
            missing[row, in_doubt[row]].tolist(),
            branches[row, in_doubt[row]].tolist(),
            inferred,
        )
        for row, (rho, low, high) in enumerate(quotes.table()[[0, 2, 3]].T.tolist())
    ]


def _seen(batch: Batch, fit: DetailedEstimates) -> list[Seen]:
    """The time is 0 where there is no trial, or no finite rate."""
    evidence, lost, rho = screen(batch).evidence, fit.evidence["lost"], np.asarray(fit.rho)
    if_none_lost = (evidence.tally(evidence.weight) * batch.trees.length).sum(0)
    time = np.divide(lost, rho, out=np.where(rho == 0, if_none_lost, 0), where=rho > 0)
    table = np.array([fit.evidence["loss_events"], lost, time]) * (time > 0)
    return [Seen(*row) for row in table.T.tolist()]
