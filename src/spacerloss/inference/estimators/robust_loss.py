"""`proven_loss` for real data: only the trials that a fault is unlikely to have made."""

from dataclasses import replace

import numpy as np

from spacerloss.inference.evidence.screening import screen
from spacerloss.inference.evidence.trust import Evidence
from spacerloss.inference.fitting.dispersion import widening_of_rho
from spacerloss.inference.fitting.estimates import DetailedEstimates
from spacerloss.inference.fitting.gains import gain_rate
from spacerloss.inference.fitting.outcomes import fit_trials
from spacerloss.model.batch import Batch


def robust_loss(batch: Batch, *, complete: bool = False) -> DetailedEstimates:
    """Fit ρ to the trusted trials, with an interval that allows for blocks and wrong lengths.

    `complete` says that no array is cut short, so what one lacks at an end is lost.
    """
    (_, first), *later = screen(batch.completed() if complete else batch).rounds
    fit = fit_evidence(first)
    for rows, evidence in later:
        fit = fit.overwritten(rows, fit_evidence(evidence))
    return fit


def fit_evidence(evidence: Evidence) -> DetailedEstimates:
    peaks, score, information = fit_trials(evidence, evidence.weight)
    widening = widening_of_rho(evidence, peaks, score, information)

    lost = evidence.lost
    tables = {"kept": evidence.trials - lost, "lost": lost, "loss_events": evidence.events}
    counts = {name: table.sum(0).astype(np.intp) for name, table in tables.items()}
    fit = peaks.fit(evidence.mean_length, counts, widening)
    theta, low, high = gain_rate(evidence, *fit.table()[[0, 2, 3]])
    return replace(fit, theta=theta, theta_low=low, theta_high=high)
