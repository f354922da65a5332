"""The estimator that the paper runs panicmage for: how many leaves carry each spacer."""

from functools import partial

import numpy as np

from spacerloss.inference.estimates import DetailedEstimates
from spacerloss.inference.estimators.kernels import expected_spectrum
from spacerloss.inference.maximiser import maximise
from spacerloss.model.batch import Batch
from spacerloss.model.survival import Branches
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Floats, Ints

_LOG_UNDERFLOW = -650.0


def frequency_spectrum(batch: Batch) -> DetailedEstimates:
    """Fit θ and ρ to the numbers of spacers seen in exactly 1 … n leaves."""
    return fit_spectrum(batch.trees, batch.spectrum())


def fit_spectrum(trees: Trees, counts: Ints) -> DetailedEstimates:
    """Fit θ and ρ to `counts`, as classes by replicates.

    They are independent Poisson variables. With θ profiled out they are multinomial.
    """
    branches = Branches.of(trees)
    spacers = counts.sum(0)

    def log_means(rho: Floats, rows: Ints, in_logs: Bools) -> Floats:
        result = np.maximum(log_spectrum(branches.trees, rho, rows, in_logs=False), _LOG_UNDERFLOW)
        if (slow := in_logs[rows]).any():
            result[:, slow] = log_spectrum(branches.trees, rho[slow], rows[slow], in_logs=True)
        return result

    def log_likelihood(rho: Floats, rows: Ints, in_logs: Bools) -> Floats:
        means = log_means(rho, rows, in_logs)
        log_total = np.log(np.exp(means).sum(0))
        return np.asarray((counts.take(rows, 1) * means).sum(0) - spacers[rows] * log_total)

    # Plain arithmetic is ten times faster, but may underflow. Raising such means to a floor can
    # only raise the likelihood, so the fit is exact unless an observed class comes near the floor
    # at the estimate. The rare replicate where one does is fitted again in logarithms.
    in_logs = np.zeros(len(trees), dtype=bool)
    while True:
        peaks = maximise(
            partial(log_likelihood, in_logs=in_logs), branches, twin_peaks=trees.leaves > 2
        )
        rows = np.flatnonzero(peaks.rho > 0)
        means = np.zeros(counts.shape)
        if rows.size:
            rho = np.minimum(peaks.rho, np.exp(peaks.scan_x[-1]))
            means[:, rows] = log_means(rho[rows], rows, in_logs)
        at_risk = ((means < 0.9 * _LOG_UNDERFLOW) & (counts > 0)).any(0) & ~in_logs
        if not at_risk.any():
            break
        in_logs |= at_risk

    evidence = {"spacers": spacers, "shared_spacers": spacers - counts[0]}
    return peaks.fit(spacers / np.exp(means).sum(0), evidence)


def log_spectrum(trees: Trees, rho: Floats, rows: Ints, *, in_logs: bool) -> Floats:
    """log E[spacers seen in 1 … n leaves] / (θ/ρ), as classes by `rows`, each with its own ρ."""
    (parent, length), rows = trees.by_replicate, np.array(rows, np.int64)
    exponent = -rho[:, None] * length.take(rows, 0)
    with np.errstate(divide="ignore"):
        dropped = -np.expm1(exponent)
        kept, dropped = (exponent, np.log(dropped)) if in_logs else (np.exp(exponent), dropped)
        means = expected_spectrum(parent, rows, kept, dropped, trees.leaves, in_logs)
        return np.ascontiguousarray((means if in_logs else np.log(means)).T)
