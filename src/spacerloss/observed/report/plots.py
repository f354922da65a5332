"""The figures of `spacerloss estimate --plot`: one for each locus, as wide as a journal's page."""

import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure, SubFigure

from spacerloss.common.files import file_for_each, through_memory
from spacerloss.common.numerals import interval, number, p_value
from spacerloss.common.own_files import refuse_unless_own
from spacerloss.common.style import (
    DASHED,
    PAGE_WIDTH,
    PDF_METADATA,
    journal_style,
    looks,
    rates_on_x,
    save,
)
from spacerloss.inference.calibration import Fit
from spacerloss.inference.maximiser import TWO_SIDED_DROP
from spacerloss.observed.analysis.comparisons import Comparison
from spacerloss.observed.analysis.findings import Analysis, Findings
from spacerloss.observed.report.like_mine import calibration_sentences
from spacerloss.observed.report.picture import Picture
from spacerloss.observed.report.plot_arrays import Frame, draw_key, draw_picture, key_height
from spacerloss.observed.report.summary import compared, title, trust_sentence, unit

MAX_LOCI, MAX_COMPARISONS = 20, 12  # a metagenome has hundreds of loci
_TALLEST = 72 * 9.7  # points: a journal's page

_Part = tuple[float, Callable[[SubFigure], object]]  # its height in points, and what draws it


def write_plots(path: Path, analysis: Analysis, progress: Callable[[str], None]) -> list[Path]:
    """A PDF gets a page for each locus, and the other formats a file. Returns the files."""
    loci = analysis.loci[:MAX_LOCI]

    def figures() -> Iterator[Figure]:
        for count, found in enumerate(loci, 1):
            progress(f"Drawing locus {count} of {len(loci)}")
            yield locus_figure(found, analysis)

    names = [name for found in loci for name in (found.locus.name, *found.locus.arrays)]
    with journal_style([*names, *analysis.groups.values()]):
        if path.suffix.lower() == ".pdf":
            with through_memory(path) as file, PdfPages(file, metadata=PDF_METADATA) as pages:
                for figure in figures():
                    pages.savefig(figure)
            return [path]
        files = file_for_each(path, [found.locus.name for found in loci])
        for name in files:
            refuse_unless_own(name, "--plot")
        for name, figure in zip(files, figures(), strict=True):
            save(figure, [name])
        return files


def locus_figure(found: Findings, analysis: Analysis) -> Figure:
    parts = _parts(found, analysis)
    heights = [height for height, _ in parts]
    figure = Figure(figsize=(PAGE_WIDTH, sum(heights) / 72), layout="constrained")
    places = figure.subfigures(len(parts), height_ratios=heights, hspace=0, squeeze=False)[:, 0]
    for place, (_, draw) in zip(places, parts, strict=True):
        draw(place)
    return figure


def _parts(found: Findings, analysis: Analysis) -> list[_Part]:
    """From the top down. The arrays get the room that the others leave."""
    if found.data is None:
        return [_heading(found, analysis, ""), *_rates(found, analysis, "ab")]
    picture = Picture.of(found, analysis)
    heading, rates = _heading(found, analysis, picture.caveat), _rates(found, analysis, "cde")
    others = key_height(picture) + sum(height for height, _ in (heading, *rates))
    frame = Frame.of(picture, tallest=_TALLEST - others)
    return [
        heading,
        (frame.height, lambda part: draw_picture(part.add_axes((0, 0, 1, 1)), picture, frame)),
        (key_height(picture), lambda part: draw_key(part, picture, frame)),
        *rates,
    ]


def _heading(found: Findings, analysis: Analysis, caveat: str) -> _Part:
    """A figure is passed on without its report, so it says how far to trust the rate."""
    trust = trust_sentence(found, analysis).replace("points marked !", "report's points marked !")
    remarks = f"{trust[0].upper()}{trust[1:]} {caveat}"
    lines = textwrap.wrap(title(found, analysis), 105), textwrap.wrap(remarks, 145)
    height = 8 + 9 * sum(map(len, lines))

    def draw(part: SubFigure) -> None:
        part.text(0.012, 1 - 4 / height, "\n".join(lines[0]), size=7.5, weight="bold", va="top")
        part.text(0.012, 2 / height, "\n".join(lines[1]), size=6.5, va="bottom")

    return height, draw


def _rates(found: Findings, analysis: Analysis, letters: str) -> list[_Part]:
    rate = f"Loss rate {'ρ' if analysis.tree else 'ρ/θ'}, {unit(analysis.tree)}"
    made = _comparisons(found, analysis)
    shown = made[:MAX_COMPARISONS]
    some = (
        f" The clearest {len(shown)} of {len(made):,} comparisons" if len(shown) < len(made) else ""
    )

    def curves(part: SubFigure) -> None:
        _draw_likelihoods(
            part.add_subplot(title=f"({letters[0]})  The quote, and the estimators' likelihoods"),
            found,
            rate,
        )

    def ratios(part: SubFigure) -> None:
        axes = part.add_subplot(title=f"({letters[1]})  Does the rate vary?{some}")
        _draw_ratios(axes, shown, [_label(one, analysis) for one in shown])

    parts: list[_Part] = (
        [(110, curves), (50 + 8 * len(shown), ratios)] if shown else [(110, curves)]
    )
    if found.fit:
        parts.append(_simulations(found.fit, calibration_sentences(found), letters[len(parts)]))
    return parts


def _simulations(fit: Fit, sentences: str, letter: str) -> _Part:
    """A row for each count, with the simulations as a histogram and the sample as a line."""
    lines = textwrap.wrap(sentences, 145)
    top, rows = 16 + 8 * len(lines), 8.5 * len(fit.traits)
    height = top + rows + 4

    def draw(part: SubFigure) -> None:
        heading = f"({letter})  The sample (line) among similar simulations (grey). Red is unusual"
        part.text(0.012, 1 - 2 / height, heading, size=8.5, va="top")
        part.text(0.012, 1 - 14 / height, "\n".join(lines), size=6.5, va="top")
        axes = part.add_axes((0.43, 4 / height, 0.3, rows / height))
        for row, trait in enumerate(reversed(fit.traits)):
            bars, place = trait.histogram()
            edges, colour = np.linspace(0, 1, len(bars) + 1), "#c0262d" if trait.is_odd else "black"
            axes.stairs(row + 0.8 * np.array(bars), edges, baseline=row, fill=True, color="#bdbdbd")
            axes.vlines(place, row, row + 0.8, color=colour, linewidth=1.2, clip_on=False)
            counts = "{:,} (usually {:,} to {:,})".format(trait.value, *trait.usual)
            for x, words, side in (
                (-0.03, trait.name.capitalize(), "right"),
                (1.03, counts, "left"),
            ):
                axes.text(x, row + 0.35, words, ha=side, va="center", size=6.5, color=colour)
        axes.set(xlim=(0, 1), ylim=(0, len(fit.traits)))
        axes.set_axis_off()

    return height, draw


def _comparisons(found: Findings, analysis: Analysis) -> list[Comparison]:
    """Those within the locus, and of it with another."""
    name = found.locus.name
    return [c for c in analysis.tests if name in (c.classes if c.kind == "loci" else [c.locus])]


def _draw_likelihoods(axes: Axes, found: Findings, rate: str) -> None:
    """Each curve is scaled so that the dashed line cuts it at its own interval.

    `rate` names what was estimated, with its unit.
    """
    quote = found.quote
    fits = found.fits | ({quote.estimator: quote.fit} if quote else {})
    tables = {name: fit.table()[:4, 0] for name, fit in fits.items()}
    fits.pop("quote", None)  # which has no likelihood
    marks = [x for rho, _, *ends in tables.values() for x in (rho, *ends) if 0 < x < np.inf]
    least, most = min(marks, default=1.0), max(marks, default=1.0)
    spread = max(most / least, 4.0) ** 0.2
    rho = np.geomspace(least / spread, most * spread, 400)
    for name, look in looks([name for name in fits if not np.isnan(tables[name][2])]).items():
        curve = fits[name].log_likelihood(rho, np.zeros(len(rho), dtype=int))
        axes.plot(rho, curve, color=look.colour, lw=1.0, label=look.label)
    if quote:
        low, high = quote.estimate.rho_low, quote.estimate.rho_high
        (look,) = looks([quote.estimator]).values()
        if quote.estimate.status == "ok":
            label = f"The quote: {number(quote.estimate.rho)}"
            axes.axvline(quote.estimate.rho, color=look.colour, lw=2.2, label=label)
        label = f"Its 95% interval:\n{interval(low, high, 3)}"
        ends = np.clip([low, high], rho[0], rho[-1])
        axes.axvspan(*ends, color=look.colour, alpha=0.15, linewidth=0, label=label)
    axes.axhline(-TWO_SIDED_DROP, color="black", lw=0.5, ls=(0, (4, 3)), label="95% cut-off")
    rates_on_x(axes, rho[0], rho[-1])
    axes.set(xlabel=rate, ylabel="Scaled log-likelihood", ylim=(-5, 0.3))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=6.5, handlelength=1.5)


def _draw_ratios(axes: Axes, comparisons: Sequence[Comparison], labels: list[str]) -> None:
    """The comparisons are ones that had enough data."""
    (look,) = looks(["robust_loss"]).values()
    ends = [
        x for c in comparisons for x in (c.ratio, c.ratio_low, c.ratio_high) if 0 < x < math.inf
    ]
    reach = min(1.5 * max([2, *ends, *(1 / x for x in ends)]), 100)
    for row, one in enumerate(comparisons):
        low, high = np.clip([one.ratio_low, one.ratio_high], 1 / reach, reach).tolist()
        axes.hlines(row, low, high, color=look.colour, linewidth=1.2)
        marks = [(low, "<")] if one.ratio_low < low else []
        if one.ratio_high > high:
            marks.append((high, ">"))
        # The lengths of arrays give only a bound, and so does a ratio of zero or infinity.
        if one.basis != "lengths" and 1 / reach <= one.ratio <= reach:
            marks.append((one.ratio, "o"))
        for x, marker in marks:
            axes.plot(x, row, marker, color=look.colour, markersize=3.5, clip_on=False)
        note = f"p: {p_value(one.p_value)}, corrected: {p_value(one.p_corrected)}"
        axes.text(1.02, row, note, transform=axes.get_yaxis_transform(), va="center", size=6.5)
    axes.axvline(1, **DASHED)
    axes.set(xscale="log", xlim=(1 / reach, reach), ylim=(len(comparisons) - 0.5, -0.5))
    axes.set_yticks(range(len(comparisons)), labels, size=6.5)
    axes.set(xlabel="Ratio of the two loss rates, with its 95% interval")
    axes.xaxis.set_major_formatter(lambda x, _: number(x))
    axes.xaxis.set_minor_formatter("")
    if reach < 30:
        axes.set_xticks([x for x in (0.1, 0.2, 0.5, 1, 2, 5, 10) if 1 / reach <= x <= reach])


def _label(one: Comparison, analysis: Analysis) -> str:
    label = compared(one, analysis, with_locus=False)
    return f"{label} (by array lengths)" if one.basis == "lengths" else label
