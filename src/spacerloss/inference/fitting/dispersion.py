"""How much more the trusted trials scatter than independent ones would."""

from dataclasses import dataclass

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.evidence.trust import Evidence
from spacerloss.inference.fitting.peaks import TWO_SIDED_DROP, Peaks
from spacerloss.model.types import Floats


@dataclass(frozen=True)
class Dispersion:
    """The variance of the score over the information, and the degrees of freedom behind it."""

    factor: Floats
    freedom: Floats

    def widening(self) -> Floats:
        """What multiplies the fall that ends a 95% interval: F(1, freedom) in place of χ²."""
        from scipy.special import stdtrit  # here, since the other estimators need no SciPy

        return np.asarray(self.factor * stdtrit(self.freedom, 0.975) ** 2 / (2 * TWO_SIDED_DROP))


def widening_of_rho(evidence: Evidence, peaks: Peaks, score: Floats, information: Floats) -> Floats:
    """For each end of the interval of ρ, from what `fit_trials` returns."""
    widening = with_long_deletions(dispersion(evidence, score, information), evidence).widening()
    return np.where(np.isnan(peaks.information), tuning.USUAL_BLOCK_LENGTH, widening)


def with_long_deletions(scatter: Dispersion, evidence: Evidence) -> Dispersion:
    """A row for each end of the interval of ρ.

    Much of the loss comes from rare, long deletions. Data that happen to lack them show both too
    low a rate and too little scatter. So the upper end takes up to twice the scatter beyond that of
    single losses, and the more so the fewer deletions were seen.
    """
    more = np.minimum(tuning.LONG_DELETION_ALLOWANCE / np.sqrt(evidence.events.sum(0) + 1), 1)
    upper = scatter.factor + more * (scatter.factor - 1)
    return Dispersion(np.array([scatter.factor, upper]), scatter.freedom)


def freedom(evidence: Evidence) -> Floats:
    """The degrees of freedom with which the loss events measure a dispersion."""
    return np.asarray(2 * evidence.events.sum(0) + 4)


def dispersion(
    evidence: Evidence, score: Floats, information: Floats, *, in_runs: bool = True
) -> Dispersion:
    """From each trial's score, and the information that each branch is expected to hold.

    Trials depend on each other in two directions. Down the tree, one spacer's trials share its
    fate, which a sandwich over spacers measures. Along the array, a branch's trials share its
    deletions and the error in its length. Runs of mean α give a factor 2α − 1, and a sandwich over
    branches sees both causes but is noisy, so the larger of the two counts.
    """
    batch, total = evidence.batch, np.maximum(information.sum(0), 1e-30)
    by_spacer = np.bincount(evidence.proofs.cell, score, len(batch) * batch.width)
    over_spacers = (by_spacer.reshape(len(batch), -1) ** 2).sum(1) / total
    # A branch pulls the fit toward itself, and so shows too small a residual.
    leverage = np.minimum(information / total, tuning.MOST_LEVERAGE)
    over_branches = (evidence.tally(score) ** 2 / (1 - leverage)).sum(0) / total
    along_array = np.maximum(2 * evidence.block_length - 1 if in_runs else 1, over_branches)
    return Dispersion(np.maximum(over_spacers - 1, 0) + along_array, freedom(evidence))
