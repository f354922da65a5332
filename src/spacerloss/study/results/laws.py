"""What a study found of its statistics: their means, what moves them, and what theory expects."""

import math
from collections.abc import Iterator

import numpy as np

from spacerloss.common.errors import counted
from spacerloss.common.numerals import number
from spacerloss.inference import tuning
from spacerloss.inference.statistics import expected_on_coalescent, expected_on_trees
from spacerloss.study.config.settings import Setting
from spacerloss.study.results.measures import FEW, bar_for, finite
from spacerloss.study.results.pooled import Factor, Pooled
from spacerloss.study.results.rows import Row, heading, value_text
from spacerloss.study.results.table import with_error

_MOST_STATISTICS, _MOST_FACTORS = 12, 3  # that the sentences name
_LEAST_SHARE = 0.03  # of the variance, for a factor to be named


def expected(setting: Setting, replicates: int) -> dict[str, float]:
    """The means of our statistics, where the setting has the paper's model and its trees allow."""
    model = setting.model
    if setting.simulator or setting.priors:
        return {}
    if model.departures("evolution").keys() - {"trailer_length"} or model.departures("reading"):
        return {}
    if file := setting.tree or setting.trees:
        trees = file.trees  # the last ones may go unused
        found = expected_on_trees(model.rho, trees.take(np.arange(min(replicates, len(trees)))))
    elif setting.growth_rate or setting.beta_alpha or setting.sampling_span or setting.demography:
        found = {"array_length": 1.0}
    else:
        found = expected_on_coalescent(model.rho, setting.sample_size)
    return {name: model.mean_length * value for name, value in found.items()}


def of_statistics(pooled: Pooled) -> Iterator[str]:
    """A paragraph on each. `pooled` has their means."""
    for place, name in enumerate(pooled.view.shown[:_MOST_STATISTICS]):
        rows = [group.row for group in pooled.view.groups if group.name == name]
        yield " ".join([*_means(pooled, place, rows), *_against_theory(pooled, rows)])
    yield "Parentheses hold Monte Carlo standard errors."


def _means(pooled: Pooled, place: int, rows: list[Row]) -> Iterator[str]:
    name, every = pooled.view.shown[place], sum(row["replicates"] for row in rows)
    if not (lacking := every - sum(map(finite, rows))) < every:
        yield f"{name} gave no finite number."
        return
    if len(rows) == 1:
        (row,) = rows
        yield (
            f"{name} has a mean of {with_error(row['mean'], row['mean_mcse'])}, and its middle 90% "
            f"run from {number(row['q05'])} to {number(row['q95'])}."
        )
    factors = [one for one in pooled.factors if _matters(pooled, one, place)]
    factors.sort(key=lambda one: -pooled.share(one.variance)[place, 0])
    if factors:
        first, *later = factors[:_MOST_FACTORS]
        means, errors = first.means.values[:, place, 0], first.means.errors[:, place, 0]
        low, high = (
            f"{with_error(means[at], errors[at])} at {value_text(first.key, first.values[at])}"
            for at in (np.nanargmin(means), np.nanargmax(means))
        )
        yield (
            f"For {name}, {pooled.what_matters(first, place, 0)}. The mean runs from "
            f"{low} to {high}."
        )
        yield from (
            f"{heading(x.key)} explains {pooled.share(x.variance)[place, 0]:.0%}." for x in later
        )
    elif pooled.factors:
        mean = with_error(pooled.overall.values[0, place, 0], pooled.overall.errors[0, place, 0])
        yield f"For {name}, no key alone matters by more than chance. Its mean is {mean}."
    if lacking:
        yield f"That leaves out {counted(int(lacking), 'data set')} with no finite number."


def _matters(pooled: Pooled, factor: Factor, place: int) -> bool:
    """Whether the mean at one of its values stands out from the mean over them."""
    known = ~np.isnan(factor.means.values[:, place, 0])
    means, parts = factor.means.values[known, place, 0], factor.means.parts[known, place, 0]
    tests = len(pooled.view.shown) * sum(len(one.values) for one in pooled.factors)
    errors = np.linalg.norm(parts - parts.mean(0), axis=-1) + 1e-9 * abs(means)
    is_clear = abs(means - means.mean()) > bar_for(tuning.SIGNIFICANCE_LEVEL, tests) * errors
    is_many = min(config.replicates for config in pooled.view.configs) >= FEW
    return bool(
        is_many and is_clear.any() and pooled.share(factor.variance)[place, 0] >= _LEAST_SHARE
    )


def _against_theory(pooled: Pooled, rows: list[Row]) -> Iterator[str]:
    known = [row for row in rows if not math.isnan(row["expected"])]
    if len(rows) == len(known) == 1:
        yield f"Theory expects {number(known[0]['expected'], 4)}."
        return
    bar = bar_for(tuning.SIGNIFICANCE_LEVEL, len(pooled.view.groups))
    # A count that is nearly always zero has too small a standard error, so it gets Poisson's.
    odd = sum(
        abs(row["mean"] - row["expected"])
        > bar * max(row["mean_mcse"], math.sqrt(min(row["expected"], 1) / row["replicates"]))
        for row in known
    )
    settings = counted(len(known), "setting")
    if odd:
        yield f"It is further from theory than chance explains in {odd:,} of {settings}."
    elif known:
        yield f"It agrees with theory within chance in the {settings} that theory covers."
