"""Each estimator against the reference, on the same data sets."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from spacerloss.common.style import looks
from spacerloss.study.figures.layout import Layout
from spacerloss.study.figures.measures import Measure, Point, logarithmic, measure_figure
from spacerloss.study.results.labels import span
from spacerloss.study.results.paired import PAIRS_BEHIND
from spacerloss.study.results.text_tables import Row

_FURTHEST = 1000  # the factor from 1 at which the axis of the ratios ends


def _ratio(row: Row) -> Point:
    """The bar is even on the logarithmic axis, and never reaches zero."""
    pair = row[".paired"]
    ratio, error = pair["mse_ratio"], 1.96 * pair["mse_ratio_mcse"]
    factor = math.exp(min(error / ratio, 20)) if ratio else math.nan
    return ratio, ratio / factor, ratio * factor, pair["pairs"]


def _difference(column: str) -> Callable[[Row], Point]:
    def point(row: Row) -> Point:
        pair = row[".paired"]
        value, error = pair[column], 1.96 * pair[f"{column}_mcse"]
        return value, value - error, value + error, pair[PAIRS_BEHIND[column]]

    return point


def _ratios(axes: Axes) -> None:
    drawn = [one.dataLim.intervaly for one in axes.get_shared_y_axes().get_siblings(axes)]
    ends = np.clip([end for end in np.ravel(drawn) if np.isfinite(end)], 1 / _FURTHEST, _FURTHEST)
    low, high = ends.min(initial=0.95), ends.max(initial=1.05)
    margin = (high / low) ** 0.06
    if high / low < 4:
        ticks = [round(1 + tick, 6) for tick in MaxNLocator(6).tick_values(low - 1, high - 1)]
    else:
        steps = (1, 2, 5) if high / low < 300 else (1,)
        ticks = [step * 10.0**power for power in range(-3, 4) for step in steps]
    logarithmic(axes, low / margin, high * margin, ticks)


def _as_drawn(axes: Axes) -> None:
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, -0.01), max(high, 0.01))


PAIRED = (
    Measure("Mean squared error / the reference's\n(below 1 is better)", _ratio, 1, _ratios),
    Measure("Bias minus the reference's", _difference("bias_difference"), 0, _as_drawn),
    Measure("Coverage minus the reference's", _difference("coverage_difference"), 0, _as_drawn),
)


def paired_figure(layout: Layout) -> Figure:
    """The coverage is left out if no estimator has intervals."""
    pairs = [row[".paired"] for row in layout.rows]
    (look,) = looks([pairs[0]["reference"]]).values()
    measures = PAIRED if any(pair["interval_pairs"] for pair in pairs) else PAIRED[:2]
    counts = (pair[key] for pair in pairs for key in PAIRS_BEHIND.values())
    behind = span([count for count in counts if count] or [0], ",.0f")
    remark = f"The reference (dashed) is {look.label}. Pairs of estimates behind a point: {behind}."
    return measure_figure(layout, *measures, remark=remark)
