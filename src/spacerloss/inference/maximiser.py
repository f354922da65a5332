"""From a likelihood in ρ to estimates with intervals, for all replicates of a batch at once.

The search runs in x = log ρ, where it does not depend on the unit of branch length. A coarse scan
decides the status and brackets the highest peak, which is then climbed. Near its peak a likelihood
of counts looks like Poisson's, a + bx − c·e^x. Both the first guess and each step take the peak of
such a curve, which gets there sooner than Newton's parabola.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spacerloss.inference.estimates import DetailedEstimates, LogLikelihood
from spacerloss.inference.roots import find_roots
from spacerloss.model.survival import Branches
from spacerloss.model.types import Bools, Floats, Ints

STEP = 1e-4  # in log ρ, for derivatives by central differences
TIE_TOLERANCE = 1e-7  # log-likelihoods closer than this count as equal
_CELLS_PER_CALL = 60_000  # nodes × rates that keep a likelihood's tables in the cache

# The log-likelihood ratios that end a 95% interval. The first is χ²₁(0.95)/2. The second serves an
# estimate of zero or infinity: it leaves such extreme data a chance of 5%.
TWO_SIDED_DROP = 1.920729410347062
ONE_SIDED_DROP = float(np.log(20))

_SCAN, _FINER = 10, 4  # points in a scan, and how many times more a doubtful replicate gets
_LAST_STEP = 2e-6  # in log ρ. What is left after it is about its square
_FLAT = 1e-12
_NEAR = 12.0  # a log-likelihood ratio that is too small to rule out a second peak beyond it


@dataclass(frozen=True)
class Curves:
    """The log-likelihood of each replicate as a function of log ρ."""

    log_likelihood: LogLikelihood
    branches: Branches

    def __call__(self, x: Floats, replicates: Ints) -> Floats:
        """Evaluate at `x`, whose last axis runs over `replicates`."""
        rho, which = np.exp(x).ravel(), np.broadcast_to(replicates, x.shape).ravel()
        size = max(1000, _CELLS_PER_CALL // self.branches.trees.nodes)
        values = np.empty(x.size)
        with np.errstate(under="ignore"):
            for start in range(0, x.size, size):
                part = slice(start, start + size)
                values[part] = self.log_likelihood(rho[part], which[part])
        return values.reshape(x.shape)

    def rises(self, x: Floats, among: Bools) -> Bools:
        """Which of the replicates in `among` are still rising at their `x`."""
        rising, rows = np.zeros_like(among), np.flatnonzero(among)
        before, after = self(np.array([x[rows] - 1, x[rows]]), rows)
        rising[rows] = after - before > TIE_TOLERANCE
        return rising

    def scan(self, points: int, replicates: Ints) -> tuple[Floats, Floats]:
        """Values across the tree's time scales, between two that stand for ρ = 0 and ρ = ∞."""
        slowest = -np.log(self.branches.total[replicates])
        fastest = -np.log(self.branches.shortest[replicates])
        x = np.vstack(
            [slowest - 35, np.linspace(slowest - 3, fastest + 2, points - 2), fastest + 20]
        )
        return x, self(x, replicates)


@dataclass(frozen=True)
class Peaks:
    """Each replicate's maximum, and the scan that led to it."""

    curves: Curves
    rho: Floats  # 0, ∞ or NaN where the likelihood has no peak in between
    height: Floats
    information: Floats  # minus the second derivative in log ρ; NaN without a peak
    scan_x: Floats
    scan_values: Floats

    @property
    def finite(self) -> Ints:
        """The replicates whose estimate is a positive number."""
        return np.flatnonzero((self.rho > 0) & (self.rho < np.inf))

    def interval(self, inflation: Floats | float = 1.0) -> Floats:
        """Rows for the lower and upper end.

        `inflation` multiplies their likelihood-ratio cutoff, and may have a row for each end.
        """
        drop = np.where(np.isnan(self.information), ONE_SIDED_DROP, TWO_SIDED_DROP) * inflation
        drop = np.broadcast_to(drop, (2, len(self.rho)))
        with np.errstate(divide="ignore"):
            peak = np.clip(np.log(self.rho), self.scan_x[0], self.scan_x[-1])
        ends = np.array([np.zeros_like(peak), np.full_like(peak, np.inf)])
        ends[:, np.isnan(self.height)] = np.nan
        within = self.scan_values >= (self.height - drop)[:, None]
        # Looking outward, an end lies past the last point known to be inside the interval.
        side = np.array([[-1], [1]])
        outward = side[:, None] * self.scan_x
        inner = np.maximum(side * peak, np.where(within, outward, -np.inf).max(1))
        outer = np.where(outward > inner[:, None], outward, np.inf).min(1)
        # For Poisson's likelihood, an end lies this far from the peak, up to the fourth power.
        reach = side * np.sqrt(2 * drop / self.information)
        guess = peak + reach * (1 - reach / 6 + reach**2 / 36)
        bounded = np.isfinite(outer) & ~np.isnan(self.height)
        rows = np.nonzero(bounded)[1]
        inner, outer, guess, drop = (x[bounded] for x in (side * inner, side * outer, guess, drop))
        ends[bounded] = np.exp(self._crossing(rows, inner, outer, guess, drop, peak[rows]))
        return ends

    def fit(
        self, mean_length: Floats, evidence: Mapping[str, Ints], inflation: Floats | float = 1.0
    ) -> DetailedEstimates:
        """The estimates, with θ̂ = ρ̂ × `mean_length`."""
        low, high = self.interval(inflation)
        scale = np.broadcast_to(inflation, (2, len(self.rho)))
        return DetailedEstimates(
            rho=self.rho,
            theta=self.rho * mean_length,
            rho_low=low,
            rho_high=high,
            evidence=evidence,
            log_likelihood=lambda rho, rows: (
                (self.curves(np.log(rho), rows) - self.height[rows])
                / np.where(rho > self.rho[rows], *scale[::-1, rows])
            ),
            widened=lambda factor: self.fit(mean_length, evidence, inflation * factor),
        )

    def _crossing(
        self, rows: Ints, inner: Floats, outer: Floats, x: Floats, drop: Floats, peak: Floats
    ) -> Floats:
        """The log ρ between `inner` and `outer` at which the log-likelihood ratio reaches `drop`.

        Secant steps work on the ratio's square root, which is nearly linear in log ρ.
        """
        last_x, last_miss = peak.copy(), -np.sqrt(drop)

        def secant(x: Floats, todo: Ints) -> tuple[Bools, Floats, Bools]:
            log_ratio = self.height[rows[todo]] - self.curves(x, rows[todo])
            miss = np.sqrt(np.maximum(log_ratio, 0)) - np.sqrt(drop[todo])
            with np.errstate(divide="ignore", invalid="ignore"):
                following = x - miss * (x - last_x[todo]) / (miss - last_miss[todo])
            last_x[todo], last_miss[todo] = x, miss
            return miss < 0, following, (abs(miss) < 1e-5) & (abs(following - x) < 1e-5)

        return find_roots(secant, inner, x, outer, 1e-10)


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
    height, information = np.empty((2, len(rows)))

    def to_peak(x: Floats, todo: Ints) -> tuple[Bools, Floats, Bools]:
        before, value, after = curves(x + np.array([[-STEP], [0], [STEP]]), rows[todo])
        slope = (after - before) / (2 * STEP)
        bend = np.maximum((2 * value - before - after) / STEP**2, _FLAT)
        step = np.log(np.clip(1 + slope / bend, 0.1, 8))
        arrived = (abs(step) < _LAST_STEP) & (bend > _FLAT)
        height[todo], information[todo] = value + slope * step * arrived / 2, bend
        return slope > 0, x + step, arrived

    peak = find_roots(to_peak, low, x, high, 1e-9)
    return np.array([peak, height, information])


def _second_look(curves: Curves, rows: Ints, tops: Floats, x: Floats, values: Floats) -> Floats:
    """Where the scan shows a shoulder, scan finely, and climb any point that may top the peak."""
    peak, height, information = tops
    distance, log_ratio = np.clip(x - peak, -30, 30), height - values
    # Poisson's ratio is smallest on the side of small rates. A shoulder's is far smaller still.
    least = information * (np.expm1(-abs(distance)) + abs(distance))
    odd = np.flatnonzero(((log_ratio < least / 2) & (log_ratio < _NEAR)).any(0))
    x, values = curves.scan(_FINER * _SCAN, rows[odd])
    summit = (values[1:-1] >= values[:-2]) & (values[1:-1] > values[2:] + TIE_TOLERANCE)
    point, which = np.nonzero(summit & ((x[2:] < peak[odd]) | (x[:-2] > peak[odd])))
    others = _climb(curves, rows[odd[which]], *(x[point + i, which] for i in range(3)))
    for other, column in zip(others.T, odd[which], strict=True):
        if other[1] > tops[1, column] + TIE_TOLERANCE:
            tops[:, column] = other
    return tops
