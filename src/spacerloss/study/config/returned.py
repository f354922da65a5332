"""What a user's function returns, checked and made into a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from spacerloss.inference.estimates import Estimates
from spacerloss.model.types import Floats
from spacerloss.study.config.plugins import PluginError
from spacerloss.study.config.problems import Outcome, Problem
from spacerloss.study.config.roles import COMPARISON, STATISTIC, Role


def as_outcome(role: Role, name: str, returned: Any, replicates: int) -> Outcome:
    if role == STATISTIC:
        wanted = f"Statistic {name!r} must return one number for each replicate of the batch."
        return Outcome.of(_numbers([returned], replicates, wanted))
    if role == COMPARISON:
        return Outcome.of(_tests(name, returned, replicates))
    table = _estimates(name, returned, replicates)
    _, _, low, high, *_ = table
    failed = (low < 0) | (high < 0)
    problems = [Problem("negative", "", int(failed.argmax()), int(failed.sum()))]
    return Outcome(np.where(failed, np.nan, table), failed, problems if failed.any() else [])


def _numbers(rows: list[Any], replicates: int, wanted: str) -> Floats:
    try:
        table = np.array(rows)
        if table.shape != (len(rows), replicates) or table.dtype.kind not in "buif":
            raise ValueError
    except (TypeError, ValueError):
        raise PluginError(f"{wanted} Use math.nan where there is none.", "shape") from None
    return table.astype(float)


def _tests(name: str, returned: Any, replicates: int) -> Floats:
    wanted = (
        f"Comparison {name!r} must return one p-value for each replicate of the batch, or a dict "
        "with those under 'p_value' and as many numbers under 'ratio'."
    )
    given = dict(returned) if isinstance(returned, Mapping) else {"p_value": returned}
    if given.keys() - set(COMPARISON.fields) or isinstance(returned, tuple):
        raise PluginError(wanted, "shape")
    rows = [given.get("ratio", np.full(replicates, np.nan)), given.get("p_value")]
    _, p_value = table = _numbers(rows, replicates, wanted)
    if np.asarray(rows[1]).dtype == bool:  # True would count as p = 1, and so as no rejection
        raise PluginError(
            f"Comparison {name!r} returned True or False. Return the p-value itself.", "range"
        )
    if (odd := p_value[(p_value < 0) | (p_value > 1)]).size:
        raise PluginError(
            f"Comparison {name!r} returned the p-value {odd[0]:g}, which is not from 0 to 1.",
            "range",
        )
    return table


def _estimates(name: str, estimates: Any, replicates: int) -> Floats:
    try:
        if not isinstance(estimates, Estimates) or np.shape(estimates.rho) != (replicates,):
            raise ValueError
        table = estimates.table().reshape(-1, replicates)
        rho, _, low, high, theta_low, theta_high = table
    except (TypeError, ValueError):
        raise PluginError(
            f"Estimator {name!r} must return spacerloss.Estimates with one rho for each "
            "replicate of the batch, and as many numbers in any other field.",
            "shape",
        ) from None
    if (rho < 0).any():
        raise PluginError(
            f"Estimator {name!r} returned a negative rho. Use 0, inf or nan for an estimate that "
            "is not a positive number.",
            "negative",
        )
    for rate, lower, upper in (("rho", low, high), ("theta", theta_low, theta_high)):
        if (swapped := lower > upper).any():
            raise PluginError(
                f"Estimator {name!r} returned {rate}_low above {rate}_high ({lower[swapped][0]:g} "
                f"and {upper[swapped][0]:g}).",
                rate,
            )
    return table
