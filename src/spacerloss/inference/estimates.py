"""What an estimator returns: `Estimates` for a batch, and an `Estimate` for one data set."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spacerloss.common.numerals import with_interval
from spacerloss.model.types import Floats, Ints

STATUSES = ("ok", "zero", "infinite", "undefined")

# Takes rates and, for each, the replicate to evaluate it on.
LogLikelihood = Callable[[Floats, Ints], Floats]


@dataclass(frozen=True, kw_only=True)
class Estimates:
    """What an estimator returns: one value for each replicate of a batch.

    Parameters
    ----------
    rho : array_like
        The loss rates. 0 has the status ``zero``, infinity ``infinite`` and NaN ``undefined``.
    theta : array_like, optional
        The gain rates.
    rho_low, rho_high, theta_low, theta_high : array_like, optional
        The ends of their 95% intervals. What is left out is NaN.

    Examples
    --------
    >>> def from_length(batch):  # if θ is known to be 6
    ...     return spacerloss.Estimates(rho=6 / batch.lengths.mean(1))
    >>> tree = spacerloss.parse_tree("(A:1,B:1);")
    >>> from_length(spacerloss.Batch.of(tree, {"A": [3, 2, 1], "B": [1]})).rho
    array([3.])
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


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The rates of one data set, per unit of branch length.

    Attributes
    ----------
    status : str
        ``ok``, ``zero``, ``infinite`` or ``undefined``. `rho` is then positive, 0, inf or NaN.
    rho, rho_low, rho_high : float
        The loss rate per spacer, and the ends of its 95% interval.
    theta, theta_low, theta_high : float
        The same for the gain rate per array. Only ``robust_loss`` gives it an interval.
    evidence : dict
        The counts that the estimate rests on.
    reason : str or None
        Why the status is not ``ok``.

    Examples
    --------
    >>> result = spacerloss.estimate("(A:1,B:1);", {"A": [3, 2, 1], "B": [3, 2, 1]})
    >>> result.status, result.reason
    ('zero', 'none of the spacers that it uses was lost')
    """

    status: str
    rho: float
    rho_low: float
    rho_high: float
    theta: float
    evidence: dict[str, int]
    reason: str | None
    theta_low: float = math.nan
    theta_high: float = math.nan

    @classmethod
    def of(cls, fit: DetailedEstimates) -> Self:
        table = fit.table()
        rho, theta, low, high, theta_low, theta_high = table[:, 0].tolist()
        status = STATUSES[status_codes(table[0])[0]]
        evidence = {name: int(counts[0]) for name, counts in fit.evidence.items()}
        return cls(
            status=status,
            rho=rho,
            rho_low=low,
            rho_high=high,
            theta=theta,
            evidence=evidence,
            reason=_reason(status, evidence, per_gain=fit.per_gain),
            theta_low=theta_low,
            theta_high=theta_high,
        )

    @property
    def text(self) -> str:
        return with_interval(self.rho, self.rho_low, self.rho_high)

    @property
    def is_bounded(self) -> bool:
        """Whether the interval has two ends, neither of them zero nor infinite."""
        return self.rho_low > 0 and self.rho_high < math.inf

    def is_apart_from(self, other: Self) -> bool:
        """Whether the two intervals do not overlap."""
        return self.rho_low > other.rho_high or other.rho_low > self.rho_high

    def is_far_from(self, quoted: Self) -> bool:
        """Whether ρ̂ differs by more than a tenth, and so is worth giving beside the quoted one."""
        return abs(self.rho - quoted.rho) > quoted.rho / 10


NO_ESTIMATE = Estimate(
    status="undefined",
    **dict.fromkeys(("rho", "rho_low", "rho_high", "theta"), math.nan),
    evidence={},
    reason="the arrays give no estimator anything to go on",
)


def _reason(status: str, evidence: dict[str, int], *, per_gain: bool) -> str | None:
    if status == "ok":
        return None
    if status == "zero":
        return "none of the spacers that it uses was lost"
    if status == "infinite" and per_gain and evidence["kept"]:
        return "the arrays lost spacers but show no gain"
    if status == "infinite":
        return "no spacer that it uses is known to have survived a branch of positive length"
    if evidence.get("common_spacers", 2) < 2:
        return (
            f"it needs two spacers common to all arrays, and they have {evidence['common_spacers']}"
        )
    if evidence.get("spacers") == 0:
        return "the arrays are empty"
    if evidence.get("kept") == evidence.get("lost") == 0:
        trusted = " by a proof that it trusts" if "loss_events" in evidence else ""
        return f"no spacer is proven present at the top of any branch{trusted}"
    return "all its evidence lies on branches of length zero"
