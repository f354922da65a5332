"""A survey's forest plot: a line for each locus, and a diamond for each pooled rate."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spacerloss.common.numerals import p_equals
from spacerloss.common.style import DASHED, PAGE_WIDTH, journal_style, looks, rates_on_x, save
from spacerloss.observed.report.summary import short_names
from spacerloss.observed.survey.survey import Member, OfUnit, Pooled, Survey
from spacerloss.observed.survey.words import heading, rate_text

_MOST_NAMED = 60  # loci of a unit. More are drawn as thin lines, which together take as much room
_ROW, _AXIS, _CAPTION = 10, 42, 30  # heights in points
_PLAIN, _UNPOOLED = "#332288", "#a0a0a0"


@dataclass(frozen=True)
class _Line:
    name: str
    text: str
    rate: tuple[float, float, float]  # with the ends of its interval
    colour: str
    height: float  # in points
    is_pooled_rate: bool = False


def write_forest(survey: Survey, paths: Sequence[Path]) -> None:
    texts = [text for one in survey.loci for text in (one.group, one.row.locus, one.row.unit)]
    with journal_style([*texts, *(label for one in survey.units for label in one.by)]):
        save(forest(survey), paths)


def forest(survey: Survey) -> Figure:
    labels = sorted({label for one in survey.units for label in one.by})
    own_looks = looks([f"label {label}" for label in labels]).values()
    colours = {label: look.colour for label, look in zip(labels, own_looks, strict=True)}
    several = {name for name, n in Counter(one.group for one in survey.loci).items() if n > 1}
    panels = [list(_lines(one, survey.by, colours, several)) for one in survey.units]
    heights = [sum(line.height for line in lines) + _ROW for lines in panels]
    total = sum(heights) + _AXIS * len(panels) + _CAPTION
    figure, top = Figure(figsize=(PAGE_WIDTH, total / 72)), total - 4
    for of_unit, lines, height in zip(survey.units, panels, heights, strict=True):
        axes = figure.add_axes((0.3, (top - height) / total, 0.42, height / total))
        _draw(axes, lines, of_unit)
        top -= height + _AXIS
    figure.text(0.012, 4 / total, textwrap.fill(_caption(survey), 150), size=6.5, va="bottom")
    return figure


def _caption(survey: Survey) -> str:
    said = ["Lines are 95% intervals, and an arrow marks any that runs beyond the axis."]
    if any(one.pooled and one.pooled.loci > 1 and one.pooled.rho for one in survey.units):
        said.append("Diamonds are pooled rates, and the dashed line is that of all.")
    if reasons := dict.fromkeys(one.why_not_pooled for one in survey.loci if one.why_not_pooled):
        said.append(f"Grey loci are not pooled, since {', or '.join(reasons)}.")
    return " ".join(said)


def _lines(
    of_unit: OfUnit, by: str | None, colours: dict[str, str], several: set[str]
) -> Iterator[_Line]:
    """From the top down: the loci of each label from slow to fast, each above their pooled rate.

    Only the groups with `several` loci need the loci's names.
    """
    members = sorted(
        of_unit.members, key=lambda one: (np.nan_to_num(one.row.rho), one.row.rho_high)
    )
    names = short_names((one.group for one in members), 26)
    loci = short_names((one.row.locus for one in members), 12)
    is_named, height = len(members) <= _MOST_NAMED, _ROW * min(_MOST_NAMED / len(members), 1)

    def of_locus(one: Member, colour: str, tag: str) -> _Line:
        name, row = names[one.group], one.row
        name += f", locus {loci[row.locus]}" if one.group in several else ""
        texts = (name + tag, rate_text(row)) if is_named else ("", "")
        rate = row.rho, row.rho_low, row.rho_high
        return _Line(*texts, rate, colour if one.counts else _UNPOOLED, height)

    def of_pool(name: str, pooled: Pooled, colour: str) -> _Line:
        rate = pooled.rho, pooled.rho_low, pooled.rho_high
        return _Line(name, rate_text(pooled), rate, colour, 1.8 * _ROW, is_pooled_rate=True)

    compared = of_unit.by if len(of_unit.by) > 1 else {}
    label_of = [one.labels[by] if by and one.labels[by] in compared else "" for one in members]
    for label, short in (short_names(compared, 26) | {"": ""}).items():
        colour = colours.get(label, _PLAIN)
        is_alone = label and of_unit.by[label].loci == 1  # a diamond would only repeat its line
        tag = f" ({short[:10]})" if is_alone else ""
        yield from (
            of_locus(x, colour, tag)
            for x, own in zip(members, label_of, strict=True)
            if own == label
        )
        if label and not is_alone:
            yield of_pool(f"{short}, pooled", of_unit.by[label], colour)
    if of_unit.pooled and of_unit.pooled.loci > 1:
        tested = (
            "" if of_unit.p_value is None else f" ({str(by)[:14]}: {p_equals(of_unit.p_value)})"
        )
        yield of_pool(f"All pooled{tested}", of_unit.pooled, "black")


def _draw(axes: Axes, lines: list[_Line], of_unit: OfUnit) -> None:
    heights, rates = np.array([x.height for x in lines]), np.array([x.rate for x in lines])
    y, colours = heights.cumsum() - heights / 2, np.array([line.colour for line in lines])
    finite = rates[(rates > 0) & (rates < np.inf)]
    # A few very wide intervals would squeeze all the others.
    least, most = np.quantile(finite, [0.01, 0.99]) if finite.size else (1, 1)
    left, right = least / 1.5, most * 1.5
    rho, low, high = np.clip(rates, left, right).T
    is_locus = np.array([not x.is_pooled_rate or not 0 < x.rate[0] < math.inf for x in lines])
    size = heights.min() / _ROW
    axes.hlines(
        y[is_locus], low[is_locus], high[is_locus], list(colours[is_locus]), lw=max(size, 0.3)
    )
    marks = {"o": (rho, rho == rates[:, 0]), "<": (low, rates[:, 1] < left)}
    marks[">"] = high, rates[:, 2] > right
    for marker, (x, shown) in marks.items():
        shown &= is_locus
        look = {"s": max(12 * size, 1.5), "c": colours[shown], "linewidths": 0, "clip_on": False}
        axes.scatter(x[shown], y[shown], marker=marker, **look)
    for at, line in enumerate(lines):
        if not is_locus[at]:
            corners = [low[at], rho[at], high[at], rho[at]], y[at] + np.array([0, 4, 0, -4])
            axes.fill(*corners, color=line.colour, linewidth=0)
        for x, text, side in ((-0.03, line.name, "right"), (1.03, line.text, "left")):
            if text:
                weight, place = (
                    "bold" if line.is_pooled_rate else "normal",
                    axes.get_yaxis_transform(),
                )
                axes.text(
                    x, y[at], text, transform=place, ha=side, va="center", size=6.5, weight=weight
                )
    if of_unit.pooled and of_unit.pooled.loci > 1 and of_unit.pooled.rho:
        axes.axvline(of_unit.pooled.rho, zorder=0, **DASHED)
    rates_on_x(axes, left, right)
    axes.set(ylim=(heights.sum() + _ROW / 2, -_ROW / 2))
    axes.set(xlabel=textwrap.shorten(heading(of_unit), 90), yticks=[])
    axes.spines["left"].set_visible(False)
