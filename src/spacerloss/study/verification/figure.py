"""The theorems against simulation."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from spacerloss.common.style import PAGE_WIDTH


def verification_figure(table: pd.DataFrame) -> Figure:
    """A panel for each check and a point for each outcome, with two Poisson errors either side."""
    checks = table.groupby("check", sort=False)
    rows = math.ceil(len(checks) / 3)
    figure = Figure(figsize=(PAGE_WIDTH, 2.3 * rows), layout="constrained")
    for index, (title, outcomes) in enumerate(checks):
        axes = figure.add_subplot(rows, 3, index + 1, xscale="log", yscale="log")
        expected = outcomes["expected"]
        line = np.geomspace(
            max(min(expected.min() / 2, expected.max() / 30), 0.5), expected.max() * 2, 100
        )
        spread = 2 * np.sqrt(line)
        axes.fill_between(
            line, np.maximum(line - spread, 0.1), line + spread, color="#d9d9d9", lw=0
        )
        axes.plot(line, line, color="black", linewidth=0.5)
        # A count beyond the axis, as that of an outcome that never occurred, is a triangle on it.
        observed = outcomes["observed"]
        x, y = (np.clip(counts, line[0], line[-1]) for counts in (expected, observed))
        marks = np.select([observed < y, observed > y, expected < x], ["v", "^", "<"], "o")
        for mark in np.unique(marks):
            own, size = marks == mark, 2.2 if mark == "o" else 3.5
            axes.plot(x[own], y[own], mark, color="#0072b2", markersize=size, clip_on=False)
        axes.set(xlim=line[[0, -1]], ylim=line[[0, -1]], title=title)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
            axis.set_minor_locator(NullLocator())
        note = f"{len(outcomes)} outcomes\nχ² test: p = {outcomes['p_value'].iloc[0]:.2g}"
        axes.text(0.05, 0.95, note, transform=axes.transAxes, verticalalignment="top")
    figure.supxlabel("Count expected from the theorem", fontsize=9)
    figure.supylabel("Count in simulation", fontsize=9)
    return figure
