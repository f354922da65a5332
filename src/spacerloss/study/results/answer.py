"""What a study found across its settings: which estimator is best, what matters, and where.

All of it goes by the share of estimates within 20% of the truth. That is bounded, and counts a
missing estimate as a miss, so no wild or withheld estimate can decide it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import NormalDist
from typing import Self

import numpy as np

from spacerloss.common.errors import counted
from spacerloss.inference import tuning
from spacerloss.model.types import Bools, Floats
from spacerloss.study.config.roles import COMPARISON, ESTIMATOR, STATISTIC
from spacerloss.study.results import needed
from spacerloss.study.results.laws import of_statistics
from spacerloss.study.results.measures import bar_for
from spacerloss.study.results.pooled import Cells, Pooled, mean_square
from spacerloss.study.results.pooled import pooled as pooled_of
from spacerloss.study.results.power import rejections
from spacerloss.study.results.rows import heading, label, named, value_text
from spacerloss.study.results.table import place_of, shown, telling_apart, with_error
from spacerloss.study.results.view import View

# All claims that one estimator beats another share one level: half of it goes to the ranking.
_OF_RANKING, _OF_PLACES = tuning.SIGNIFICANCE_LEVEL / 2, tuning.SIGNIFICANCE_LEVEL / 4
_MOST_ESTIMATORS, _MOST_FACTORS, _MOST_VALUES = 6, 3, 4  # that the sentences name
_LEAST_SHARE = 0.03  # of the variance, for a factor or an interaction to be named
_POWER = 0.8  # with which the advised replicates would show a lead


def _is_clear(blocks: Floats, bar: float) -> Bools:
    """Whether a sum over the last axis is higher than flipping its terms' signs would make it."""
    return np.asarray(blocks.sum(-1) > bar * np.linalg.norm(blocks, axis=-1) + 1e-6)


def _lead(cells: Cells, cell: int, one: int, other: int, measure: int) -> tuple[float, float]:
    """In the share within 20%, with its Monte Carlo error."""
    parts = cells.parts[cell, one, measure] - cells.parts[cell, other, measure]
    error = math.sqrt(parts @ parts * len(parts) / (len(parts) - 1)) if parts[1:].size else math.nan
    return float(cells.within[cell, one] - cells.within[cell, other]), error


@dataclass(frozen=True)
class Answer:
    ranking: list[tuple[str, ...]]  # a table with its header, the best first
    verdicts: list[str]  # on who is ahead of whom
    factors: list[str]  # on what matters to each estimator, and where it does worst
    comparisons: list[str]
    statistics: list[str]
    needed: list[str]  # on how many strains are enough

    @classmethod
    def of(cls, view: View) -> Self:
        tests, counts = view.of(COMPARISON), view.of(STATISTIC)
        has_estimators = view.role == ESTIMATOR
        ranking, verdicts, factors = (
            _of_estimators(pooled_of(view)) if has_estimators else ([], [], [])
        )
        return cls(
            ranking,
            verdicts,
            factors,
            comparisons=list(rejections(tests)) if tests else [],
            statistics=list(of_statistics(pooled_of(counts))) if counts else [],
            needed=list(needed.sentences(view)),
        )

    @property
    def sentences(self) -> list[str]:
        return [*self.statistics, *self.comparisons, *self.verdicts, *self.factors, *self.needed]


def _of_estimators(pooled: Pooled) -> tuple[list[tuple[str, ...]], list[str], list[str]]:
    order = np.argsort(-pooled.overall.within[0], kind="stable").tolist()
    verdicts = [*_ranking(pooled, order), *_wins_elsewhere(pooled, order)] if order[1:] else []
    factors = [_what_matters(pooled, one) for one in order[:_MOST_ESTIMATORS] if pooled.factors]
    if factors and (more := len(order) - len(factors)):
        factors.append(f"effects.tsv has the same for {counted(more, 'more estimator')}.")
    return _table(pooled, order), verdicts, factors


def _table(pooled: Pooled, order: list[int]) -> list[tuple[str, ...]]:
    rows, within = pooled.rows(), pooled.measures.index("within_20")
    table: list[tuple[str, ...]] = [
        ("estimator", "within 20%", "behind by", "log RMSE", "coverage")
    ]
    for one in order:
        lead = with_error(*_lead(pooled.overall, 0, order[0], one, within), 100)
        share, *others = (shown(rows[one], name) for name in ("within_20", "log_rmse", "coverage"))
        table.append((rows[one]["estimator"], share, "" if one == order[0] else lead, *others))
    return table if order[1:] else [row[:2] + row[3:] for row in table]


def _ranking(pooled: Pooled, order: list[int]) -> Iterator[str]:
    """Only what was tested is claimed: that the first is ahead of each of those that are named."""
    names, (best, *others), (hits,) = pooled.view.shown, order, pooled.overall.hits
    bar = bar_for(_OF_RANKING, math.comb(len(order), 2))
    beaten = [one for one in others if _is_clear(hits[best] - hits[one], bar)]
    overall = " overall" if len(pooled.settings) > 1 else ""
    if beaten:
        whom = "all the others" if beaten == others and others[1:] else _and(names, beaten)
        yield f"{names[best]} is ahead of {whom}{overall}, by more than chance."
    if level := [one for one in others if one not in beaten]:
        said = f"Chance could explain the gap between {names[best]} and {_and(names, level, 'or')}."
        within = pooled.measures.index("within_20")
        lead, error = _lead(pooled.overall, 0, best, level[0], within)
        if lead > 1e-6 and error > 0:
            replicates = min(config.replicates for config in pooled.view.configs)
            needed = replicates * ((bar + NormalDist().inv_cdf(_POWER)) * error / lead) ** 2
            rounded = float(f"{max(needed, 2 * replicates):.1g}")
            said += (
                f" If its lead over {names[level[0]]} is real, about {rounded:,.0f} replicates "
                "would probably settle it."
            )
        yield said


def _and(names: Sequence[str], which: Sequence[int], word: str = "and") -> str:
    *first, last = (names[one] for one in which)
    return f"{', '.join(first)} {word} {last}" if first else last


def _wins_elsewhere(pooled: Pooled, order: list[int]) -> Iterator[str]:
    """Where another beats the first: at some values of a factor, or else in single settings."""
    names, (best, *others), pairs = pooled.view.shown, order, math.comb(len(order), 2)
    bar = bar_for(_OF_PLACES, pairs * sum(len(factor.values) for factor in pooled.factors))
    within, keys = pooled.measures.index("within_20"), telling_apart(pooled.view)

    def wins(cells: Cells, one: int, bar: float) -> dict[int, tuple[float, float]]:
        clear = _is_clear(cells.hits[:, one] - cells.hits[:, best], bar)
        clear &= ~np.isnan(cells.within[:, best])
        return {at: _lead(cells, at, one, best, within) for at in np.flatnonzero(clear).tolist()}

    for one in others[: _MOST_ESTIMATORS - 1]:
        places, leads = [], list[tuple[float, float]]()
        for factor in pooled.factors:
            if found := wins(factor.means, one, bar):
                first, *more = (factor.values[at] for at in found)
                texts = [value_text(factor.key, value) for value in more[: _MOST_VALUES - 1]]
                texts += [f"{len(more) - len(texts):,} more"] * (len(more) > len(texts))
                places.append(" or ".join([named(factor.key, first), *texts]))
                leads += found.values()
        where = f"with {', and with '.join(places)}"
        if not leads and keys[1:]:
            found = wins(pooled.cells, one, bar_for(_OF_PLACES, pairs * len(pooled.settings)))
            leads, most = list(found.values()), max(found, key=found.__getitem__, default=0)
            higher = (pooled.cells.within[:, one] > pooled.cells.within[:, best] + 1e-6).sum()
            where = (
                f"by more than chance in {len(found):,} of the {higher:,} settings where its share "
                f"is higher. It leads most at {place_of(pooled.settings[most], keys)}"
            )
            leads = [max(leads)] if leads else []
        if leads:
            by = f"{'up to ' * (len(leads) > 1)}{with_error(*max(leads), 100)} points"
            yield f"{names[one]} is ahead of {names[best]} {where}: by {by}."


def _what_matters(pooled: Pooled, estimator: int) -> str:
    name, within = pooled.view.shown[estimator], pooled.measures.index("within_20")
    bar = bar_for(_OF_PLACES, len(pooled.view.shown) * sum(len(f.values) for f in pooled.factors))
    effects = []
    for factor in sorted(
        pooled.factors, key=lambda one: -pooled.share(one.variance)[estimator, within]
    ):
        hits, shares = factor.means.hits[:, estimator], factor.means.within[:, estimator]
        known = np.flatnonzero(~np.isnan(shares))
        share = pooled.share(factor.variance)[estimator, within]
        apart = hits[known] - hits[known].mean(0)
        if share >= _LEAST_SHARE and _is_clear(np.array([apart, -apart]), bar).any():
            effects.append(factor)
    sentences = [f"For {name}, chance could explain what each key does to the share within 20%."]
    if effects:
        first, *later = effects[:_MOST_FACTORS]
        shares = first.means.within[:, estimator]
        low, high = (
            f"{value_text(first.key, first.values[at])} ({shares[at]:.0%})"
            for at in (np.nanargmin(shares), np.nanargmax(shares))
        )
        sentences = [
            f"For {name}, {pooled.what_matters(first, estimator, within)}.",
            f"The share within 20% is lowest at {low} and highest at {high}.",
        ]
        sentences += [
            f"{heading(one.key)} explains {pooled.share(one.variance)[estimator, within]:.0%}."
            for one in later
        ]
    sentences += _interaction(pooled, estimator)
    if len(keys := telling_apart(pooled.view)) > 1:
        worst = int(np.nanargmin(shares := pooled.cells.within[:, estimator]))
        place, ties = place_of(pooled.settings[worst], keys), (shares == shares[worst]).sum() - 1
        also = f", as in {counted(int(ties), 'other setting')}" if ties else ""
        sentences.append(f"{name} did worst at {place}, with {shares[worst]:.0%} within 20%{also}.")
    return " ".join(sentences)


def _interaction(pooled: Pooled, estimator: int) -> Iterator[str]:
    """The strongest one, among the pairs of keys whose values are crossed evenly."""
    values, hits = pooled.cells.within[:, estimator], pooled.cells.hits[:, estimator]
    found, pairs = [], list(combinations([factor.key for factor in pooled.swept], 2))
    for keys in pairs:
        codes = [np.unique([str(r[k]) for r in pooled.settings], return_inverse=True) for k in keys]
        shape, at = [len(own) for own, _ in codes], tuple(places for _, places in codes)
        counts, table = np.zeros(shape), np.zeros((*shape, hits.shape[1]))
        np.add.at(counts, at, ~np.isnan(values))
        np.add.at(table, at, hits)
        if counts.min() == counts.max() > 0:
            table /= counts.max()
            table -= table.mean(0)
            table -= table.mean(1, keepdims=True)
            bar = bar_for(_OF_PLACES, len(pooled.view.shown) * len(pairs) * counts.size)
            if _is_clear(np.array([table, -table]), bar).any():
                shares = pooled.share(mean_square(table.sum(-1)[at], values))
                found.append((float(shares[estimator, pooled.measures.index("within_20")]), *keys))
    share, one, other = max(found, default=(0.0, "", ""))
    if share >= _LEAST_SHARE:
        places, means = pooled.cells.means([place_of(row, (one, other)) for row in pooled.settings])
        worst = int(np.nanargmin(means.within[:, estimator]))
        yield f"The effect of {label(one)} depends on {label(other)}, which explains {share:.0%}."
        if len(places) < len(pooled.settings):  # or it is the worst setting, which is named anyway
            yield (
                f"Of their pairs of values, the worst is {places[worst]}, with "
                f"{means.within[worst, estimator]:.0%} within 20%."
            )
