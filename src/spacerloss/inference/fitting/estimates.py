"""What an estimator returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spacerloss.model.types import Floats, Ints

STATUSES = ("ok", "zero", "infinite", "undefined")

# Takes rates and, for each, the replicate to evaluate it on.
LogLikelihood = Callable[[Floats, Ints], Floats]


@dataclass(frozen=True, kw_only=True)
class Estimates:
    """One value per replicate of a batch. What is left out is unknown (NaN).

    `rho` carries the status: 0 is ``zero``, infinity is ``infinite`` and NaN is ``undefined``.
    The last four are the ends of 95% intervals.
    """

    rho: ArrayLike
    theta: ArrayLike = np.nan
    rho_low: ArrayLike = np.nan
    rho_high: ArrayLike = np.nan
    theta_low: ArrayLike = np.nan
    theta_high: ArrayLike = np.nan

    def table(self) -> Floats:
        """A row for each field, in their order."""
        rows = np.broadcast_arrays(*(getattr(self, field.name) for field in fields(Estimates)))
        return np.array(rows, dtype=float)


@dataclass(frozen=True, kw_only=True)
class DetailedEstimates(Estimates):
    """Estimates with what a report on one data set shows beside them."""

    evidence: Mapping[str, Ints]
    log_likelihood: LogLikelihood  # scaled so that the usual cut gives the interval
    widened: Callable[[float], "DetailedEstimates"]  # as if the data varied so many times more
    per_gain: bool = False  # ρ/θ stands in the place of ρ

    def overwritten(self, rows: Ints, other: "DetailedEstimates") -> "DetailedEstimates":
        """With the estimates of `other` in the place of these replicates, which are in order."""

        def merged(own: NDArray[Any], others: NDArray[Any]) -> NDArray[Any]:
            result = own.copy()
            result[..., rows] = others
            return result

        def log_likelihood(rho: Floats, which: Ints) -> Floats:
            values, new = self.log_likelihood(rho, which), np.isin(which, rows)
            values[new] = other.log_likelihood(rho[new], rows.searchsorted(which[new]))
            return values

        names = (field.name for field in fields(Estimates))
        return replace(
            self,
            **dict(zip(names, merged(self.table(), other.table()), strict=True)),
            evidence={key: merged(own, other.evidence[key]) for key, own in self.evidence.items()},
            log_likelihood=log_likelihood,
            widened=lambda factor: self.widened(factor).overwritten(rows, other.widened(factor)),
        )


def status_codes(rho: Floats) -> Ints:
    """Each estimate's place in STATUSES."""
    return np.select([rho == 0, np.isinf(rho), np.isnan(rho)], [1, 2, 3]).astype(np.int8)
