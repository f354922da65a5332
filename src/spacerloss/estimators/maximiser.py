"""Maxima and likelihood-ratio intervals in ρ, for all replicates of a batch at once.

The search runs in x = log ρ, so it does not depend on the unit of the branch lengths. A coarse
scan decides the status and brackets the highest peak; Newton's method then climbs it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spacerloss.estimators.results import Fit, LogLikelihood
from spacerloss.model.survival import Branches
from spacerloss.model.types import Floats, Ints

# Falls in log-likelihood that end a 95% interval. The first is χ²₁(0.95)/2. The second serves an
# estimate of zero or infinity: it leaves such extreme data a chance of 5%.
TWO_SIDED_DROP = 1.920729410347062
ONE_SIDED_DROP = float(np.log(20))

STEP = 1e-4  # in log ρ, for derivatives by central differences
_LEVEL = 1e-7  # log-likelihoods closer than this count as equal
_SCAN, _FINER = 10, 4  # points in a scan, and how many times more a doubtful replicate gets
_PATIENCE = 20  # after this many rounds a search only bisects, which always ends
_CELLS_PER_CALL = 60_000  # nodes × rates that keep a likelihood's tables in the cache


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

    def scan(self, points: int, replicates: Ints) -> tuple[Floats, Floats]:
        """Values across the tree's time scales, between two that stand for ρ = 0 and ρ = ∞."""
        slowest = -np.log(self.branches.trees.length.sum(0)[replicates])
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
        """Rows for the lower and upper end. `inflation` multiplies the fall that ends them."""
        drop = np.where(np.isnan(self.information), ONE_SIDED_DROP, TWO_SIDED_DROP * inflation)
        with np.errstate(divide="ignore"):
            peak = np.clip(np.log(self.rho), self.scan_x[0], self.scan_x[-1])
        ends = np.array([np.zeros_like(peak), np.full_like(peak, np.inf)])
        ends[:, np.isnan(self.height)] = np.nan
        within = self.scan_values >= self.height - drop
        for end, side in zip(ends, (-1, 1), strict=True):
            # Looking outward, the end lies past the last point known to be inside the interval.
            outward = side * self.scan_x
            inner = np.maximum(side * peak, outward.max(0, initial=-np.inf, where=within))
            outer = outward.min(0, initial=np.inf, where=outward > inner)
            rows = np.flatnonzero(np.isfinite(outer) & ~np.isnan(self.height))
            guess = peak + side * np.sqrt(2 * drop / self.information)
            end[rows] = np.exp(
                self._crossing(
                    rows, side * inner[rows], side * outer[rows], guess[rows], drop[rows]
                )
            )
        return ends

    def fit(
        self, mean_length: Floats, evidence: Mapping[str, Ints], inflation: Floats | float = 1.0
    ) -> Fit:
        """The estimates, with θ̂ = ρ̂ × `mean_length`."""
        low, high = self.interval(inflation)
        scale = np.broadcast_to(inflation, self.rho.shape)
        return Fit(
            rho=self.rho,
            theta=self.rho * mean_length,
            rho_low=low,
            rho_high=high,
            evidence=evidence,
            log_likelihood=lambda rho, rows: (
                (self.curves(np.log(rho), rows) - self.height[rows]) / scale[rows]
            ),
        )

    def _crossing(
        self, rows: Ints, inner: Floats, outer: Floats, x: Floats, drop: Floats
    ) -> Floats:
        """Bracketed secant steps on the root of the fall, which is nearly linear in log ρ."""
        result, todo = np.empty(len(rows)), np.arange(len(rows))
        last_x, last_miss = inner, -np.sqrt(drop)
        rounds = 0
        while todo.size:
            rounds += 1
            x = _bracketed(x, inner, outer, rounds)
            fall = self.height[rows[todo]] - self.curves(x, rows[todo])
            miss = np.sqrt(np.maximum(fall, 0)) - np.sqrt(drop[todo])
            inner, outer = np.where(miss < 0, x, inner), np.where(miss < 0, outer, x)
            with np.errstate(divide="ignore", invalid="ignore"):
                following = x - miss * (x - last_x) / (miss - last_miss)
            close = (abs(miss) < 1e-6) & (abs(following - x) < 1e-5)
            result[todo] = np.where(close, following, x)
            go = ~close & (abs(outer - inner) > 1e-10)
            todo, inner, outer = todo[go], inner[go], outer[go]
            last_x, last_miss, x = x[go], miss[go], following[go]
        return result


def maximise(log_likelihood: LogLikelihood, branches: Branches) -> Peaks:
    """Find each replicate's maximum over 0 ≤ ρ ≤ ∞. A flat likelihood gives NaN."""
    curves = Curves(log_likelihood, branches)
    everything = np.arange(len(branches.trees))
    x, values = curves.scan(_SCAN, everything)
    height = values.max(0)
    flat = height - values.min(0) < _LEVEL
    zero = ~flat & (values[0] > height - _LEVEL)
    bracket = _around_best(x, values)

    # A likelihood that levels off as ρ grows may still have a low peak between scanned points.
    # A lone data set can afford the finer scan anyway, which tells close twin peaks apart.
    finer = (values[-1] > height - _LEVEL) | (len(everything) == 1)
    doubtful = np.flatnonzero(~flat & ~zero & finer)
    x, values = x.repeat(_FINER, 0), values.repeat(_FINER, 0)
    x[:, doubtful], values[:, doubtful] = curves.scan(_FINER * _SCAN, doubtful)
    bracket[:, doubtful] = _around_best(x[:, doubtful], values[:, doubtful])
    height = values.max(0)
    infinite = doubtful[values[-1, doubtful] > height[doubtful] - _LEVEL]

    rho = np.select([flat, zero], [np.nan, 0.0], 1.0)
    rho[infinite] = np.inf
    information = np.full_like(rho, np.nan)
    rows = np.flatnonzero(rho == 1)
    peak, height[rows], information[rows] = _climb(curves, rows, *bracket[:, rows])
    rho[rows] = np.exp(peak)

    # Changes on zero-length branches alone make the likelihood rise without a limit. There is
    # then no height to measure an interval from.
    rising = values[-1, infinite] - curves(x[-1, infinite] - 1, infinite) > _LEVEL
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
        x = _bracketed(x, low, high, rounds)
        before, value, after = curves(x + np.array([[-STEP], [0], [STEP]]), rows[todo])
        slope = (after - before) / (2 * STEP)
        information = np.maximum((2 * value - before - after) / STEP**2, 1e-12)
        low, high = np.where(slope > 0, x, low), np.where(slope > 0, high, x)
        step = slope / information
        # On a plateau the slope is rounding noise, and the peak lies toward smaller ρ.
        close = (abs(step) < 2e-5) & (information > 1e-12)
        shift = np.where(close, step, 0)
        result[:, todo] = x + shift, value + slope * shift / 2, information
        go = ~close & (high - low > 1e-9)
        todo, low, high, x = todo[go], low[go], high[go], (x + np.clip(step, -2, 2))[go]
    return result


def _bracketed(x: Floats, one_end: Floats, other_end: Floats, rounds: int) -> Floats:
    """`x` where it lies strictly inside its bracket, and the bracket's middle elsewhere."""
    with np.errstate(invalid="ignore"):
        inside = ((x - one_end) * (x - other_end) < 0) & (rounds <= _PATIENCE)
    return np.where(inside, x, (one_end + other_end) / 2)
