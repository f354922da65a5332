"""One estimator against another, on the same data sets. docs/results.md defines the columns."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from spacerloss.model.types import Bools, Floats
from spacerloss.study.results.summary import intervals_holding, mean_and_error
from spacerloss.study.results.text_tables import Row

# Each measure, with the column that counts the pairs behind it.
PAIRS_BEHIND = {
    "mse_ratio": "pairs",
    "bias_difference": "pairs",
    "coverage_difference": "interval_pairs",
}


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
