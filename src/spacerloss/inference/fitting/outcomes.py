"""The likelihood of trials: how many each branch kept and lost."""

import numpy as np

from spacerloss.inference.evidence.trust import Evidence
from spacerloss.inference.fitting.curves import STEP
from spacerloss.inference.fitting.maximiser import maximise
from spacerloss.inference.fitting.peaks import Peaks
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
