"""Coverage, error and the other measures of the summary across a sweep."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spacerloss.figures.layout import FEW, Layout
from spacerloss.study.results.text_tables import Row

Point = tuple[float, float, float, float]  # a value, its bar's ends, and the replicates behind it


def share(part: float, whole: float) -> Point:
    """With Wilson's 95% interval, which has a width even where all replicates agree."""
    if not whole:
        return math.nan, math.nan, math.nan, 0
    z2 = 1.96**2
    centre = (part + z2 / 2) / (whole + z2)
    half = math.sqrt(z2 * (part * (whole - part) / whole + z2 / 4)) / (whole + z2)
    return part / whole, centre - half, centre + half, whole


def _finite(row: Row) -> float:
    return float(row["replicates"] - row["infinite"] - row["undefined"])


def _with_error(column: str) -> Callable[[Row], Point]:
    def point(row: Row) -> Point:
        value, error = row[column], 1.96 * row[f"{column}_mcse"]
        return value, value - error, value + error, _finite(row)

    return point


@dataclass(frozen=True)
class Measure:
    label: str
    point: Callable[[Row], Point]
    reference: float | None = None
    is_share: bool = False
    logarithmic: bool = False
    bars: str = "95% Monte Carlo intervals"
    series: str = "estimator"


MEASURES = {
    "coverage": Measure(
        "Share of 95% intervals\nthat hold the true loss rate",
        lambda row: share(
            round(np.nan_to_num(row["coverage"]) * row["intervals"]), row["intervals"]
        ),
        0.95,
        is_share=True,
    ),
    "error": Measure("Root mean squared error\nof estimate / true loss rate", _with_error("rmse")),
    "usable": Measure(
        "Share of estimates\nthat are positive and finite",
        lambda row: share(_finite(row) - row["zero"], row["replicates"]),
        1.0,
        is_share=True,
    ),
    "width": Measure(
        "Median ratio of the ends of an\ninterval (dashed: ±20%)",
        lambda row: (row["width"], math.nan, math.nan, row["intervals"]),
        1.5,
        logarithmic=True,
    ),
    "gain": Measure(
        "Median estimate / true gain rate",
        lambda row: (row["theta_q50"], row["theta_q25"], row["theta_q75"], _finite(row)),
        1.0,
        bars="the middle half of the estimates",
    ),
    "comparisons": Measure(
        "Share of data sets in which the\nrates differ at the 5% level",
        lambda row: share(round(row["rejected"] * row["replicates"]), row["replicates"]),
        0.05,
        is_share=True,
        series="comparison",
    ),
}


def measure_figure(layout: Layout, measure: Measure) -> Figure:
    """One series of points for each estimator, joined where the axis holds numbers."""
    width = max(2.3, 0.5 + 0.3 * len(layout.ticks))
    figure, panels = layout.draw(panel_width=width, panel_height=2.6)
    joined = not isinstance(layout.ticks[0], str)
    handles, remarks = {}, set()
    for panel in panels:
        for name, look in layout.looks.items():
            own = (row for row in panel.rows.values() if row[layout.series] == name)
            points = sorted(
                (layout.position(row, 0.25 if joined else 0.6), *measure.point(row)) for row in own
            )
            x, y, low, high, count = np.array(points).T
            if np.isfinite(low).any():
                panel.axes.vlines(x, low, high, color=look.colour, linewidth=0.7)
                remarks.add(f"Bars: {measure.bars}.")
            (handles[name],) = panel.axes.plot(
                x, y, color=look.colour, marker=look.marker, markersize=3.5, lw=0.9 * joined
            )
            if np.isinf(y).any():
                remarks.add("Infinite values are not drawn.")
            if (few := (count < FEW) & np.isfinite(y)).any():
                panel.axes.plot(x[few], y[few], look.marker, color=look.colour, ms=3.5, mfc="white")
                remarks.add(f"Open symbols rest on fewer than {FEW} data sets.")
        if measure.reference:
            panel.axes.axhline(measure.reference, color="black", lw=0.5, ls=(0, (4, 3)), zorder=0)
        if panel.first_in_row:
            panel.axes.set_ylabel(measure.label)
    low, high = panels[0].axes.get_ylim()
    limits = (max(min(low, 0.88), -0.03), 1.02) if measure.is_share else (0, high)
    if measure.logarithmic:
        _logarithmic(panels[0].axes, min(max(high, 2), 100))
    else:
        panels[0].axes.set_ylim(*limits)
    layout.add_key(figure, list(handles.values()), sorted(remarks))
    return figure


def _logarithmic(axes: Axes, top: float) -> None:
    ticks = [tick for tick in (1, 1.5, 2, 3, 5, 10, 20, 50, 100) if tick <= top]
    axes.set(yscale="log", ylim=(1, 1.1 * top))
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_yticks([], minor=True)
