"""The comparisons on one data set: each ratio of loss rates with its interval."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from spacerloss.analysis.comparisons import Comparison
from spacerloss.figures.style import looks
from spacerloss.numerals import p_value
from spacerloss.report.wording import compared


def draw_ratios(axes: Axes, comparisons: Sequence[Comparison], *, name_loci: bool) -> None:
    (look,) = looks(["robust_loss"]).values()
    ends = [
        x for c in comparisons for x in (c.ratio, c.ratio_low, c.ratio_high) if 0 < x < math.inf
    ]
    reach = min(1.5 * max([2, *ends, *(1 / x for x in ends)]), 1000)
    for row, one in enumerate(comparisons):
        if not one.reason:
            low, ratio, high = np.clip([one.ratio_low, one.ratio, one.ratio_high], 1 / reach, reach)
            marker = "<" if one.ratio < 1 / reach else ">" if one.ratio > reach else "o"
            axes.hlines(row, low, high, color=look.colour, linewidth=1.5)
            axes.plot(ratio, row, marker, color=look.colour, markersize=4.5, clip_on=False)
        note = "too few data" if one.reason else f"p: {p_value(one.p_value)}"
        axes.text(1.02, row, note, transform=axes.get_yaxis_transform(), va="center")
    axes.axvline(1, color="black", lw=0.5, ls=(0, (4, 3)))
    axes.set(xscale="log", xlim=(1 / reach, reach), ylim=(len(comparisons) - 0.5, -0.5))
    axes.set_yticks(
        range(len(comparisons)), [compared(one, name_loci=name_loci) for one in comparisons]
    )
    axes.set(
        xlabel="Ratio of the two loss rates, with its 95% interval",
        title="Does the loss rate vary?",
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    if reach < 30:
        axes.set_xticks([x for x in (0.1, 0.2, 0.5, 1, 2, 5, 10) if 1 / reach <= x <= reach])
