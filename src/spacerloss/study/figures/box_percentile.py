"""Box-percentile plots (Esty and Banfield 2003) of ρ̂/ρ."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from spacerloss.common.style import DASHED
from spacerloss.model.types import Floats
from spacerloss.study.figures.layout import Layout
from spacerloss.study.results.measures import FEW, quantile, ranked

_MOST_VERTICES = 201  # on each side, which is then true to 0.5% of the shape's width
_GROUP_WIDTH = 0.9  # of the distance between two ticks
_NOTES = ("cut off", "infinite", "undefined", "failed")


def outline(ordered: Floats, top: float) -> tuple[Floats, Floats]:
    """Heights and half-widths of a shape. Of N values the k-th has min(k, N + 1 − k) / (N + 1).

    Infinite values take the top ranks, so the shape then runs straight up to `top`.
    """
    total, finite = len(ordered), int(np.isfinite(ordered).sum())
    rank = np.linspace(1, finite, min(finite, _MOST_VERTICES)).round().astype(int)
    middle = [k for k in ((total + 1) // 2, total // 2 + 1) if k <= finite]
    rank = np.union1d(rank, np.array(middle, dtype=int)) if finite else rank
    height = ordered[rank - 1]
    if 0 < finite < total:
        rank, height = np.append(rank, finite), np.append(height, max(top, height[-1]))
    return height, np.minimum(rank, total + 1 - rank) / (total + 1)


def box_percentile(layout: Layout, ratios: Iterable[Floats]) -> Figure:
    """`ratios` gives the estimates over their truths behind each row of the summary in turn."""
    count = len(layout.looks)
    width = 0.6 + 0.245 * count * len(layout.ticks)
    figure, panels = layout.draw(panel_width=width, panel_height=3.3)
    top = layout.y_max or _default_top(layout)
    panel_of = {index: panel for panel in panels for index in panel.rows}
    notes: dict[tuple[Axes, str], list[tuple[float, float]]] = defaultdict(list)
    shapes = {panel.axes: _Shapes(top, 0.94 * _GROUP_WIDTH / count) for panel in panels}
    remarks = set()

    for index, (row, own) in enumerate(zip(layout.rows, ratios, strict=True)):
        if (panel := panel_of.get(index)) is None:
            continue
        centre, ordered = layout.position(row, _GROUP_WIDTH), ranked(own)
        colour = layout.looks[row["estimator"]].colour
        shapes[panel.axes].add(ordered, centre, colour)
        if 0 < len(ordered) < FEW:
            remarks.add(f"Hatched shapes rest on fewer than {FEW} data sets.")
        cut_off = (ordered > top).sum() - row["infinite"]
        numbers = cut_off, row["infinite"], row["undefined"], row["failed"]
        for note, number in zip(_NOTES, numbers, strict=True):
            if number:
                notes[panel.axes, note].append((centre, number / row["replicates"]))

    used = [note for note in _NOTES if any(note == name for _, name in notes)]
    for panel in panels:
        axes = panel.axes
        shapes[axes].draw(axes)
        axes.set_ylim(-0.02 * top, top)
        axes.axhline(1, zorder=0, **DASHED)
        panel.add_notes({note: notes[axes, note] for note in used})
        if panel.first_in_row:
            axes.set_ylabel("Estimate / true loss rate")
    patches = [
        Patch(facecolor=look.colour, edgecolor="black", lw=0.5) for look in layout.looks.values()
    ]
    layout.add_key(figure, layout.labelled(patches), list(remarks))
    return figure


def _default_top(layout: Layout) -> float:
    """Room for the bulk of every shape, without letting a few long tails flatten them all."""
    upper = {
        key: max((row[key] for row in layout.rows if np.isfinite(row[key])), default=0)
        for key in ("q75", "q95")
    }
    return float(np.ceil(2 * max(1.5, 1.2 * upper["q75"], min(1.25 * upper["q95"], 4))) / 2)


class _Shapes:
    """Those of one panel. They are drawn together, since a sweep may have thousands."""

    def __init__(self, top: float, width: float) -> None:
        self._top, self._width = top, width
        self._polygons: dict[tuple[str, bool], list[Floats]] = defaultdict(list)
        self._lines: dict[float, list[list[tuple[float, float]]]] = defaultdict(list)
        self._too_tall: list[float] = []

    def add(self, ordered: Floats, centre: float, fill: str) -> None:
        if ordered.size and ordered[-1] > self._top:
            self._too_tall.append(centre)
        height, half = outline(ordered, 1.1 * self._top)
        if not height.size:
            return
        x = centre + self._width * np.concatenate([half, -half[::-1]])
        corners = np.column_stack([x, np.concatenate([height, height[::-1]])])
        self._polygons[fill, len(ordered) < FEW].append(corners)
        for share, thickness in ((0.25, 0.5), (0.5, 1.0), (0.75, 0.5)):
            if (level := quantile(ordered, share)) <= self._top:
                rank = 1 + share * (len(ordered) - 1)
                reach = self._width * min(rank, len(ordered) + 1 - rank) / (len(ordered) + 1)
                self._lines[thickness].append([(centre - reach, level), (centre + reach, level)])

    def draw(self, axes: Axes) -> None:
        for (fill, is_few), own in self._polygons.items():
            hatch = "xxxxxx" if is_few else None
            shapes = PolyCollection(own, facecolor=fill, edgecolor="black", lw=0.4, hatch=hatch)
            axes.add_collection(shapes, autolim=False)
        for thickness, lines in self._lines.items():
            axes.add_collection(LineCollection(lines, color="black", lw=thickness), autolim=False)
        if self._too_tall:
            tops = [self._top] * len(self._too_tall)
            axes.plot(self._too_tall, tops, "^", markersize=2.5, color="black", clip_on=False)
