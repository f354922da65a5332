"""A study for its readers: which estimator is best where, a table for a paper, and summary.html."""

import math
import re
import unicodedata
from base64 import b64encode
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from statistics import NormalDist
from string import Template
from typing import Any, Self

from spacerloss.common.errors import counted
from spacerloss.common.numerals import number
from spacerloss.common.pages import write_page
from spacerloss.inference import tuning
from spacerloss.study.results.headline import problems
from spacerloss.study.results.measures import behind, close, mean_and_error, value_and_error
from spacerloss.study.results.rows import (
    Row,
    fixed_parameters,
    header,
    heading,
    label,
    named,
    percent,
    rows_if_any,
    setting_keys,
    span,
    value_text,
)
from spacerloss.study.results.view import Bin, View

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
_MOST_PLACES = 3  # sets of settings that the page's first lines name for an estimator
_LINES_PER_FLOAT = 40  # LaTeX would let a longer table run off the page
_FLOAT = Template(r"""\begin{table}
\caption{$caption}
\smallskip\centering\scriptsize\setlength{\tabcolsep}{2pt}
\begin{tabular}{@{}$columns@{}}
\hline
$head
$body
\hline
\end{tabular}
\end{table}""")
_SYMBOLS = zip(
    "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ∞≤≥≈",
    """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau
    upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega infty leq
    geq approx""".split(),  # noqa: SIM905
    strict=True,
)
_TEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"$\\{name}$" for mark, name in _SYMBOLS},
    "\\": r"\textbackslash{}",
    "~": r"$\sim$",
    "^": r"\textasciicircum{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "-": "-{}",  # no ligature
    "–": "--",
    "−": "$-$",
    **{mark: f"${mark}$" for mark in "<>|"},
    **{mark: f"{{{mark}}}" for mark in "[*"},  # they would belong to the \\ before them
}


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
    shown = (f"{round(x, places) + 0:.{max(places, 0)}f}" for x in (value, error))
    return "{} ({})".format(*shown).replace("-", "−")


def _shown(row: Row, measure: str) -> str:
    """A share of 0 or 1 is not exact. It gets the width of Wilson's interval at one error."""
    (value, error), factor = value_and_error(row, measure), MEASURES[measure][1]
    if factor == 100 and value in (0, 1):
        error = 1 / (behind(row, measure) + 1)
    return with_error(value, error, factor)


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
        keys = map(heading, self.keys)
        return [*keys, "Estimator", *(MEASURES[name][0] for name in self.measures)]

    def measured(self, row: Row) -> list[tuple[str, str]]:
        """For each measure, its value with its error, and any share that it leaves out."""
        pairs = []
        for name in self.measures:
            text = _shown(row, name)
            left_out = 1 - behind(row, name) / row["replicates"]
            pairs.append((text, f"[{percent(left_out)}]" if 0 < left_out < 1 else ""))
        return pairs

    def cells(self, row: Row) -> list[str]:
        setting = (value_text(key, row[key]) for key in self.keys)
        return [*setting, row["estimator"], *(" ".join(x).strip() for x in self.measured(row))]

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
        widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        table = (f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
        return "\n".join([*table, "", _markdown(self.caption)])

    def latex(self) -> str:
        """It needs no package. To fit a column, a setting heads its rows, and brackets go below."""
        floats: list[list[str]] = [[]]
        for setting, rows in groupby(self.rows, lambda row: _place(row, self.keys)):
            lines = [r"\hline"]
            if self.keys:
                title = rf"{{@{{}}l}}{{\itshape {_latex(setting)}}}"
                lines.append(rf"\multicolumn{{{1 + len(self.measures)}}}{title} \\")
            for row in rows:
                values, shares = zip(*self.measured(row), strict=True)
                lines.append(_latex_line([row["estimator"], *values]))
                if any(shares):
                    lines.append(_latex_line(["", *shares]))
            if floats[-1] and len(floats[-1]) + len(lines) > _LINES_PER_FLOAT:
                floats.append([])
            floats[-1] += lines
        return "\n\n".join(
            _FLOAT.substitute(
                caption=_latex(self.caption) if body is floats[0] else "Continued.",
                columns="l" * (1 + len(self.measures)),
                head=_latex_line(self.headings[len(self.keys) :]),
                body="\n".join(body),
            )
            for body in floats
        )


def _markdown(text: str) -> str:
    """An underscore within a word and a bracket around a percentage are plain text already."""
    marks = r"[\\`*|<&~$^]|(?<![^\W_])_|_(?![^\W_])|\[(?![<>]?\d+%\])|(?<=\])\("
    return re.sub(marks, r"\\\g<0>", text)


def _latex(text: str) -> str:
    return "".join(_TEX.get(letter, letter) for letter in text)


def _latex_line(cells: Sequence[str]) -> str:
    return " & ".join(map(_latex, cells)) + r" \\"


def beyond_pdflatex(text: str) -> list[str]:
    """The letters of a LaTeX table that pdfLaTeX may lack: all but Latin ones and their accents."""
    bases = {letter: unicodedata.normalize("NFD", letter)[0] for letter in text}
    return [letter for letter, base in bases.items() if base > "\xff"]


def _telling_apart(view: View) -> list[str]:
    keys = [key for key, values in view.sweep.items() if len(values) > 1]
    return sorted(keys, key=lambda key: key == view.binned)  # a setting's bins stand together


def _place(row: Row, keys: Sequence[str]) -> str:
    return ", ".join(named(key, row[key]) for key in keys)


@dataclass(frozen=True)
class Standing:
    """The estimator that is most often within 20% of the truth in one setting, and its rivals."""

    row: Row
    place: str
    best: str
    share: str
    lead: str  # over the second, in points
    level: list[str]  # those whose shortfall may be chance
    beaten: list[str]


def standings(view: View) -> Iterator[Standing]:
    """Two estimators are compared by McNemar's test, on the data sets where just one is close.

    The bar is Bonferroni's over all pairs, since any of them might have come first.
    """
    pairs = len(view.settings) * math.comb(len(view.shown), 2)
    bar = NormalDist().inv_cdf(1 - tuning.SIGNIFICANCE_LEVEL / 2 / max(pairs, 1))
    keys = _telling_apart(view)
    for groups in view.settings:
        hits = {name: close(*group.read(["rho", "rho_hat"])) for name, group in groups.items()}
        best, *others = sorted(hits, key=lambda name: -hits[name].sum())
        leads = {name: 1.0 * hits[best] - hits[name] for name in others}
        beaten = [name for name, x in leads.items() if x.sum() > bar * abs(x).sum() ** 0.5]
        yield Standing(
            row=groups[best].row,
            place=_place(groups[best].row, keys) or "all data sets",
            best=best,
            share=_shown(groups[best].row, "within_20"),
            lead=with_error(*mean_and_error(leads[others[0]]), 100) if others else "",
            level=[name for name in others if name not in beaten],
            beaten=beaten,
        )


def _answer(found: Sequence[Standing], keys: Sequence[str], unit: str) -> list[str]:
    """A sentence for each set of estimators that comes first somewhere, the most frequent first."""
    first: dict[tuple[str, ...], list[Standing]] = {}
    for one in found:
        names = sorted([one.best, *one.level]) if one.beaten or not one.level else []
        first.setdefault(tuple(names), []).append(one)
    sentences = []
    for winners, own in sorted(first.items(), key=lambda item: (not item[0], -len(item[1]))):
        if not winners:
            verdict = "No estimator is ahead by more than chance"
        elif len(winners) > 1:
            verdict = f"{' and '.join(winners)} are ahead of the rest, and too close to call,"
        else:
            verdict = f"{winners[0]} is clearly best"
        if len(found) == 1:
            sentences.append(f"{verdict.removesuffix(',')}.")
        elif len(own) == len(found) and not winners:
            sentences.append(f"{verdict} in any of the {len(found)} {unit}s.")
        elif len(own) == len(found):
            every = "both" if len(found) == 2 else f"all {len(found)}"
            sentences.append(f"{verdict} in {every} {unit}s.")
        else:
            places = _places([one.row for one in own], keys)
            sentences.append(f"{verdict} in {len(own)} of {counted(len(found), unit)}: {places}.")
    return sentences


def _places(rows: Sequence[Row], keys: Sequence[str]) -> str:
    """The first few settings in few words. Bins that meet are made one."""
    *outer, key = keys
    places = []
    for _, alike in groupby(rows, lambda row: _place(row, outer)):
        first, *others = alike
        values = [first[key]]
        for value in (row[key] for row in others):
            last = values[-1]
            if isinstance(value, Bin) and last.low < last.high == value.low < value.high:
                values[-1] = Bin(last.low, value.high)
            else:
                values.append(value)
        texts = [_place(first | {key: values[0]}, keys), *(value_text(key, x) for x in values[1:])]
        places.append(" or ".join(texts))
    if len(places) > _MOST_PLACES:
        places[_MOST_PLACES:] = ["and others"]
    return "; ".join(places)


def write_summary_page(view: View, figures: Mapping[Path, str]) -> None:
    """Write summary.html beside the tables. It holds these SVG files, each under its title."""
    results, table = view.groups[0].results, Table.of(view)
    contests = []
    views = {}  # the whole study, and its bins along each drawn key
    if len(view.shown) > 1:
        views = {"": view} | {label(key): view.along(key) for key in view.drawn}
    for along, parts in views.items():
        found = list(standings(parts))
        answer = _answer(found, _telling_apart(parts), "bin" if along else "setting")
        contests.append({"along": along, "answer": answer, "standings": found})
    rows = []
    for row in table.rows:  # each cell with what it sorts by
        numbers = (value_and_error(row, name)[0] for name in table.measures)
        order = [*(row[key] for key in table.keys), row["estimator"], *numbers]
        rows.append(list(zip(table.cells(row), order, strict=True)))
    write_page(
        results.folder / "summary.html",
        "study.html",
        name=results.config.name,
        fixed=fixed_parameters(table.rows),
        contests=contests,
        alone=view.shown[0],
        within=span((value_and_error(row, "within_20")[0] for row in table.rows), ".0%"),
        problems=problems(results.folder, replays=False),
        figures={title: b64encode(path.read_bytes()).decode() for path, title in figures.items()},
        table=table,
        rows=rows,
        rest={
            f"{name}.tsv": _whole(own)
            for name in ("summary", "paired", "comparisons")
            if (own := rows_if_any(results.folder / f"{name}.tsv"))
        },
    )


def _whole(rows: Sequence[Row]) -> list[list[str]]:
    """A stored table with its header, less the keys in which all its rows agree."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return value
        return f"{value:.0f}" if value.is_integer() else number(value)

    same = [key for key in setting_keys(rows) if len({row[key] for row in rows}) == 1]
    titles = {key: t for key, t in zip(rows[0], header(rows[0]), strict=True) if key not in same}
    return [list(titles.values()), *([cell(row[key]) for key in titles] for row in rows)]
