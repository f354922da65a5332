"""The paper's idea, that order proves ancestry, applied at every node instead of the root alone."""

import numpy as np

from spacerloss.inference.estimates import DetailedEstimates
from spacerloss.inference.evidence.spacer_sets import size, unpack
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
    kept, lost = size(trials.kept), size(trials.lost)
    peaks = fit_outcomes(kept.astype(float), lost.astype(float), Branches.of(batch.trees))
    evidence = {"kept": kept.sum(0), "lost": lost.sum(0)}
    return peaks.fit(batch.mean_length, evidence, _variance_inflation(trials, peaks))


def _variance_inflation(trials: Trials, peaks: Peaks) -> Floats:
    """The sandwich factor: the variance of the score over the information.

    One spacer's trials on nested branches are dependent, but spacers are independent, so the
    score's variance is the sum of the squared scores of the spacers. With few losses that sum is
    noisy and too small, so the factor is never taken below 1.
    """
    rows = peaks.finite
    if_kept, if_lost = outcome_scores(peaks.curves.branches.take(rows), peaks.rho[rows])

    words = trials.kept.shape[-1]
    scores = np.zeros((len(rows) * words, 64))
    for outcome, weights in ((trials.kept, if_kept), (trials.lost, if_lost)):
        for spacers, weight in zip(outcome[:, rows], weights, strict=True):
            used = np.flatnonzero(spacers)  # on one branch, most words are empty
            scores[used] += unpack(spacers.take(used)[:, None]) * weight[used // words, None]
    variance = (scores**2).reshape(len(rows), 64 * words).sum(1)
    inflation = np.ones(len(peaks.rho))
    inflation[rows] = np.maximum(variance / peaks.information[rows], 1)
    return inflation
