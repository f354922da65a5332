"""How an estimator did in one setting, alone and against another, with Monte Carlo errors.

A truth, `rho` or `theta`, is one number, or an array with each replicate's own.
"""

import math
from statistics import NormalDist

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.estimates import STATUSES, status_codes
from spacerloss.model.parameters import Value
from spacerloss.model.types import Bools, Floats
from spacerloss.study.results.rows import Row

FEW = 30  # a measure that rests on fewer replicates than this is marked
Z = 1.96  # standard errors to either side make a 95% interval
QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
# Each measure, with the column that counts the pairs behind it.
PAIRS_BEHIND = {
    "log_mse_ratio": "log_pairs",
    "coverage_difference": "interval_pairs",
}


def ranked(ratios: Floats) -> Floats:
    """Sort with infinite estimates on top, leaving undefined ones out."""
    return np.sort(ratios[~np.isnan(ratios)])


def quantile(ordered: Floats, share: float) -> float:
    """Linear interpolation between ranks; infinite if either is."""
    if not ordered.size:
        return np.nan
    position = share * (ordered.size - 1)
    low, high = ordered[int(np.floor(position))], ordered[int(np.ceil(position))]
    if np.isinf(high) or np.isinf(low):
        return float(high if np.isinf(high) else low)
    return float(low + (high - low) * (position % 1))


def share(part: float, whole: float) -> tuple[float, float, float, float]:
    """The share, the ends of its 95% interval, and the whole.

    The interval is Wilson's, which has a width even where all replicates agree.
    """
    if not whole:
        return math.nan, math.nan, math.nan, 0
    z2 = Z**2
    centre = (part + z2 / 2) / (whole + z2)
    half = math.sqrt(z2 * (part * (whole - part) / whole + z2 / 4)) / (whole + z2)
    return part / whole, centre - half, centre + half, whole


def intervals_holding(
    rho: Value, rho_hat: Floats, low: Floats, high: Floats
) -> tuple[Bools, Bools]:
    """The replicates that have an interval, and those whose interval holds ρ."""
    return ~(np.isnan(rho_hat) | np.isnan(low) | np.isnan(high)), (low <= rho) & (rho <= high)


def finite(row: Row) -> float:
    """The number of finite estimates behind a row of the summary, in any format."""
    return float(row["replicates"] - row["infinite"] - row["undefined"] - row.get("failed", 0))


def usable(row: Row) -> float:
    """The number of those that are positive too."""
    return finite(row) - float(row["zero"])


def close(rho: Value, rho_hat: Floats, precision: float = 0.2) -> Bools:
    """The replicates whose estimate is within this share of ρ."""
    return np.asarray((1 - precision <= rho_hat / rho) & (rho_hat / rho <= 1 + precision))


def behind(row: Row, measure: str) -> float:
    """The number of replicates that a measure of the summary rests on. The rest are left out."""
    if measure in ("rejected", "expected"):
        return float(row["replicates"])
    if measure == "mean":
        return finite(row)
    if measure == "q50":
        return float(finite(row) + row["infinite"])
    counts = {"log_rmse": usable(row), "within_20": row["replicates"], "coverage": row["intervals"]}
    return float(counts.get(measure, finite(row)))


def value_and_error(row: Row, measure: str) -> tuple[float, float]:
    """A measure of the summary by its heading, and its Monte Carlo standard error."""
    return row[measure], row.get(f"{measure}_mcse", math.nan)


def all_measures(rho: Value, theta: Value, table: Floats, failed: int) -> dict[str, float]:
    """The columns of summary.tsv from `replicates` on. docs/results.md defines them.

    `table` is as `Estimates.table()`, and `failed` counts those of its NaNs that are failures.
    """
    rho_hat, theta_hat, low, high, *_ = table
    measures = summarise(rho, rho_hat, low, high) | summarise_further(theta, table)
    measures["undefined"] -= failed
    later = {"failed": failed, **summarise_steadily(rho, rho_hat)}
    later["theta_estimates"] = int((~np.isnan(theta_hat) & (theta > 0)).sum())
    return measures | later


def summarise(rho: Value, rho_hat: Floats, low: Floats, high: Floats) -> dict[str, float]:
    """The statuses, the quantiles, the error and the coverage."""
    counts = np.bincount(status_codes(rho_hat), minlength=len(STATUSES)).tolist()
    ratios = ranked(rho_hat / rho)
    errors = ratios[np.isfinite(ratios)] - 1
    with_interval, holds = intervals_holding(rho, rho_hat, low, high)
    bias, bias_mcse = mean_and_error(errors)
    rmse, rmse_mcse = _root_mean_square(errors)
    coverage, coverage_mcse = mean_and_error(holds[with_interval].astype(float))
    return {
        "replicates": len(rho_hat),
        **dict(zip(STATUSES[1:], counts[1:], strict=True)),
        **{name: quantile(ratios, share) for name, share in QUANTILES.items()},
        "bias": bias,
        "bias_mcse": bias_mcse,
        "rmse": rmse,
        "rmse_mcse": rmse_mcse,
        "intervals": int(with_interval.sum()),
        "coverage": coverage,
        "coverage_mcse": coverage_mcse,
    }


def summarise_steadily(rho: Value, rho_hat: Floats) -> dict[str, float]:
    """The measures that one wild estimate hardly moves.

    The median's error is McKean and Schrader's: the quantiles at ½ ± z/(2√n) are 2z errors apart.
    """
    ratios = ranked(rho_hat / rho)
    reach = min(Z / (2 * math.sqrt(len(ratios) or 1)), 0.5)
    apart = quantile(ratios, 0.5 + reach) - quantile(ratios, 0.5 - reach)
    log_rmse, log_mcse = _root_mean_square(np.log(ratios[(ratios > 0) & np.isfinite(ratios)]))
    within, within_mcse = mean_and_error(close(rho, rho_hat).astype(float))
    return {
        "q50_mcse": apart / (4 * reach * len(ratios) ** 0.5) if len(ratios) > 1 else math.nan,
        "log_rmse": log_rmse,
        "log_rmse_mcse": log_mcse,
        "within_20": within,
        "within_20_mcse": within_mcse,
    }


def _root_mean_square(errors: Floats) -> tuple[float, float]:
    """The root mean square, and its standard error by the delta method."""
    square, error = mean_and_error(errors**2)
    return square**0.5, error / (2 * square**0.5) if square else error


def summarise_further(theta: Value, table: Floats) -> dict[str, float]:
    """The width of the intervals, and how the estimates of `theta`, the θ on the branches, did."""
    rho_hat, theta_hat, low, high, theta_low, theta_high = table
    with np.errstate(divide="ignore", invalid="ignore"):
        widths = ranked(np.where(np.isnan(rho_hat), np.nan, high / low))
    ratios = ranked(theta_hat / np.where(theta, theta, np.nan))
    holds = ((theta_low <= theta) & (theta <= theta_high))[~np.isnan(theta_low + theta_high)]
    return {
        "width": quantile(widths, 0.5),
        **{f"theta_{name}": quantile(ratios, QUANTILES[name]) for name in ("q25", "q50", "q75")},
        "theta_rmse": mean_and_error((ratios[np.isfinite(ratios)] - 1) ** 2)[0] ** 0.5,
        "theta_coverage": mean_and_error(holds.astype(float))[0],
    }


def summarise_statistic(values: Floats, expected: float = math.nan) -> dict[str, float]:
    """The columns of statistics.tsv from `replicates` on."""
    ordered = ranked(values)
    numbers = ordered[np.isfinite(ordered)]
    mean, error = mean_and_error(numbers)
    return {
        "replicates": len(values),
        "infinite": len(ordered) - len(numbers),
        "undefined": len(values) - len(ordered),
        "mean": mean,
        "mean_mcse": error,
        "expected": expected,
        "sd": error * math.sqrt(len(numbers)),
        **{name: quantile(ordered, share) for name, share in QUANTILES.items()},
    }


def summarise_comparison(ratios: Floats, p_values: Floats) -> dict[str, float]:
    """The columns of comparisons.tsv from `replicates` on. Too few data are no rejection."""
    from scipy.special import kolmogorov  # here, since most studies need no SciPy for their tables

    rejected, rejected_mcse = mean_and_error((p_values <= tuning.SIGNIFICANCE_LEVEL).astype(float))
    ordered, excess = ranked(p_values), math.nan
    if count := len(ordered):
        above = np.arange(1, count + 1) / count - ordered
        excess = float(max(above.max(), above.min() - 1 / count, key=abs))
    return {
        "replicates": len(p_values),
        "undefined": len(p_values) - count,
        "rejected": rejected,
        "rejected_mcse": rejected_mcse,
        "ratio_q50": quantile(ranked(ratios), 0.5),
        "uniform_excess": excess,
        "uniform_p": float(kolmogorov(abs(excess) * math.sqrt(count))),
    }


def bar_for(level: float, tests: int) -> float:
    """The standard errors that count as more than chance: two-sided, and Bonferroni's."""
    return NormalDist().inv_cdf(1 - level / 2 / max(tests, 1))


def mean_and_error(values: Floats) -> tuple[float, float]:
    """The mean and its standard error."""
    mean = float(values.mean()) if values.size else np.nan
    return mean, float(values.std(ddof=1) / values.size**0.5) if values.size > 1 else np.nan


def compare(rho: Value, table: Floats, reference: Floats) -> dict[str, float]:
    """The columns of paired.tsv from `pairs` on. Both tables are as `Estimates.table()`.

    Each standard error is that of a mean over pairs, so what the two errors share drops out.
    """
    finite = np.isfinite(table[0]) & np.isfinite(reference[0])
    own, other = (table[0] / rho - 1)[finite], (reference[0] / rho - 1)[finite]
    ratio, ratio_mcse = _ratio_of_means(own**2, other**2)
    bias, bias_mcse = mean_and_error(own - other)

    (has, holds), (other_has, other_holds) = _intervals(rho, table), _intervals(rho, reference)
    both = has & other_has
    coverage, coverage_mcse = mean_and_error(1.0 * holds[both] - other_holds[both])

    within, within_mcse = mean_and_error(1.0 * close(rho, table[0]) - close(rho, reference[0]))
    positive = finite & (table[0] > 0) & (reference[0] > 0)
    logs = (np.log((one[0] / rho)[positive]) ** 2 for one in (table, reference))
    log_ratio, log_ratio_mcse = _ratio_of_means(*logs)
    return {
        "pairs": int(finite.sum()),
        "mse_ratio": ratio,
        "mse_ratio_mcse": ratio_mcse,
        "bias_difference": bias,
        "bias_difference_mcse": bias_mcse,
        "coverage_difference": coverage,
        "coverage_difference_mcse": coverage_mcse,
        "interval_pairs": int(both.sum()),
        "within_20_difference": within,
        "within_20_difference_mcse": within_mcse,
        "log_pairs": int(positive.sum()),
        "log_mse_ratio": log_ratio,
        "log_mse_ratio_mcse": log_ratio_mcse,
    }


def _intervals(rho: Value, table: Floats) -> tuple[Bools, Bools]:
    rho_hat, _, low, high, *_ = table
    return intervals_holding(rho, rho_hat, low, high)


def _ratio_of_means(above: Floats, below: Floats) -> tuple[float, float]:
    """The ratio of two means over pairs, and its standard error by the delta method."""
    if not below.any():  # there are no pairs, or the reference is exact
        return math.inf if above.any() else math.nan, math.nan
    ratio = float(above.sum() / below.sum())
    return ratio, mean_and_error(above - ratio * below)[1] / float(below.mean())
