"""Coverage, error and the other measures across a sweep, alone and against the reference."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from spacerloss.common.style import DASHED, Look, looks
from spacerloss.model.types import Floats
from spacerloss.study.figures.layout import Layout, Panel
from spacerloss.study.results.measures import (
    FEW,
    PAIRS_BEHIND,
    Z,
    behind,
    share,
    usable,
    value_and_error,
)
from spacerloss.study.results.rows import Row, span

Point = tuple[float, float, float, float]  # a value, its bar's ends, and the replicates behind it
Scale = Callable[[Axes], None]  # sets the vertical axis, once the points are drawn
_LEFT_OUT = "Above a panel: the share of data sets that its measure leaves out."
_FURTHEST = 1000  # the factor from 1 at which the axis of the ratios ends


def _with_error(column: str) -> Callable[[Row], Point]:
    def point(row: Row) -> Point:
        value, error = value_and_error(row, column)
        return value, value - Z * error, value + Z * error, behind(row, column)

    return point


def _share_of(column: str) -> Callable[[Row], Point]:
    def point(row: Row) -> Point:
        whole = behind(row, column)
        return share(round(np.nan_to_num(value_and_error(row, column)[0]) * whole), whole)

    return point


def _from_zero(axes: Axes) -> None:
    axes.set_ylim(bottom=0)


def _shares(axes: Axes) -> None:
    axes.set_ylim(max(min(axes.get_ylim()[0], 0.88), -0.03), 1.02)


def _all_shares(axes: Axes) -> None:
    axes.set_ylim(-0.02, 1.02)


def _widths(axes: Axes) -> None:
    top = min(max(axes.get_ylim()[1], 2), 100)
    _logarithmic(axes, 1, 1.1 * top, (1, 1.5, 2, 3, 5, 10, 20, 50, 100))


def _logarithmic(axes: Axes, low: float, high: float, ticks: Sequence[float]) -> None:
    ticks = [tick for tick in ticks if low <= tick <= high]
    axes.set_ylim(low, high)
    axes.set_yscale("log")
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_yticks([], minor=True)


@dataclass(frozen=True)
class Measure:
    label: str
    point: Callable[[Row], Point]
    reference: float | None = None
    scale: Scale = _from_zero
    bars: str = "95% Monte Carlo intervals"
    lacking: str = "left out"  # heads the shares of data sets that it cannot use


MEASURES = {
    "coverage": Measure(
        "Share of 95% intervals\nthat hold the true loss rate",
        _share_of("coverage"),
        0.95,
        scale=_shares,
        lacking="no interval",
    ),
    "error": Measure("Root mean squared error\nof estimate / true loss rate", _with_error("rmse")),
    "log_error": Measure(
        "Root mean square of\nln(estimate / true loss rate)", _with_error("log_rmse")
    ),
    "within_20": Measure(
        "Share of estimates within\n20% of the true loss rate",
        _share_of("within_20"),
        scale=_all_shares,
    ),
    "usable": Measure(
        "Share of estimates\nthat are positive and finite",
        lambda row: share(usable(row), row["replicates"]),
        1.0,
        scale=_shares,
    ),
    "width": Measure(
        "Median ratio of the ends of an\ninterval (dashed: ±20%)",
        lambda row: (row["width"], math.nan, math.nan, row["intervals"]),
        1.5,
        scale=_widths,
        lacking="no interval",
    ),
    "gain": Measure(
        "Median of\nestimate / true gain rate",
        lambda row: (
            row["theta_q50"],
            row["theta_q25"],
            row["theta_q75"],
            row["theta_estimates"],
        ),
        1.0,
        bars="the middle half of the estimates",
    ),
}
REJECTED = Measure(
    "Share of data sets in which the\ntest rejects at the 5% level",
    lambda row: share(round(row["rejected"] * row["replicates"]), row["replicates"]),
    0.05,
    scale=_shares,
)


def measure_figure(layout: Layout, *measures: Measure, lead: Sequence[str] = ()) -> Figure:
    """A series of points for each estimator, with the measures side by side.

    `lead` is sentences for the caption, before those on the marks.
    """
    width = max(2.3, 0.5 + 0.3 * len(layout.ticks))
    # For each measure, the series that leave some data sets out.
    partial = [{r[layout.series] for r in layout.rows if _left_out(r, one)} for one in measures]
    figure, panels = layout.draw(
        panel_width=width, panel_height=2.6, parts=len(measures), notes=max(map(len, partial))
    )
    remarks = {_LEFT_OUT} if any(partial) else set()
    for panel in panels:
        measure = measures[panel.part]
        remarks |= _draw_points(layout, panel, measure)
        _note_left_out(layout, panel, measure)
        if measure.reference is not None:
            panel.axes.axhline(measure.reference, zorder=0, **DASHED)
        if panel.first_in_row or panel.part:
            panel.axes.set_ylabel(measure.label)
    for panel, measure in zip(panels, measures, strict=False):  # later panels share their scales
        measure.scale(panel.axes)
    for panel in panels:
        remarks |= _mark_points_beyond(layout, panel, measures[panel.part])
    handles = [
        Line2D([], [], color=look.colour, marker=look.marker, ms=3.5, lw=layout.line_width)
        for look in layout.looks.values()
    ]
    layout.add_key(figure, layout.labelled(handles), [*lead, *sorted(remarks)])
    return figure


def _left_out(row: Row, measure: Measure) -> float:
    return float(1 - measure.point(row)[3] / row["replicates"])


def _note_left_out(layout: Layout, panel: Panel, measure: Measure) -> None:
    lines: dict[str, list[tuple[float, float]]] = {name: [] for name in reversed(layout.looks)}
    for row in panel.rows.values():
        if left_out := _left_out(row, measure):
            lines[row[layout.series]].append((layout.position(row, 0), left_out))
    colours = {name: look.colour for name, look in layout.looks.items()}
    panel.add_notes(
        {name: shares for name, shares in lines.items() if shares}, colours, measure.lacking
    )


def _series(layout: Layout, panel: Panel, measure: Measure) -> Iterator[tuple[Look, Floats]]:
    """The points of each series in the panel: a row for x, and one for each part of a `Point`."""
    spread = 0.25 if layout.numeric else 0.6
    for name, look in layout.looks.items():
        own = (row for row in panel.rows.values() if row[layout.series] == name)
        if points := sorted((layout.position(row, spread), *measure.point(row)) for row in own):
            yield look, np.array(points).T


def _draw_points(layout: Layout, panel: Panel, measure: Measure) -> set[str]:
    """Draw the points with their bars, and return what the caption must say of them."""
    axes, remarks = panel.axes, set()
    for look, (x, y, low, high, count) in _series(layout, panel, measure):
        if np.isfinite(low).any():
            axes.vlines(x, low, high, color=look.colour, linewidth=0.7)
            remarks.add(f"Bars: {measure.bars}.")
        axes.plot(x, y, color=look.colour, marker=look.marker, ms=3.5, lw=layout.line_width)
        if (few := (count < FEW) & np.isfinite(y)).any():
            axes.plot(x[few], y[few], look.marker, color=look.colour, ms=4.5, mfc="white", mew=0.5)
            remarks.add(f"Open symbols rest on fewer than {FEW} data sets.")
    return remarks


def _mark_points_beyond(layout: Layout, panel: Panel, measure: Measure) -> set[str]:
    bottom, top = panel.axes.get_ylim()
    remarks = set()
    for look, (x, y, *_) in _series(layout, panel, measure):
        for beyond, edge, arrow in ((y > top, top, "↑"), (y < bottom, bottom, "↓")):
            for place in x[beyond]:
                panel.axes.text(
                    place,
                    edge,
                    arrow,
                    color=look.colour,
                    size=10,
                    weight="bold",
                    ha="center",
                    va="top" if edge == top else "bottom",
                )
                remarks.add("An arrow marks a value beyond the axis, which may be infinite.")
    return remarks


def _ratio(row: Row) -> Point:
    """The bar is even on the logarithmic axis, and never reaches zero."""
    pair = row[".paired"]
    ratio, error = pair["log_mse_ratio"], Z * pair["log_mse_ratio_mcse"]
    factor = math.exp(min(error / ratio, 20)) if ratio else math.nan
    return ratio, ratio / factor, ratio * factor, pair["log_pairs"]


def _difference(column: str) -> Callable[[Row], Point]:
    def point(row: Row) -> Point:
        pair = row[".paired"]
        value, error = pair[column], Z * pair[f"{column}_mcse"]
        behind = pair[PAIRS_BEHIND[column]] if column in PAIRS_BEHIND else row["replicates"]
        return value, value - error, value + error, behind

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
    _logarithmic(axes, low / margin, high * margin, ticks)


def _as_drawn(axes: Axes) -> None:
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, -0.01), max(high, 0.01))


PAIRED = (
    Measure("Mean squared log error over the\nreference's (below 1 is better)", _ratio, 1, _ratios),
    Measure(
        "Share within 20% minus\nthe reference's", _difference("within_20_difference"), 0, _as_drawn
    ),
    Measure("Coverage minus\nthe reference's", _difference("coverage_difference"), 0, _as_drawn),
)


def paired_figure(layout: Layout) -> Figure:
    """Each estimator against the reference, without the coverage if none has intervals."""
    pairs = [row[".paired"] for row in layout.rows]
    (look,) = looks([pairs[0]["reference"]]).values()
    measures = PAIRED if any(pair["interval_pairs"] for pair in pairs) else PAIRED[:2]
    counts = [pair[key] for pair in pairs for key in PAIRS_BEHIND.values()]
    counts += (row["replicates"] for row in layout.rows)
    sizes = span([count for count in counts if count] or [0], ",.0f")
    remark = f"The reference (dashed) is {look.label}. Pairs of estimates behind a point: {sizes}."
    return measure_figure(layout, *measures, lead=[remark])
