"""The likelihood of kept and lost trials, and how much more they scatter than independent ones."""

from dataclasses import dataclass

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.evidence.trust import Evidence
from spacerloss.inference.maximiser import STEP, TWO_SIDED_DROP, Peaks, maximise
from spacerloss.model.survival import Branches
from spacerloss.model.types import Floats, Ints


def fit_outcomes(kept: Floats, lost: Floats, branches: Branches) -> Peaks:
    """Maximise Σ_c kept_c log p_c + lost_c log(1 − p_c). The counts are nodes by replicates."""

    def log_likelihood(rho: Floats, rows: Ints) -> Floats:
        survival = branches.take(rows).survival(rho)
        terms = (
            kept.take(rows, 1) * survival.log_seen() + lost.take(rows, 1) * survival.log_absent()
        )
        return np.asarray(terms.sum(0))

    return maximise(log_likelihood, branches)


def fit_trials(evidence: Evidence, weight: Floats) -> tuple[Peaks, Floats, Floats]:
    """The fit to trials with these weights, each trial's score, and each branch's information.

    The weight of a lost trial is 0 or 1.
    """
    trials, lost = evidence.tally(weight), evidence.tally((weight > 0) & ~evidence.proofs.kept)
    peaks = fit_outcomes(trials - lost, lost, evidence.branches)
    rho = np.where(np.isnan(peaks.information), evidence.rough_rho, peaks.rho)
    if_kept, if_lost = outcome_scores(evidence.branches, rho)
    return peaks, weight * evidence.by_outcome(if_kept, if_lost), -trials * if_kept * if_lost


def outcome_scores(branches: Branches, rho: Floats) -> tuple[Floats, Floats]:
    """The slope in log ρ of the log-likelihood of one kept trial, and of one lost, by branch."""
    above, below = (branches.survival(rho * np.exp(step)) for step in (STEP, -STEP))
    return (
        (above.log_seen() - below.log_seen()) / (2 * STEP),
        (above.log_absent() - below.log_absent()) / (2 * STEP),
    )


@dataclass(frozen=True)
class Dispersion:
    """The variance of the score over the information, and the degrees of freedom behind it."""

    factor: Floats
    freedom: Floats

    def widening(self) -> Floats:
        """The factor on the likelihood-ratio cutoff of a 95% interval: F(1, freedom) over χ²."""
        from scipy.special import stdtrit  # here, since the other estimators need no SciPy

        return np.asarray(self.factor * stdtrit(self.freedom, 0.975) ** 2 / (2 * TWO_SIDED_DROP))


def widening_of_rho(evidence: Evidence, peaks: Peaks, score: Floats, information: Floats) -> Floats:
    """The factor that widens each end of the interval of ρ, from what `fit_trials` returns."""
    widening = with_long_deletions(dispersion(evidence, score, information), evidence).widening()
    return np.where(np.isnan(peaks.information), tuning.USUAL_BLOCK_LENGTH, widening)


def with_long_deletions(scatter: Dispersion, evidence: Evidence) -> Dispersion:
    """The dispersion with a row for each end of the interval of ρ.

    Much of the loss comes from rare, long deletions. Data that happen to lack them show both too
    low a rate and too little scatter. So the upper end takes up to twice the scatter beyond that of
    single losses, and the more so the fewer deletions were seen.
    """
    more = np.minimum(tuning.LONG_DELETION_ALLOWANCE / np.sqrt(evidence.events.sum(0) + 1), 1)
    upper = scatter.factor + more * (scatter.factor - 1)
    return Dispersion(np.array([scatter.factor, upper]), scatter.freedom)


def freedom(evidence: Evidence) -> Floats:
    """The degrees of freedom with which the loss events measure a dispersion."""
    return np.asarray(tuning.FREEDOM_PER_DELETION * evidence.events.sum(0) + tuning.FURTHER_FREEDOM)


def dispersion(
    evidence: Evidence, score: Floats, information: Floats, *, in_runs: bool = True
) -> Dispersion:
    """The dispersion, from each trial's score and each branch's expected information.

    Trials depend on each other in two directions. Down the tree, one spacer's trials share its
    fate, which a sandwich over spacers measures. Along the array, a branch's trials share its
    deletions and the error in its length. Runs of mean α give a factor 2α − 1, and a sandwich over
    branches sees both causes but is noisy, so the larger of the two counts.
    """
    batch, total = evidence.batch, np.maximum(information.sum(0), 1e-30)
    by_spacer = np.bincount(evidence.proofs.cell, score, len(batch) * batch.width)
    over_spacers = (by_spacer.reshape(len(batch), -1) ** 2).sum(1) / total
    # A branch of high leverage shows too small a residual.
    leverage = np.minimum(information / total, tuning.MOST_LEVERAGE)
    over_branches = (evidence.tally(score) ** 2 / (1 - leverage)).sum(0) / total
    along_array = np.maximum(2 * _block_length(evidence) - 1 if in_runs else 1, over_branches)
    return Dispersion(np.maximum(over_spacers - 1, 0) + along_array, freedom(evidence))


def _block_length(evidence: Evidence) -> Floats:
    """The mean length of the deletions, as the dispersion takes it.

    It is measured by the deletions that are seen to start after a kept trial. If those are too few,
    it is at least that of the runs of losses, up to the usual length.
    """
    starts = evidence.tally(evidence.after_kept & ~evidence.proofs.kept).sum(0)
    runs = evidence.lost.sum(0) / np.maximum(evidence.events.sum(0), 1)
    least = np.where(starts < tuning.FEWEST_DELETIONS_FOR_LENGTH, runs, 1)
    return np.maximum(evidence.block_length, np.minimum(least, tuning.USUAL_BLOCK_LENGTH))
