"""The estimators' likelihood curves on one data set, with the interval that the report quotes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator

from spacerloss.common.numerals import interval, number
from spacerloss.common.style import looks
from spacerloss.inference.fitting.peaks import TWO_SIDED_DROP
from spacerloss.observed.analysis.findings import Findings


def draw_likelihoods(axes: Axes, found: Findings, rate: str) -> None:
    """Each curve is scaled so that the dashed line cuts it at its own interval.

    `rate` names what was estimated, with its unit.
    """
    quote = found.quote
    fits = found.fits | ({quote.estimator: quote.fit} if quote else {})
    tables = {name: fit.table()[:4, 0] for name, fit in fits.items()}
    marks = [x for rho, _, *ends in tables.values() for x in (rho, *ends) if 0 < x < np.inf]
    least, most = min(marks, default=1.0), max(marks, default=1.0)
    spread = max(most / least, 4.0) ** 0.2
    rho = np.geomspace(least / spread, most * spread, 400)
    for name, look in looks([name for name in fits if not np.isnan(tables[name][2])]).items():
        quoted = quote is not None and name == quote.estimator
        curve = fits[name].log_likelihood(rho, np.zeros(len(rho), dtype=int))
        axes.plot(rho, curve, color=look.colour, lw=2.2 if quoted else 1.0, label=look.label)
    if quote:
        low, high = quote.estimate.rho_low, quote.estimate.rho_high
        (look,) = looks([quote.estimator]).values()
        label = f"Quoted 95% interval:\n{interval(low, high, 3)}"
        ends = np.clip([low, high], rho[0], rho[-1])
        axes.axvspan(*ends, color=look.colour, alpha=0.15, linewidth=0, label=label)
    axes.axhline(-TWO_SIDED_DROP, color="black", lw=0.5, ls=(0, (4, 3)), label="95% cut-off")
    axes.set(xscale="log", xlim=rho[[0, -1]], ylim=(-5, 0.3))
    axes.set(xlabel=rate, ylabel="Scaled log-likelihood")
    span = rho[-1] / rho[0]
    logarithmic = LogLocator(subs=(1, 2, 5) if span < 100 else (1,))
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5]) if span < 10 else logarithmic)
    axes.xaxis.set_major_formatter(lambda x, _: number(x))
    axes.xaxis.set_minor_formatter("")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=6.5, handlelength=1.5)
