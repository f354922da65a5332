"""How an estimator did in one setting, alone and against another, with Monte Carlo errors."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.estimates import STATUSES, status_codes
from spacerloss.model.types import Bools, Floats
from spacerloss.study.results.rows import FAILED, Row

FEW = 30  # a measure that rests on fewer replicates than this is marked
QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
# Each measure, with the column that counts the pairs behind it.
PAIRS_BEHIND = {
    "mse_ratio": "pairs",
    "bias_difference": "pairs",
    "coverage_difference": "interval_pairs",
}


def ranked(ratios: Floats) -> Floats:
    """Sort with infinite estimates on top, leaving undefined ones out."""
    return np.sort(ratios[~np.isnan(ratios)])


def quantile(ordered: Floats, share: float) -> float:
    """Linear interpolation between ranks; infinite if the rank above is."""
    if not ordered.size:
        return np.nan
    position = share * (ordered.size - 1)
    low, high = ordered[int(np.floor(position))], ordered[int(np.ceil(position))]
    return float(high if np.isinf(high) else low + (high - low) * (position % 1))


def intervals_holding(
    rho: float, rho_hat: Floats, low: Floats, high: Floats
) -> tuple[Bools, Bools]:
    """The replicates that have an interval, and those whose interval holds ρ."""
    return ~(np.isnan(rho_hat) | np.isnan(low) | np.isnan(high)), (low <= rho) & (rho <= high)


def finite(row: Row) -> float:
    """The number of finite estimates behind a row of the summary, in any format."""
    return float(row["replicates"] - row["infinite"] - row["undefined"] - row.get(FAILED, 0))


def usable(row: Row) -> float:
    """The number of those that are positive too."""
    return finite(row) - float(row["zero"])


def summarise(rho: float, rho_hat: Floats, low: Floats, high: Floats) -> dict[str, float]:
    """The columns of summary.tsv from `replicates` on. docs/results.md defines them."""
    counts = np.bincount(status_codes(rho_hat), minlength=len(STATUSES)).tolist()
    ratios = ranked(rho_hat / rho)
    errors = ratios[np.isfinite(ratios)] - 1
    with_interval, holds = intervals_holding(rho, rho_hat, low, high)
    bias, bias_mcse = mean_and_error(errors)
    square, square_mcse = mean_and_error(errors**2)
    coverage, coverage_mcse = mean_and_error(holds[with_interval].astype(float))
    rmse = square**0.5
    return {
        "replicates": len(rho_hat),
        **dict(zip(STATUSES[1:], counts[1:], strict=True)),
        **{name: quantile(ratios, share) for name, share in QUANTILES.items()},
        "bias": bias,
        "bias_mcse": bias_mcse,
        "rmse": rmse,
        "rmse_mcse": square_mcse / (2 * rmse) if rmse else square_mcse,  # the delta method
        "intervals": int(with_interval.sum()),
        "coverage": coverage,
        "coverage_mcse": coverage_mcse,
    }


def summarise_further(theta: float, table: Floats) -> dict[str, float]:
    """The width of the intervals, and how the estimates of `theta`, the θ on the branches, did."""
    rho_hat, theta_hat, low, high, theta_low, theta_high = table
    with np.errstate(divide="ignore", invalid="ignore"):
        widths = ranked(np.where(np.isnan(rho_hat), np.nan, high / low))
    ratios = ranked(theta_hat / (theta or np.nan))
    holds = ((theta_low <= theta) & (theta <= theta_high))[~np.isnan(theta_low + theta_high)]
    return {
        "width": quantile(widths, 0.5),
        **{f"theta_{name}": quantile(ratios, QUANTILES[name]) for name in ("q25", "q50", "q75")},
        "theta_rmse": mean_and_error((ratios[np.isfinite(ratios)] - 1) ** 2)[0] ** 0.5,
        "theta_coverage": mean_and_error(holds.astype(float))[0],
    }


def summarise_comparison(p_values: Floats) -> dict[str, float]:
    """The columns of comparisons.tsv from `replicates` on. Too few data are no rejection."""
    rejected, rejected_mcse = mean_and_error((p_values <= tuning.SIGNIFICANCE_LEVEL).astype(float))
    return {
        "replicates": len(p_values),
        "undefined": int(np.isnan(p_values).sum()),
        "rejected": rejected,
        "rejected_mcse": rejected_mcse,
    }


def mean_and_error(values: Floats) -> tuple[float, float]:
    """The mean and its standard error."""
    mean = float(values.mean()) if values.size else np.nan
    return mean, float(values.std(ddof=1) / values.size**0.5) if values.size > 1 else np.nan


def compare(rho: float, table: Floats, reference: Floats) -> dict[str, float]:
    """The columns of paired.tsv from `pairs` on. Both tables are as `Estimates.table()`.

    Each standard error is that of a mean over pairs, so what the two errors share drops out.
    """
    finite = np.isfinite(table[0]) & np.isfinite(reference[0])
    own, other = table[0, finite] / rho - 1, reference[0, finite] / rho - 1
    ratio, ratio_mcse = _ratio_of_means(own**2, other**2)
    bias, bias_mcse = mean_and_error(own - other)

    (has, holds), (other_has, other_holds) = _intervals(rho, table), _intervals(rho, reference)
    both = has & other_has
    coverage, coverage_mcse = mean_and_error(1.0 * holds[both] - other_holds[both])
    return {
        "pairs": int(finite.sum()),
        "mse_ratio": ratio,
        "mse_ratio_mcse": ratio_mcse,
        "bias_difference": bias,
        "bias_difference_mcse": bias_mcse,
        "coverage_difference": coverage,
        "coverage_difference_mcse": coverage_mcse,
        "interval_pairs": int(both.sum()),
    }


def paired_row(setting: Mapping[str, Any], rest: Mapping[str, Any]) -> Row:
    """A simulator's parameter that has the name of one of this table's columns gives way."""
    return {f"parameters.{k}" if k in rest else k: v for k, v in setting.items()} | dict(rest)


def _intervals(rho: float, table: Floats) -> tuple[Bools, Bools]:
    rho_hat, _, low, high, *_ = table
    return intervals_holding(rho, rho_hat, low, high)


def _ratio_of_means(above: Floats, below: Floats) -> tuple[float, float]:
    """With its standard error by the delta method."""
    if not below.any():  # there are no pairs, or the reference is exact
        return math.inf if above.any() else math.nan, math.nan
    ratio = float(above.sum() / below.sum())
    return ratio, mean_and_error(above - ratio * below)[1] / float(below.mean())
