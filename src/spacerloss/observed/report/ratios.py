"""The comparisons on one data set: each ratio of loss rates with its interval."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from spacerloss.common.numerals import number, p_value
from spacerloss.common.style import DASHED, looks
from spacerloss.observed.analysis.comparisons import Comparison
from spacerloss.observed.report.wording import compared


def draw_ratios(axes: Axes, comparisons: Sequence[Comparison]) -> None:
    """The comparisons are ones that had enough data."""
    (look,) = looks(["robust_loss"]).values()
    ends = [
        x for c in comparisons for x in (c.ratio, c.ratio_low, c.ratio_high) if 0 < x < math.inf
    ]
    reach = min(1.5 * max([2, *ends, *(1 / x for x in ends)]), 100)
    for row, one in enumerate(comparisons):
        low, high = np.clip([one.ratio_low, one.ratio_high], 1 / reach, reach).tolist()
        axes.hlines(row, low, high, color=look.colour, linewidth=1.2)
        marks = [(low, "<")] * (one.ratio_low < low) + [(high, ">")] * (one.ratio_high > high)
        # The lengths of arrays give only a bound, and so does a ratio of zero or infinity.
        if one.basis != "lengths" and 1 / reach <= one.ratio <= reach:
            marks.append((one.ratio, "o"))
        for x, marker in marks:
            axes.plot(x, row, marker, color=look.colour, markersize=3.5, clip_on=False)
        note = f"p: {p_value(one.p_value)}, corrected: {p_value(one.p_corrected)}"
        axes.text(1.02, row, note, transform=axes.get_yaxis_transform(), va="center", size=6.5)
    axes.axvline(1, **DASHED)
    axes.set(xscale="log", xlim=(1 / reach, reach), ylim=(len(comparisons) - 0.5, -0.5))
    axes.set_yticks(range(len(comparisons)), list(map(_label, comparisons)), size=6.5)
    axes.set(xlabel="Ratio of the two loss rates, with its 95% interval")
    axes.xaxis.set_major_formatter(lambda x, _: number(x))
    axes.xaxis.set_minor_formatter("")
    if reach < 30:
        axes.set_xticks([x for x in (0.1, 0.2, 0.5, 1, 2, 5, 10) if 1 / reach <= x <= reach])


def _label(one: Comparison) -> str:
    return compared(one) + " (by array lengths)" * (one.basis == "lengths")
