"""A study for its readers: which estimator is best where, a table for a paper, and summary.html."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Self

from spacerloss.common.numerals import number
from spacerloss.study.results.measures import behind, value_and_error
from spacerloss.study.results.rows import (
    Row,
    fixed_parameters,
    label,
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
}
USUAL = ("q50", "log_rmse", "within_20", "coverage")
_LINES_PER_FLOAT = 40  # LaTeX would let a longer table run off the page
_TEX = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"$\sim$",
    "^": r"\textasciicircum{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "-": "-{}",  # no ligature
    "–": "--",
    "−": "$-$",
    "∞": r"$\infty$",
    **{mark: f"${mark}$" for mark in "<>|"},
    **{mark: f"{{{mark}}}" for mark in "[*"},  # they would belong to the \\ before them
}


def with_error(value: float, error: float, factor: float = 1) -> str:
    """The error to one digit, and the value to the same decimal place."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞"
    value, error = value * factor, float(f"{error * factor:.0e}")
    if not 0 < error < math.inf:
        plain = number(value, 3 if error == 0 else 2).replace("-", "−")
        return f"{plain} ({0 if error == 0 else with_error(error, 0)})"
    places = -math.floor(math.log10(error))
    shown = (f"{round(x, places) + 0:.{max(places, 0)}f}" for x in (value, error))
    return "{} ({})".format(*shown).replace("-", "−")


@dataclass(frozen=True)
class Table:
    """Some measures for each setting and estimator. `keys` tell the settings apart."""

    rows: list[Row]
    keys: list[str]
    measures: Sequence[str]

    @classmethod
    def of(cls, view: View, measures: Sequence[str] = USUAL) -> Self:
        return cls(view.summary, _telling_apart(view), measures)

    @property
    def headings(self) -> list[str]:
        keys = (label(key)[:1].upper() + label(key)[1:] for key in self.keys)
        return [*keys, "Estimator", *(MEASURES[name][0] for name in self.measures)]

    def cells(self, row: Row) -> list[str]:
        cells = [*(value_text(key, row[key]) for key in self.keys), row["estimator"]]
        for name in self.measures:
            text = with_error(*value_and_error(row, name), MEASURES[name][1])
            left_out = 1 - behind(row, name) / row["replicates"]
            cells.append(f"{text} [{percent(left_out)}]" if 0 < left_out < 1 else text)
        return cells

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
            sentences.append("A dash means that it leaves out all.")
        return " ".join(sentences)

    def markdown(self) -> str:
        lines = [list(map(_markdown, x)) for x in (self.headings, *map(self.cells, self.rows))]
        widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        table = (f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
        return "\n".join([*table, "", _markdown(self.caption)])

    def latex(self) -> str:
        """It needs no package. To fit a column, a setting heads its rows, and brackets go below."""
        count, floats = len(self.keys), [list[str]()]
        columns = "l" * (1 + len(self.measures))
        for setting, rows in groupby(self.rows, lambda row: _place(row, self.keys)):
            lines = []
            for row in rows:
                name, *cells = self.cells(row)[count:]
                values, shares = zip(*(re.split(r" (?=\[)|$", x)[:2] for x in cells), strict=True)
                for line in ([name, *values], ["", *shares]):
                    if any(line):
                        lines.append(" & ".join(map(_latex, line)) + r" \\")
            if count:
                title = rf"\multicolumn{{{len(columns)}}}{{@{{}}l}}{{\itshape {_latex(setting)}}}"
                lines.insert(0, rf"{title} \\")
            if floats[-1] and len(floats[-1]) + len(lines) > _LINES_PER_FLOAT:
                floats.append([])
            floats[-1] += [r"\hline", *lines]
        return "\n\n".join(
            "\n".join(
                [
                    r"\begin{table}",
                    rf"\caption{{{'Continued.' if later else _latex(self.caption)}}}",
                    r"\centering\scriptsize\setlength{\tabcolsep}{2pt}",
                    rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
                    r"\hline",
                    " & ".join(map(_latex, self.headings[count:])) + r" \\",
                    *body,
                    r"\hline",
                    r"\end{tabular}",
                    r"\end{table}",
                ]
            )
            for later, body in enumerate(floats)
        )


def _markdown(text: str) -> str:
    """An underscore within a word and a bracket around a percentage are plain text already."""
    marks = r"[\\`*|<&~$^]|(?<![^\W_])_|_(?![^\W_])|\[(?![<>]?\d+%\])|(?<=\])\("
    return re.sub(marks, r"\\\g<0>", text)


def _latex(text: str) -> str:
    def plain(letter: str) -> str:
        if "α" <= letter <= "ω" and letter not in "ος":
            return f"$\\{unicodedata.name(letter).split()[-1].lower().replace('lamda', 'lambda')}$"
        return _TEX.get(letter, letter)

    return "".join(map(plain, text))


def _telling_apart(view: View) -> list[str]:
    keys = [key for key, values in view.sweep.items() if len(values) > 1]
    return sorted(keys, key=lambda key: key == view.binned)  # a setting's bins stand together


def _place(row: Row, keys: Sequence[str]) -> str:
    return ", ".join(named(key, row[key]) for key in keys)
