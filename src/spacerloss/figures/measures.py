"""Coverage, error and the share of usable estimates across a sweep."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from spacerloss.figures.layout import Layout


@dataclass(frozen=True)
class Measure:
    column: str
    label: str
    reference: float | None


MEASURES = {
    "coverage": Measure("coverage", "Coverage of 95% intervals", 0.95),
    "error": Measure("rmse", "RMSE of estimate / ρ", None),
    "usable": Measure("usable", "Share of positive, finite estimates", 1.0),
}


def measure_figure(layout: Layout, name: str) -> Figure:
    """One line for each estimator, with bars of two Monte Carlo standard errors either side."""
    measure = MEASURES[name]
    width = max(2.3, 0.5 + 0.3 * len(layout.ticks))
    figure, panels = layout.draw(panel_width=width, panel_height=2.6)
    handles = {}
    for panel in panels:
        rows = panel.rows.sort_values("position")
        usable = 1 - (rows["zero"] + rows["infinite"] + rows["undefined"]) / rows["replicates"]
        rows = rows.assign(
            usable=usable, usable_mcse=np.sqrt(usable * (1 - usable) / rows["replicates"])
        )
        for index, (estimator, look) in enumerate(layout.looks.items()):
            own = rows[rows["estimator"] == estimator]
            x = own["position"] + (index - (len(layout.looks) - 1) / 2) * 0.25 / len(layout.looks)
            y, error = own[measure.column], 2 * own[f"{measure.column}_mcse"]
            panel.axes.vlines(x, y - error, y + error, color=look.colour, linewidth=0.7)
            (handles[estimator],) = panel.axes.plot(
                x, y, color=look.colour, marker=look.marker, markersize=3.5, linewidth=0.9
            )
        if measure.reference:
            panel.axes.axhline(measure.reference, color="black", lw=0.5, ls=(0, (4, 3)), zorder=0)
        if panel.first_in_row:
            panel.axes.set_ylabel(measure.label)
    low, high = panels[0].axes.get_ylim()
    if measure.reference:
        panels[0].axes.set_ylim(max(min(low, 0.88), -0.03), 1.02)
    else:
        panels[0].axes.set_ylim(0, high)
    layout.add_legend(figure, list(handles.values()))
    return figure
