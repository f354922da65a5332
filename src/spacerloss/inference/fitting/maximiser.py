"""Maxima in ρ, for all replicates of a batch at once.

A coarse scan decides the status and brackets the highest peak, which is then climbed. Near its peak
a likelihood of counts looks like Poisson's, a + bx − c·e^x in x = log ρ. Both the first guess and
each step take the peak of such a curve, which gets there sooner than Newton's parabola.
"""

import numpy as np

from spacerloss.inference.fitting.curves import STEP, TIE_TOLERANCE, Curves, bracketed
from spacerloss.inference.fitting.estimates import LogLikelihood
from spacerloss.inference.fitting.peaks import Peaks
from spacerloss.model.survival import Branches
from spacerloss.model.types import Bools, Floats, Ints

_SCAN, _FINER = 10, 4  # points in a scan, and how many times more a doubtful replicate gets
_LAST_STEP = 2e-6  # in log ρ. What is left after it is about its square
_FLAT = 1e-12
_NEAR = 12.0  # a fall in log-likelihood that is too small to rule out a second peak beyond it


def maximise(
    log_likelihood: LogLikelihood, branches: Branches, *, twin_peaks: bool = False
) -> Peaks:
    """Find each replicate's maximum over 0 ≤ ρ ≤ ∞. A flat likelihood gives NaN.

    `twin_peaks` says that the likelihood may have two peaks between neighbouring points of a scan.
    """
    curves = Curves(log_likelihood, branches)
    x, values = curves.scan(_SCAN, np.arange(len(branches.trees)))
    flat = np.ptp(values, axis=0) < TIE_TOLERANCE
    zero = _peaks_at_zero(curves, x, values, ~flat)
    bracket = _first_guess(x, values)

    # A likelihood that levels off as ρ grows may still have a low peak between scanned points.
    # A lone data set can afford the finer scan anyway.
    finer = _is_highest(values, -1) | (len(flat) == 1)
    doubtful = np.flatnonzero(~flat & ~zero & finer)
    if doubtful.size:
        x, values = x.repeat(_FINER, 0), values.repeat(_FINER, 0)
        x[:, doubtful], values[:, doubtful] = curves.scan(_FINER * _SCAN, doubtful)
        bracket[:, doubtful] = _first_guess(x[:, doubtful], values[:, doubtful])
    infinite = ~flat & ~zero & _is_highest(values, -1)

    rho = np.select([zero, infinite], [0.0, np.inf], np.nan)
    height, information = values.max(0), np.full_like(rho, np.nan)
    to_climb = np.flatnonzero(~(flat | zero | infinite))
    tops = _climb(curves, to_climb, *bracket[:, to_climb])
    if twin_peaks:
        tops = _second_look(curves, to_climb, tops, x[:, to_climb], values[:, to_climb])
    rho[to_climb], height[to_climb], information[to_climb] = np.exp(tops[0]), tops[1], tops[2]

    # Changes on zero-length branches alone make the likelihood rise without a limit. There is
    # then no height to measure an interval from.
    unbounded = curves.rises(x[-1], infinite)
    height[flat | unbounded] = np.nan
    return Peaks(curves, rho, height, information, x, values)


def _is_highest(values: Floats, point: int) -> Bools:
    return np.asarray(values[point] > values.max(0) - TIE_TOLERANCE)


def _peaks_at_zero(curves: Curves, x: Floats, values: Floats, among: Bools) -> Bools:
    """With one loss among thousands of spacers, the peak lies below the scan's second point."""
    highest_at_zero = among & _is_highest(values, 0)
    return highest_at_zero & ~curves.rises(x[0], highest_at_zero)


def _first_guess(x: Floats, values: Floats) -> Floats:
    """Rows for a guess at the peak, between the neighbours of the scan's best inner point."""
    around = values[1:-1].argmax(0) + np.array([[0], [1], [2]])
    (low, best, high), heights = (np.take_along_axis(table, around, 0) for table in (x, values))
    steps = np.array([best - low, high - best])
    with np.errstate(all="ignore"):
        slopes = np.diff(heights, axis=0) / steps
        growth = np.array([-np.expm1(-steps[0]), np.expm1(steps[1])]) / steps
        c = (slopes[0] - slopes[1]) / (growth[1] - growth[0])
        guess = best + np.log(slopes[0] / c + growth[0])
    # Across the scan's long outer steps no curve can be trusted.
    trusted = (low < guess) & (guess < high) & (np.ptp(steps, axis=0) < 1e-6)
    return np.array([low, np.where(trusted, guess, best), high])


def _climb(curves: Curves, rows: Ints, low: Floats, x: Floats, high: Floats) -> Floats:
    """Bracketed steps. Returns rows for the peak, its height and its information."""
    result, todo = np.empty((3, len(rows))), np.arange(len(rows))
    rounds = 0
    while todo.size:
        rounds += 1
        x = bracketed(x, low, high, rounds)
        before, value, after = curves(x + np.array([[-STEP], [0], [STEP]]), rows[todo])
        slope = (after - before) / (2 * STEP)
        information = np.maximum((2 * value - before - after) / STEP**2, _FLAT)
        low, high = np.where(slope > 0, x, low), np.where(slope > 0, high, x)
        step = np.log(np.clip(1 + slope / information, 0.1, 8))
        arrived = (abs(step) < _LAST_STEP) & (information > _FLAT)
        last = np.where(arrived, step, 0)
        result[:, todo] = x + last, value + slope * last / 2, information
        go = ~arrived & (high - low > 1e-9)
        todo, low, high, x = todo[go], low[go], high[go], (x + step)[go]
    return result


def _second_look(curves: Curves, rows: Ints, tops: Floats, x: Floats, values: Floats) -> Floats:
    """Where the scan shows a shoulder, scan finely, and climb any point that may top the peak."""
    peak, height, information = tops
    distance, fall = np.clip(x - peak, -30, 30), height - values
    # Poisson's curve falls least on the side of small rates. A shoulder falls far less than that.
    least = information * (np.expm1(-abs(distance)) + abs(distance))
    odd = np.flatnonzero(((fall < least / 2) & (fall < _NEAR)).any(0))
    x, values = curves.scan(_FINER * _SCAN, rows[odd])
    summit = (values[1:-1] >= values[:-2]) & (values[1:-1] > values[2:] + TIE_TOLERANCE)
    point, which = np.nonzero(summit & ((x[2:] < peak[odd]) | (x[:-2] > peak[odd])))
    others = _climb(curves, rows[odd[which]], *(x[point + i, which] for i in range(3)))
    for other, column in zip(others.T, odd[which], strict=True):
        if other[1] > tops[1, column] + TIE_TOLERANCE:
            tops[:, column] = other
    return tops
