"""Each estimator's error against the time that it takes."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spacerloss.common.style import JournalFigure, looks
from spacerloss.study.figures.layout import add_key
from spacerloss.study.results.rows import PARTIAL, fixed_parameters
from spacerloss.study.results.view import View

_WIDTH = 120  # mm
_MOST_DOTS = 300  # settings of one estimator


def cost(view: View, options: Mapping[str, Any]) -> Figure:
    points = defaultdict(list)
    for group in view.groups:
        if group.seconds > 0:
            points[group.name].append((group.seconds, 100 * (1 - group.row["within_20"])))
    figure = JournalFigure(((options.get("width") or _WIDTH) / 25.4, 3), layout="constrained")
    axes, key, seconds = figure.subplots(), {}, list[float]()
    for name, look in looks(view.shown).items():
        if name in points:
            x, y = np.array(points[name]).T
            some, seconds = (
                slice(None, None, 1 + len(x) // _MOST_DOTS),
                [*seconds, x.min(), x.max()],
            )
            style: dict[str, Any] = {"color": look.colour, "marker": look.marker, "ls": ""}
            axes.plot(x[some], y[some], ms=2.5, alpha=0.45, mew=0, **style)
            axes.plot(x.mean(), y.mean(), ms=7, mec="black", mew=0.5, zorder=3, **style)
            key[look.label] = Line2D([], [], ms=5, **style)
    powers = range(int(np.floor(np.log10(min(seconds)))), int(np.ceil(np.log10(max(seconds)))) + 1)
    axes.set(xscale="log", ylim=(-2, 102), xlim=(0.8 * 10.0 ** powers[0], 1.2 * 10.0 ** powers[-1]))
    axes.set_xticks([10.0**power for power in powers], list(map(_time, powers)))
    axes.tick_params(which="minor", labelbottom=False)
    axes.set(xlabel="Time for a data set", ylabel="Estimates off by over 20%, or missing (%)")
    remark = "Small symbols are settings, and large ones their means. Times depend on the machine."
    caption = f"{remark} {fixed_parameters(view.summary)}"
    drawn = caption if options.get("caption", True) else view.summary[0].get(PARTIAL, "")
    add_key(figure, key, caption, drawn)
    return figure


def _time(power: int) -> str:
    unit = min(max(power // 3, -2), 0)
    return f"{10.0 ** (power - 3 * unit):g} {('µs', 'ms', 's')[unit + 2]}"
