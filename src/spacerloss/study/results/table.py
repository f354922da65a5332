"""A study's measures as a table for a paper, each with its Monte Carlo error."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from spacerloss.common import tables
from spacerloss.common.numerals import number
from spacerloss.study.config.roles import COMPARISON, ESTIMATOR, ROLES, STATISTIC
from spacerloss.study.results.measures import behind, value_and_error
from spacerloss.study.results.rows import (
    Row,
    fixed_parameters,
    heading,
    named,
    percent,
    value_text,
)
from spacerloss.study.results.view import View

# Each measure's heading, the factor that it is shown with, and what it is.
MEASURES = {
    "q50": ("Median", 1, "the median of estimate / truth"),
    "bias": ("Bias", 1, "the mean of estimate / truth − 1"),
    "rmse": ("RMSE", 1, "the root mean square of estimate / truth − 1"),
    "log_rmse": ("Log RMSE", 1, "the root mean square of ln(estimate / truth)"),
    "within_20": ("Within 20%", 100, "the percentage of all estimates that lie so near the truth"),
    "coverage": ("Coverage", 100, "the percentage of 95% intervals that hold the truth"),
    "mean": ("Mean", 1, "over the data sets"),
    "expected": ("Theory", 1, "its expected value, where the paper's model gives one"),
    "rejected": ("Rejected", 100, "the percentage of data sets with p ≤ 0.05"),
}
USUAL = ("q50", "log_rmse", "within_20", "coverage")
_OF_ROLES = {ESTIMATOR: USUAL, STATISTIC: ("mean", "expected"), COMPARISON: ("rejected",)}


def with_error(value: float, error: float, factor: float = 1) -> str:
    """The error to one digit, and the value to the same decimal place. Percentages keep units."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞"
    value, error = value * factor, error * factor
    if factor == 100 and error >= 1:
        return f"{value:.0f} ({error:.0f})"
    error = float(f"{error:.0e}")
    if not 0 < error < math.inf:
        plain = number(value, 3 if error == 0 else 2).replace("-", "−")
        return f"{plain} ({0 if error == 0 else with_error(error, 0)})"
    places = -math.floor(math.log10(error))
    texts = (f"{round(x, places) + 0:.{max(places, 0)}f}" for x in (value, error))
    return "{} ({})".format(*texts).replace("-", "−")


def shown(row: Row, measure: str) -> str:
    """A share of 0 or 1 is not exact. It gets the width of Wilson's interval at one error."""
    (value, error), factor = value_and_error(row, measure), MEASURES[measure][1]
    if measure == "expected" and math.isfinite(value):
        return f"{value:.4g}"
    if factor == 100 and value in (0, 1):
        error = 1 / (behind(row, measure) + 1)
    return with_error(value, error, factor)


@dataclass(frozen=True)
class Table:
    """Some measures for each setting and method. `keys` tell the settings apart."""

    rows: list[Row]
    keys: list[str]
    measures: Sequence[str]
    remarks: Sequence[str] = ()  # paragraphs below the caption, in Markdown

    @classmethod
    def of(cls, view: View, measures: Sequence[str] = ()) -> Self:
        return cls(view.summary, telling_apart(view), measures or _OF_ROLES[view.role])

    @property
    def series(self) -> str:
        """The column that names the methods."""
        return next(name for name in ROLES if name in self.rows[0])

    @property
    def headings(self) -> list[str]:
        keys = map(heading, self.keys)
        return [*keys, self.series.capitalize(), *(MEASURES[name][0] for name in self.measures)]

    def measured(self, row: Row) -> list[tuple[str, str]]:
        """For each measure, its value with its error, and any share that it leaves out."""
        pairs = []
        for name in self.measures:
            text = shown(row, name)
            left_out = 1 - behind(row, name) / row["replicates"]
            pairs.append((text, f"[{percent(left_out)}]" if 0 < left_out < 1 else ""))
        return pairs

    def cells(self, row: Row) -> list[str]:
        setting = (value_text(key, row[key]) for key in self.keys)
        return [*setting, row[self.series], *(" ".join(x).strip() for x in self.measured(row))]

    @property
    def caption(self) -> str:
        meanings = (f"{MEASURES[name][0]} is {MEASURES[name][2]}." for name in self.measures)
        sentences = [fixed_parameters(self.rows, self.keys), *meanings]
        sentences.append("Parentheses hold Monte Carlo standard errors.")
        shares = {behind(r, name) / r["replicates"] for r in self.rows for name in self.measures}
        if shares - {0, 1}:
            sentences.append(
                "Brackets hold the share of data sets that a measure leaves out, since it cannot "
                "use their estimate or they have none."
            )
        if 0 in shares:
            sentences.append("A dash means that no data set has a usable estimate or interval.")
        return " ".join(sentences)

    def markdown(self) -> str:
        lines = [list(map(_markdown, x)) for x in (self.headings, *map(self.cells, self.rows))]
        below = map(_markdown, [self.caption, *self.remarks])
        return "\n\n".join(["\n".join(tables.markdown(lines)), *below])


def _markdown(text: str) -> str:
    """An underscore within a word and a bracket around a percentage are plain text already."""
    marks = r"[\\`*|<&~$^]|(?<![^\W_])_|_(?![^\W_])|\[(?![<>]?\d+%\])|(?<=\])\("
    return re.sub(marks, r"\\\g<0>", text)


def telling_apart(view: View) -> list[str]:
    keys = [key for key, values in view.sweep.items() if len(values) > 1]
    return sorted(keys, key=lambda key: key == view.binned)  # a setting's bins stand together


def place_of(row: Row, keys: Sequence[str]) -> str:
    return ", ".join(named(key, row[key]) for key in keys)
