"""The distribution of each statistic across a sweep, beside its expected value."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from spacerloss.study.figures.layout import Layout
from spacerloss.study.results.measures import QUANTILES, Z, finite
from spacerloss.study.results.rows import Row
from spacerloss.study.results.view import View

_BOX: dict[str, Any] = {"facecolor": "#cfe3f3", "edgecolor": "#606060", "linewidth": 0.5}
_MEAN: dict[str, Any] = {"color": "black", "marker": "o", "ms": 2.5, "ls": ""}
_THEORY: dict[str, Any] = {"color": "#d55e00", "marker": "o", "ms": 6.5, "mfc": "none", "ls": ""}
_LABELS = {
    "common_spacers": "Common spacers M",
    "gap_spacers": "Spacers in the gaps",
    **{f"gap_spacers_{k}": f"Spacers in the gaps, D{k}" for k in range(1, 5)},
    "array_length": "Mean length of the arrays",
    "distinct_spacers": "Distinct spacers",
}


def statistics_figure(view: View, options: Mapping[str, Any]) -> Figure:
    """A panel for each statistic, with a box for each setting."""
    first = [next(iter(groups.values())).row | {"statistic": ""} for groups in view.settings]
    layout = Layout(first, view.sweep, options, "statistic")
    width = max(2.3, 0.6 + 0.3 * len(layout.ticks))
    figure, panels = layout.draw(panel_width=width, panel_height=2.4, parts=len(view.shown))
    for panel in panels:
        axes, name = panel.axes, view.shown[panel.part]
        rows = [own[name].row for i in panel.rows if name in (own := view.settings[i])]
        x = np.array([layout.position(row | {"statistic": ""}, 0) for row in rows])
        low, lower, median, upper, high = (_column(rows, key) for key in QUANTILES)
        mean, error = _column(rows, "mean"), Z * _column(rows, "mean_mcse")
        axes.vlines(x, low, high, color=_BOX["edgecolor"], linewidth=0.5, zorder=0)
        axes.bar(x, upper - lower, 0.5, lower, **_BOX)
        axes.hlines(median, x - 0.25, x + 0.25, color=_BOX["edgecolor"], linewidth=1)
        axes.vlines(x, mean - error, mean + error, color="black", linewidth=1)
        axes.plot(x, mean, **_MEAN)
        axes.plot(x, _column(rows, "expected"), **_THEORY)
        axes.use_sticky_edges = False
        axes.set_ylabel(_LABELS.get(name, name))
        lacking = [
            (at, 1 - finite(row) / row["replicates"]) for at, row in zip(x, rows, strict=True)
        ]
        if shares := [(at, share) for at, share in lacking if share]:
            panel.add_notes({name: shares}, {name: "black"}, "no number")
    key: dict[str, Any] = {"Middle half, with the median": Patch(**_BOX)}
    key["Mean"] = Line2D([], [], **_MEAN)
    if np.isfinite(_column(view.summary, "expected")).any():
        key["Expected in theory"] = Line2D([], [], **_THEORY)
    remark = "Thin lines span the middle 90%, and bars on the means 95% Monte Carlo intervals."
    layout.add_key(figure, key, [remark])
    return figure


def _column(rows: list[Row], key: str) -> Any:
    values = np.array([row[key] for row in rows], dtype=float)
    return np.where(np.isfinite(values), values, np.nan)
