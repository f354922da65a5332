"""Maxima in ρ, for all replicates of a batch at once.

A coarse scan decides the status and brackets the highest peak; Newton's method then climbs it.
"""

import numpy as np

from spacerloss.fitting.curves import LEVEL, STEP, Curves, bracketed
from spacerloss.fitting.estimates import LogLikelihood
from spacerloss.fitting.peaks import Peaks
from spacerloss.model.survival import Branches
from spacerloss.model.types import Floats, Ints

_SCAN, _FINER = 10, 4  # points in a scan, and how many times more a doubtful replicate gets


def maximise(log_likelihood: LogLikelihood, branches: Branches) -> Peaks:
    """Find each replicate's maximum over 0 ≤ ρ ≤ ∞. A flat likelihood gives NaN."""
    curves = Curves(log_likelihood, branches)
    everything = np.arange(len(branches.trees))
    x, values = curves.scan(_SCAN, everything)
    height = values.max(0)
    flat = height - values.min(0) < LEVEL
    zero = ~flat & (values[0] > height - LEVEL)
    # With one loss among thousands of spacers, the peak lies below the scan's second point.
    zero[zero] = ~curves.rises(x[0, zero], everything[zero])
    bracket = _around_best(x, values)

    # A likelihood that levels off as ρ grows may still have a low peak between scanned points.
    # A lone data set can afford the finer scan anyway, which tells close twin peaks apart.
    finer = (values[-1] > height - LEVEL) | (len(everything) == 1)
    doubtful = np.flatnonzero(~flat & ~zero & finer)
    x, values = x.repeat(_FINER, 0), values.repeat(_FINER, 0)
    x[:, doubtful], values[:, doubtful] = curves.scan(_FINER * _SCAN, doubtful)
    bracket[:, doubtful] = _around_best(x[:, doubtful], values[:, doubtful])
    height = values.max(0)
    infinite = doubtful[values[-1, doubtful] > height[doubtful] - LEVEL]

    rho = np.select([flat, zero], [np.nan, 0.0], 1.0)
    rho[infinite] = np.inf
    information = np.full_like(rho, np.nan)
    rows = np.flatnonzero(rho == 1)
    peak, height[rows], information[rows] = _climb(curves, rows, *bracket[:, rows])
    rho[rows] = np.exp(peak)

    # Changes on zero-length branches alone make the likelihood rise without a limit. There is
    # then no height to measure an interval from.
    rising = curves.rises(x[-1, infinite], infinite)
    height[flat] = height[infinite[rising]] = np.nan
    return Peaks(curves, rho, height, information, x, values)


def _around_best(x: Floats, values: Floats) -> Floats:
    """The best inner point of each scan, between its two neighbours."""
    best = values[1:-1].argmax(0) + 1
    return np.take_along_axis(x, best + np.array([[-1], [0], [1]]), 0)


def _climb(curves: Curves, rows: Ints, low: Floats, x: Floats, high: Floats) -> Floats:
    """Bracketed Newton steps. Returns rows for the peak, its height and its information."""
    result, todo = np.empty((3, len(rows))), np.arange(len(rows))
    rounds = 0
    while todo.size:
        rounds += 1
        x = bracketed(x, low, high, rounds)
        before, value, after = curves(x + np.array([[-STEP], [0], [STEP]]), rows[todo])
        slope = (after - before) / (2 * STEP)
        information = np.maximum((2 * value - before - after) / STEP**2, 1e-12)
        low, high = np.where(slope > 0, x, low), np.where(slope > 0, high, x)
        step = slope / information
        close = (abs(step) < 2e-6) & (information > 1e-12)
        shift = np.where(close, step, 0)
        result[:, todo] = x + shift, value + slope * shift / 2, information
        go = ~close & (high - low > 1e-9)
        todo, low, high, x = todo[go], low[go], high[go], (x + np.clip(step, -2, 2))[go]
    return result
