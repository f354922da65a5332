"""Figures of a whole sweep that fit a page: the effects, a heat map and a nested-loop plot."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from spacerloss.common.style import DASHED, PAGE_WIDTH, JournalFigure, looks
from spacerloss.study.figures.layout import TALLEST, add_key
from spacerloss.study.results.measures import Z
from spacerloss.study.results.pooled import Factor, Pooled
from spacerloss.study.results.rows import PARTIAL, fixed_parameters, heading, label, value_text

_WITHIN = "Within 20% of the true rate"
_EFFECTS = {"within_20": "Within 20%", "log_rmse": "Log RMSE", "coverage": "Coverage"}
_MOST_TICKS, _MOST_NUMBERS = 9, 100  # on an axis, and written into a heat map
_SLANTED: dict[str, Any] = {"rotation": 30, "ha": "right"}
_MOST_KEYS = 8  # that get panels of their own


def _width(options: Mapping[str, Any]) -> float:
    return float(options["width"] / 25.4 if options.get("width") else PAGE_WIDTH)


def _by_weight(pooled: Pooled, factors: Sequence[Factor]) -> list[Factor]:
    """Those that explain most of the share within 20% come first."""
    within = pooled.measures.index("within_20")
    return sorted(factors, key=lambda one: -np.nansum(pooled.share(one.variance)[:, within]))


def _in_order(values: Sequence[Any]) -> list[Any]:
    """Numbers rise, and names keep the config's order."""
    return list(values) if any(isinstance(value, str) for value in values) else sorted(values)


def _ticks(key: str, values: Sequence[Any]) -> tuple[range, list[str]]:
    places = range(0, len(values), math.ceil(len(values) / _MOST_TICKS))
    return places, [textwrap.shorten(value_text(key, values[at]), 28) for at in places]


def _finish(
    figure: Figure,
    pooled: Pooled,
    options: Mapping[str, Any],
    remark: str,
    *,
    lines: bool = True,
    marked: bool = False,
) -> Figure:
    rows, every = pooled.view.summary, looks(pooled.view.shown).values()
    handles = [
        Line2D([], [], color=one.colour, marker=one.marker * marked, ms=3.5) for one in every
    ]
    caption = f"{remark} {fixed_parameters(rows)}"
    drawn = caption if options.get("caption", True) else rows[0].get(PARTIAL, "")
    key = {one.label: handle for one, handle in zip(every, handles, strict=True) if lines}
    add_key(figure, key, caption, drawn)
    return figure


def effects(pooled: Pooled, options: Mapping[str, Any]) -> Figure:
    """A row of panels for each key, and a column for each measure."""
    every = _by_weight(pooled, pooled.factors)
    factors, width = every[:_MOST_KEYS], _width(options)
    measures = list(_EFFECTS)[: max(1, min(len(_EFFECTS), int(width / 2)))]
    figure = JournalFigure((width, min(1.7 * len(factors) + 0.3, TALLEST)), layout="constrained")
    grid = figure.subplots(len(factors), len(measures), sharey="col", squeeze=False)
    for factor, panels in zip(factors, grid, strict=True):
        values = _in_order(factor.values)
        order = [factor.values.index(value) for value in values]
        line = 0 if isinstance(values[0], str) else 0.9
        for measure, axes in zip(measures, panels, strict=True):
            m = pooled.measures.index(measure)
            for e, look in enumerate(looks(pooled.view.shown).values()):
                y, error = factor.means.values[order, e, m], factor.means.errors[order, e, m]
                x = np.arange(len(values)) + 0.2 * ((e + 0.5) / len(pooled.view.shown) - 0.5)
                axes.vlines(x, y - Z * error, y + Z * error, color=look.colour, linewidth=0.7)
                marker = look.marker if len(values) < 30 else ""
                axes.plot(x, y, color=look.colour, marker=marker, ms=3, lw=line)
            places, texts = _ticks(factor.key, values)
            slanted = _SLANTED if len("  ".join(texts)) > 36 else {}
            axes.set_xticks(places, texts, size=6.5, **slanted)
            axes.set(xlabel=heading(factor.key), xlim=(-0.4, len(values) - 0.6))
            if measure != "log_rmse":
                axes.yaxis.set_major_formatter(PercentFormatter(1))
            if measure == "coverage":
                axes.axhline(0.95, zorder=0, **DASHED)
    for measure, axes in zip(measures, grid[0], strict=True):
        axes.set_title(_EFFECTS[measure])
    remark = (
        "Each point is a mean over all settings with that value, and its bar a 95% Monte Carlo "
        "interval. The keys that matter most come first."
    )
    if rest := [label(factor.key) for factor in every[_MOST_KEYS:]]:
        remark += f" These have no panel: {', '.join(rest)}."
    return _finish(figure, pooled, options, remark, marked=True)


def heat_map(pooled: Pooled, options: Mapping[str, Any]) -> Figure:
    """A panel for each estimator, across the two swept keys that matter most."""
    across, *others = _by_weight(pooled, pooled.swept)
    down = others[0] if others else None
    xs, ys = _in_order(across.values), _in_order(down.values) if down else [None]
    pairs = [(row[down.key] if down else None, row[across.key]) for row in pooled.settings]
    labels, means = pooled.cells.means(pairs)
    row_of, column_of = ({value: at for at, value in enumerate(own)} for own in (ys, xs))
    grid = np.full((len(ys), len(xs), len(pooled.view.shown)), np.nan)
    grid[[row_of[y] for y, _ in labels], [column_of[x] for _, x in labels]] = means.within

    width, every = _width(options), looks(pooled.view.shown).values()
    columns = max(1, min(len(every), int(width / (3 if len(every) in (2, 4) else 2.2))))
    lines = math.ceil(len(every) / columns)
    height = min(lines * min(1.1 + 0.25 * len(ys), 2.8), TALLEST)
    figure = JournalFigure((width, height), layout="constrained")
    for e, look in enumerate(every):
        axes = figure.add_subplot(lines, columns, e + 1, title=textwrap.fill(look.label, 32))
        mesh = axes.imshow(grid[..., e], vmin=0, vmax=1, aspect="auto", origin="lower")
        places, texts = _ticks(across.key, xs)
        slanted = _SLANTED if len("  ".join(texts)) > 30 else {}
        axes.set_xticks(places, texts, size=6.5, **slanted)
        axes.set(xlabel=heading(across.key), yticks=[])
        if down and e % columns == 0:
            axes.set_yticks(*_ticks(down.key, ys), size=6.5)
            axes.set_ylabel(textwrap.fill(heading(down.key), 18))
        if len(xs) <= _MOST_TICKS and len(xs) * len(ys) <= _MOST_NUMBERS:
            for (y, x), share in np.ndenumerate(grid[..., e]):
                text, ink = f"{100 * share:.0f}".strip("na"), "white" if share < 0.55 else "black"
                axes.text(x, y, text, color=ink, size=6, ha="center", va="center")
    figure.colorbar(mesh, ax=figure.axes, format=PercentFormatter(1), label="Within 20%", aspect=30)
    remark = "The percentage of estimates within 20% of the true loss rate."
    if rest := [label(factor.key) for factor in others[1:]]:
        remark += f" Each cell is a mean over all values of {', '.join(rest)}."
    return _finish(figure, pooled, options, remark, lines=False)


def nested_loop(pooled: Pooled, options: Mapping[str, Any]) -> Figure:
    """Every setting in a row, above the values of the keys (Rücker and Schwarzer 2014)."""
    factors = _by_weight(pooled, pooled.swept)
    values = [_in_order(factor.values) for factor in factors]
    ranks = [{value: at for at, value in enumerate(own)} for own in values]
    levels = np.array(
        [[r[row[f.key]] for row in pooled.settings] for f, r in zip(factors, ranks, strict=True)]
    )
    order, below = np.lexsort(levels[::-1]), min(0.33 * len(factors), TALLEST - 4)
    figure = JournalFigure((_width(options), 3 + below), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[2.8, below])
    thickness = float(np.clip(12 / len(order) ** 0.5, 0.15, 1))
    for shares, look in zip(pooled.cells.within.T, looks(pooled.view.shown).values(), strict=True):
        top.stairs(shares[order], baseline=None, color=look.colour, linewidth=thickness)
    top.set(ylabel=_WITHIN, ylim=(-0.02, 1.02), xlim=(0, len(order)), xticks=[])
    top.yaxis.set_major_formatter(PercentFormatter(1))
    for line, (factor, own, level) in enumerate(zip(factors, values, levels, strict=True)):
        steps = 0.4 * level[order] / (len(own) - 1) - line
        bottom.stairs(steps, baseline=None, color="#606060", linewidth=min(thickness, 0.6))
        texts = [value_text(factor.key, value) for value in own]
        texts = texts if len(texts) <= _MOST_TICKS else [*texts[:2], "…", texts[-1]]
        words = textwrap.shorten(
            f"{heading(factor.key)}: {', '.join(texts)}", 130, placeholder=" …"
        )
        bottom.text(0, 0.47 - line, words, size=6.5, va="bottom", clip_on=True)
    bottom.set_ylim(0.9 - len(factors), 0.9)
    bottom.set_axis_off()
    remark = (
        f"All {len(order):,} settings stand side by side, a step for each. Below, the height of a "
        "grey line gives the value of its key in that setting."
    )
    return _finish(figure, pooled, options, remark)


OF_SWEEPS: dict[str, Callable[[Pooled, Mapping[str, Any]], Figure]] = {
    "effects": effects,
    "heat_map": heat_map,
    "nested_loop": nested_loop,
}
