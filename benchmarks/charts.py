"""Measurements that are too many for a sentence, drawn as dots into docs/figures/."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from benchmarks.tables import ROOT
from spacerloss.common.style import PAGE_WIDTH, journal_style, save

# For each row of the chart and each series of dots, a value for each panel.
Rows = Mapping[str, Mapping[str, Sequence[float]]]

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#606060")
_MARKERS = "osD^vP"


@dataclass(frozen=True)
class Panel:
    label: str
    ideal: float | None = None  # marked by a dashed line
    shown: tuple[float, float] = (0, 1)  # the axis covers this, and any value beyond
    share: bool = True


MEDIAN = Panel("Median estimate / truth", 1, (0.5, 1.5), share=False)
COVERAGE = Panel("95% intervals that hold the truth", 0.95, (0.6, 1))


def draw(panels: Sequence[Panel], rows: Rows) -> Figure:
    series = list(dict.fromkeys(name for row in rows.values() for name in row))
    height = 1.1 + len(rows) * (0.15 + 0.05 * len(series))
    figure = Figure(figsize=(PAGE_WIDTH, height), layout="constrained")
    all_axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    offsets = np.linspace(-0.45, 0.45, len(series) + 2)[1:-1]
    for column, (axes, panel) in enumerate(zip(all_axes, panels, strict=True)):
        for index, name in enumerate(series):
            values = [row[name][column] if name in row else np.nan for row in rows.values()]
            places = np.arange(len(rows)) + offsets[index]
            axes.plot(values, places, _MARKERS[index], color=_COLOURS[index], ms=4, label=name)
        for place in range(0, len(rows), 2):
            axes.axhspan(place - 0.5, place + 0.5, color="#f2f2f2", zorder=0)
        if panel.ideal is not None:
            axes.axvline(panel.ideal, color="black", linestyle="--", linewidth=0.6, zorder=1)
        if panel.share:
            axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.update_datalim([(end, 0) for end in panel.shown])
        axes.autoscale_view()
        axes.locator_params("x", nbins=max(12 // len(panels), 3), steps=[1, 2, 5, 10])
        axes.set(xlabel=panel.label, ylim=(len(rows) - 0.5, -0.5))
        axes.set_yticks(range(len(rows)), list(rows))
        axes.tick_params("y", length=0)
    handles = all_axes[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=2 if len(series) == 4 else 3)
    return figure


def chart(
    name: str, panels: Sequence[Panel], rows: Rows, folder: Path = ROOT / "docs/figures"
) -> None:
    print(name, *(panel.label for panel in panels), sep=" | ")
    for label, row in rows.items():
        for series, values in row.items():
            print(label, series, *(f"{value:.3f}" for value in values), sep=" | ", flush=True)
    with journal_style():
        save(draw(panels, rows), [folder / f"{name}.png"], dpi=200)
