"""From the maxima of a batch to its likelihood-ratio intervals."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spacerloss.inference.fitting.curves import Curves, bracketed
from spacerloss.inference.fitting.estimates import DetailedEstimates
from spacerloss.model.types import Floats, Ints

# Falls in log-likelihood that end a 95% interval. The first is χ²₁(0.95)/2. The second serves an
# estimate of zero or infinity: it leaves such extreme data a chance of 5%.
TWO_SIDED_DROP = 1.920729410347062
ONE_SIDED_DROP = float(np.log(20))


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

        `inflation` multiplies the fall that ends them, and may have a row for each end.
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
        """Bracketed secant steps on the root of the fall, which is nearly linear in log ρ."""
        result, todo = np.empty(len(rows)), np.arange(len(rows))
        last_x, last_miss = peak, -np.sqrt(drop)
        rounds = 0
        while todo.size:
            rounds += 1
            x = bracketed(x, inner, outer, rounds)
            fall = self.height[rows[todo]] - self.curves(x, rows[todo])
            miss = np.sqrt(np.maximum(fall, 0)) - np.sqrt(drop[todo])
            inner, outer = np.where(miss < 0, x, inner), np.where(miss < 0, outer, x)
            with np.errstate(divide="ignore", invalid="ignore"):
                following = x - miss * (x - last_x) / (miss - last_miss)
            close = (abs(miss) < 1e-5) & (abs(following - x) < 1e-5)
            result[todo] = np.where(close, following, x)
            go = ~close & (abs(outer - inner) > 1e-10)
            todo, inner, outer = todo[go], inner[go], outer[go]
            last_x, last_miss, x = x[go], miss[go], following[go]
        return result
