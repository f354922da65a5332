"""The paper's idea, that order proves ancestry, applied at every node instead of the root alone."""

import numpy as np

from spacerloss.inference.estimates import DetailedEstimates
from spacerloss.inference.evidence.trials import Trials, find_trials
from spacerloss.inference.maximiser import Peaks
from spacerloss.inference.outcomes import fit_outcomes, outcome_scores
from spacerloss.model.batch import Batch
from spacerloss.model.survival import Branches
from spacerloss.model.types import Floats


def proven_loss(batch: Batch) -> DetailedEstimates:
    """Fit ρ to the shares of trials that each branch kept and lost.

    Needs neither θ, nor equilibrium, nor a spacer common to all leaves.
    """
    trials = find_trials(batch)
    shape = batch.trees.parent.shape
    both = np.bincount(2 * trials.branch + trials.kept, minlength=2 * batch.trees.parent.size)
    lost, kept = both[0::2].reshape(shape), both[1::2].reshape(shape)
    peaks = fit_outcomes(kept.astype(float), lost.astype(float), Branches.of(batch.trees))
    evidence = {"kept": kept.sum(0), "lost": lost.sum(0)}
    return peaks.fit(batch.mean_length, evidence, _variance_inflation(batch, trials, peaks))


def _variance_inflation(batch: Batch, trials: Trials, peaks: Peaks) -> Floats:
    """The sandwich factor: the variance of the score over the information.

    One spacer's trials on nested branches are dependent, but spacers are independent, so the
    score's variance is the sum of the squared scores of the spacers. With few losses that sum is
    noisy and too small, so the factor is never taken below 1.
    """
    rows = peaks.finite
    by_outcome = np.zeros((*batch.trees.parent.shape, 2))
    by_outcome[:, rows, 1], by_outcome[:, rows, 0] = outcome_scores(
        peaks.curves.branches.take(rows), peaks.rho[rows]
    )
    each = by_outcome.take(2 * trials.branch + trials.kept)
    scores = np.bincount(trials.cell, each, len(batch) * batch.width).reshape(len(batch), -1)
    variance = (scores[rows] ** 2).sum(1)
    inflation = np.ones(len(peaks.rho))
    inflation[rows] = np.maximum(variance / peaks.information[rows], 1)
    return inflation
