"""Measures averaged over settings, with Monte Carlo errors that allow for what the settings share.

Settings share trees, so only replicates with different numbers are independent. Each measure is
therefore split into what each replicate adds to its error. Those parts are averaged over the
settings first, and only then squared.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, Self

import numpy as np

from spacerloss.model.types import Bools, Floats
from spacerloss.study.config.roles import STATISTIC
from spacerloss.study.results.measures import close, intervals_holding
from spacerloss.study.results.rows import POOLED, PRIOR_OF, Row, label, setting_keys
from spacerloss.study.results.table import USUAL, telling_apart
from spacerloss.study.results.view import Group, View

EFFECTS = ("estimator", "measure", "key", "value", "mean", "mean_mcse", "variance_share")
_COUNTS = ("replicates", "zero", "infinite", "undefined", "failed", "intervals")
# Replicates are dealt into so many blocks, or into fewer where the study has many settings.
_MOST_BLOCKS, _FEWEST_BLOCKS, _NUMBERS = 1000, 40, 2e7


@dataclass(frozen=True)
class Cells:
    """Settings, or means over settings. Each table is of cells by estimators, and then as said."""

    values: Floats  # by measures; NaN where there is none
    counts: Floats  # by `_COUNTS`
    parts: Floats  # by measures and blocks: what each block adds to the error
    hits: Floats  # by blocks: what each adds to the share within 20% of the truth

    @cached_property
    def errors(self) -> Floats:
        blocks = self.parts.shape[-1]
        squares = np.einsum("...b,...b", self.parts, self.parts).astype(float)
        factor = blocks / (blocks - 1) if blocks > 1 else math.nan
        return np.where(np.isfinite(self.values), np.sqrt(factor * squares), np.nan)

    @cached_property
    def within(self) -> Floats:
        """The share within 20% of the truth."""
        return np.where(self.counts[..., 0] > 0, self.hits.sum(-1, float), np.nan)

    def means(self, labels: Sequence[Any]) -> tuple[list[Any], Self]:
        """The distinct labels, and for each the mean over its cells that have a value."""
        members: dict[Any, list[int]] = {}
        for place, own in enumerate(labels):
            members.setdefault(own, []).append(place)
        tables = zip(*map(self._mean, members.values()), strict=True)
        return list(members), type(self)(*map(np.array, tables))

    def _mean(self, cells: list[int]) -> tuple[Floats, ...]:
        values = self.values[cells]
        known, run = (~np.isnan(values)).sum(0), (self.counts[cells, :, :1] > 0).sum(0)
        with np.errstate(invalid="ignore"):
            mean = np.nansum(values, 0) / known
        parts = self.parts[cells].sum(0) / np.maximum(known, 1)[..., None]
        counts, hits = (one[cells].sum(0) / np.maximum(run, 1) for one in (self.counts, self.hits))
        return mean, counts, parts, hits


@dataclass(frozen=True)
class Factor:
    """A key that varies, with the means over the settings that have each of its values."""

    key: str
    values: list[Any]
    means: Cells
    variance: Floats  # estimators by measures: that of its effect, over the settings


@dataclass(frozen=True)
class Pooled:
    view: View
    measures: Sequence[str]
    cells: Cells  # one for each setting

    @classmethod
    def of(cls, view: View, measures: Sequence[str] = USUAL) -> Self:
        shape = len(view.settings), len(view.shown)
        room = int(_NUMBERS / math.prod(shape) / (len(measures) + 1))
        replicates = min(config.replicates for config in view.configs)
        blocks = min(replicates, _MOST_BLOCKS, max(room, _FEWEST_BLOCKS))
        cells = Cells(
            values=np.full((*shape, len(measures)), np.nan),
            counts=np.zeros((*shape, len(_COUNTS))),
            parts=np.zeros((*shape, len(measures), blocks), np.float32),
            hits=np.zeros((*shape, blocks), np.float32),
        )
        for setting, groups in enumerate(view.settings):
            for estimator, name in enumerate(view.shown):
                if group := groups.get(name):
                    at = setting, estimator
                    cells.values[at] = [group.row[measure] for measure in measures]
                    cells.counts[at] = [group.row.get(count, 0) for count in _COUNTS]
                    cells.hits[at], *parts = _in_blocks(group, measures, blocks)
                    cells.parts[at] = parts
        return cls(view, measures, cells)

    @cached_property
    def settings(self) -> list[Row]:
        return [next(iter(groups.values())).row for groups in self.view.settings]

    @cached_property
    def overall(self) -> Cells:
        """A single cell."""
        return self.cells.means([""] * len(self.settings))[1]

    @cached_property
    def swept(self) -> list[Factor]:
        return [self._factor(key) for key in telling_apart(self.view)]

    @cached_property
    def _binned(self) -> list[Factor]:
        drawn = (key for key in self.view.drawn if key != self.view.binned)
        return [self.of(self.view.along(key), self.measures)._factor(key) for key in drawn]

    @cached_property
    def factors(self) -> list[Factor]:
        """The swept keys, and the drawn ones in bins."""
        drawn = [one.key for one in self._binned]
        swept = (one for one in self.swept if one.key not in drawn)
        return [one for one in (*swept, *self._binned) if len(one.values) > 1]

    @cached_property
    def _variance(self) -> Floats:
        """That between the settings, and that between the bins of each drawn key."""
        with np.errstate(invalid="ignore"):
            between = mean_square(self.cells.values - self.overall.values, self.cells.values)
        return np.asarray(between + sum(one.variance for one in self._binned))

    def share(self, variance: Floats) -> Floats:
        """The share of all variance that an effect with this `variance` explains.

        Both are tables of estimators by measures.
        """
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.asarray(variance / self._variance)

    def _factor(self, key: str) -> Factor:
        labels = [row[key] for row in self.settings]
        values, means = self.cells.means(labels)
        place = {value: index for index, value in enumerate(values)}
        with np.errstate(invalid="ignore"):  # a median may be infinite
            effects = means.values[[place[label] for label in labels]] - self.overall.values
        return Factor(key, values, means, mean_square(effects, self.cells.values))

    def rows(self, key: str = "") -> list[Row]:
        """Like those of the summary, for each value of a key or for all settings together."""
        first = self.settings[0]
        same = (k for k in setting_keys([first]) if all(r[k] == first[k] for r in self.settings))
        fixed = {k: first[k] for k in same if not k.startswith(PRIOR_OF)}
        marks = {k: x for k, x in first.items() if k.startswith(".")} | {POOLED: True}
        values, means = self.cells.means([row.get(key) for row in self.settings])
        return [
            fixed | ({key: value} if key else {}) | self._row(means, place, estimator) | marks
            for place, value in enumerate(values)
            for estimator in np.flatnonzero(means.counts[place, :, 0]).tolist()
        ]

    def _row(self, cells: Cells, *at: int) -> Row:
        row: Row = {self.view.role.name: self.view.shown[at[1]]}
        row |= zip(_COUNTS, cells.counts[at].tolist(), strict=True)
        for name, *pair in zip(self.measures, cells.values[at], cells.errors[at], strict=True):
            row[name], row[f"{name}_mcse"] = map(float, pair)
        return row

    def what_matters(self, first: Factor, method: int, measure: int) -> str:
        """Of the factor with the largest share. With no other, that share would say nothing."""
        share = self.share(first.variance)[method, measure]
        most = f" most, and explains {share:.0%} of the variance between settings"
        return f"{label(first.key)} matters{most if self.factors[1:] else ''}"

    def overall_table(self) -> list[Row]:
        """overall.tsv."""
        known = (~np.isnan(self.cells.values)).sum(0).tolist()
        rows = []
        for estimator, own in enumerate(known):
            row = self._row(self.overall, 0, estimator)
            counts = {f"{name}_settings": n for name, n in zip(self.measures, own, strict=True)}
            rows.append({k: x for k, x in row.items() if k not in _COUNTS} | counts)
        return rows

    def effects_table(self) -> list[Row]:
        """effects.tsv."""
        rows, shares = [], [self.share(factor.variance) for factor in self.factors]
        for (e, name), (m, measure) in product(*map(enumerate, (self.view.shown, self.measures))):
            for factor, share in zip(self.factors, shares, strict=True):
                for v, value in enumerate(factor.values):
                    text = value if isinstance(value, str) else f"{value:.12g}"
                    mean, error = factor.means.values[v, e, m], factor.means.errors[v, e, m]
                    cells = name, measure, factor.key, text, mean, error, share[e, m]
                    rows.append(dict(zip(EFFECTS, cells, strict=True)))
        return rows


def pooled(view: View) -> Pooled:
    """With the usual measures. The figures and the page of one view share it."""
    if "pooled" not in view.kept:
        view.kept["pooled"] = Pooled.of(view, USUAL if view.role != STATISTIC else ("mean",))
    found: Pooled = view.kept["pooled"]
    return found


def mean_square(effects: Floats, values: Floats) -> Floats:
    """The mean of the squared `effects`, over the settings whose `values` are not NaN."""
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.asarray((effects**2).sum(0, where=known) / known.sum(0))


def _in_blocks(group: Group, measures: Sequence[str], blocks: int) -> list[Floats]:
    """The hits, and then each measure's parts of its error."""
    size = int(group.row["replicates"])
    block = (np.arange(size) if group.inside is None else group.inside.nonzero()[0]) % blocks
    hits, follows = _what_measures_follow(group)
    found: list[Floats] = [np.bincount(block, hits, blocks) / size]
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        for measure in measures:
            used, each = follows[measure]
            own = each[used] - each[used].sum() / max(used.sum(), 1)
            # They are scaled so that the setting alone gets the error that the summary gives it.
            scale = group.row[f"{measure}_mcse"] * np.sqrt((1 - 1 / size) / (own @ own))
            parts = np.bincount(block[used], own * scale, blocks).astype(float)
            found.append(parts if np.isfinite(scale) else np.zeros(blocks))
    return found


def _what_measures_follow(group: Group) -> tuple[Bools, dict[str, tuple[Bools, Floats | Bools]]]:
    """The hits, and for each measure some replicates and values whose mean it moves with."""
    if group.role == STATISTIC:
        (values,) = group.read()
        return np.zeros(len(values), dtype=bool), {"mean": (np.isfinite(values), values)}
    rho, rho_hat, low, high = group.read(["rho", "rho_hat", "rho_low", "rho_high"])
    hits, ratio = close(rho, rho_hat), rho_hat / rho
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        return hits, {
            "q50": (~np.isnan(ratio), ratio > group.row["q50"]),
            "bias": (np.isfinite(ratio), ratio),
            "rmse": (np.isfinite(ratio), (ratio - 1) ** 2),
            "log_rmse": (np.isfinite(ratio) & (ratio > 0), np.log(ratio) ** 2),
            "within_20": (np.ones_like(hits), hits),
            "coverage": intervals_holding(rho, rho_hat, low, high),
        }
