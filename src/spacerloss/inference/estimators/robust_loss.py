"""`proven_loss` for real data: only the trials that a fault is unlikely to have made."""

from dataclasses import replace

import numpy as np

from spacerloss.inference.estimates import DetailedEstimates
from spacerloss.inference.evidence.screening import screen
from spacerloss.inference.evidence.trials import origins
from spacerloss.inference.evidence.trust import Evidence
from spacerloss.inference.outcomes import fit_trials, widening_of_rho
from spacerloss.model.batch import Batch
from spacerloss.model.types import Floats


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
    """ρ̂ and θ̂ with their intervals, from trials that are already weighed."""
    peaks, score, information = fit_trials(evidence, evidence.weight)
    widening = widening_of_rho(evidence, peaks, score, information)

    lost = evidence.lost
    tables = {"kept": evidence.trials - lost, "lost": lost, "loss_events": evidence.events}
    counts = {name: table.sum(0).astype(np.intp) for name, table in tables.items()}
    fit = peaks.fit(evidence.mean_length, counts, widening)
    theta, low, high = gain_rate(evidence, *fit.table()[[0, 2, 3]])
    return replace(fit, theta=theta, theta_low=low, theta_high=high)


def gain_rate(evidence: Evidence, rho: Floats, rho_low: Floats, rho_high: Floats) -> Floats:
    """Rows for θ̂ and the ends of its 95% interval. It needs no equilibrium at the root.

    The spacers that are not proven to be the root's are a Poisson count of the gains that were
    seen, plus the few of the root's that stand ahead of all proof.
    """
    from scipy.special import gammaincinv  # here, since the other estimators need no SciPy

    batch, proofs = evidence.batch, evidence.proofs
    young = (batch.carriers > 0) & (origins(batch) < batch.trees.nodes - 1)
    young.reshape(-1)[proofs.cell[evidence.replacing]] = False  # another spacer, misread
    count = young.sum(1)

    known = np.isfinite(rho)
    fastest = 1e3 * np.where(known & (rho > 0), rho, evidence.rough_rho)
    rates = np.clip(
        np.nan_to_num([rho, rho_low, rho_high]), 1e-9 / evidence.branches.total, fastest
    )
    (unproven, time), *at_ends = (_unproven_and_time(evidence, rate) for rate in rates)
    theta = np.maximum(count - unproven, 0) / time

    # The errors of the count, of the correction and of ρ̂ add in squares, on each side.
    each, place = np.unique(count, return_inverse=True)  # the inverse of Poisson's law is slow
    ends = gammaincinv([np.maximum(each, 1e-9), each + 1], [[0.025], [0.975]])
    by_count = (ends[:, place] - count) / time
    by_correction = 1.96 * np.sqrt(unproven * (1 + unproven)) / time
    by_rho = np.sort([np.maximum(count - u, 0) / t - theta for u, t in at_ends], 0)
    below, above = np.sqrt(by_count**2 + by_correction**2 + by_rho**2)
    above[rho_high > fastest] = np.inf  # gains may be as fast as the losses that hide them
    return np.where(known, [theta, np.maximum(theta - below, 0), theta + above], np.nan)


def _unproven_and_time(evidence: Evidence, rho: Floats) -> tuple[Floats, Floats]:
    """The root's spacers that pass for gains, and the gains expected to be seen for θ = 1."""
    trees, survival = evidence.batch.trees, evidence.branches.survival(rho)
    seen = survival.dropped * (1 - survival.absent_below) * (evidence.strains_below > 0)
    time = np.maximum(seen[:-1].sum(0) / rho, 1e-300)

    # From the leader on, the root's spacers are unproven until one is seen on two of its sides.
    at_root = trees.parent[:-1] == trees.nodes - 1
    absent = np.clip(survival.absent[:-1], 1e-100, 1)
    nowhere = np.prod(absent, 0, where=at_root)
    one_side = nowhere * (at_root * (1 / absent - 1)).sum(0)
    run = evidence.block_length * one_side / np.maximum(1 - nowhere - one_side, 1e-12)
    return np.minimum(run, evidence.mean_length * one_side), time
