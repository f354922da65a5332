"""The figures of `spacerloss estimate --plot`: one for each locus, as wide as a journal's page."""

import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure, SubFigure

from spacerloss.common.files import safe_names, whole_or_nothing
from spacerloss.common.style import PAGE_WIDTH, journal_style, save
from spacerloss.observed.analysis.comparisons import Comparison
from spacerloss.observed.analysis.findings import Analysis, Findings
from spacerloss.observed.report.key import draw_key, key_height
from spacerloss.observed.report.likelihoods import draw_likelihoods
from spacerloss.observed.report.picture import Picture
from spacerloss.observed.report.plot_arrays import Frame, draw_picture, shortened
from spacerloss.observed.report.ratios import draw_ratios
from spacerloss.observed.report.summary import trust_sentence
from spacerloss.observed.report.wording import unit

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

    with journal_style():
        if path.suffix.lower() == ".pdf":
            undated = {"CreationDate": None}  # so that reruns give equal files
            with whole_or_nothing(path) as scratch, PdfPages(scratch, metadata=undated) as pages:
                for figure in figures():
                    pages.savefig(figure)
            return [path]
        files = _files(path, [found.locus.name for found in loci])
        for file, figure in zip(files, figures(), strict=True):
            save(figure, [file])
        return files


def _files(first: Path, loci: list[str]) -> list[Path]:
    names = safe_names(loci)
    return [first, *(first.with_stem(f"{first.stem}_locus_{name}") for name in names[1:])]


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
    heading, rates = _heading(found, analysis, picture.caveat), _rates(found, analysis, "cd")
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
    quote = found.quote and f": {found.quote.estimate.text} losses {unit(analysis.tree)}"
    title = f"Locus {shortened(found.locus.name)}, {found.strains:,} strains{quote or ''}"
    trust = trust_sentence(found, analysis).replace("points marked !", "report's points marked !")
    lines = textwrap.wrap(title, 105), textwrap.wrap(f"{trust[0].upper()}{trust[1:]} {caveat}", 145)
    height = 8 + 9 * sum(map(len, lines))

    def draw(part: SubFigure) -> None:
        part.text(0.012, 1 - 4 / height, "\n".join(lines[0]), size=7.5, weight="bold", va="top")
        part.text(0.012, 2 / height, "\n".join(lines[1]), size=6.5, va="bottom")

    return height, draw


def _rates(found: Findings, analysis: Analysis, letters: str) -> list[_Part]:
    rate = f"Loss rate {'ρ' if analysis.tree else 'ρ/θ'}, {unit(analysis.tree)}"
    made = _comparisons(found, analysis)
    shown = made[:MAX_COMPARISONS]
    some = f" The clearest {len(shown)} of {len(made):,} comparisons" * (len(shown) < len(made))

    def curves(part: SubFigure) -> None:
        draw_likelihoods(part.add_subplot(title=f"({letters[0]})  Likelihood"), found, rate)

    def ratios(part: SubFigure) -> None:
        draw_ratios(part.add_subplot(title=f"({letters[1]})  Does the rate vary?{some}"), shown)

    return [(110, curves), (50 + 8 * len(shown), ratios)] if shown else [(110, curves)]


def _comparisons(found: Findings, analysis: Analysis) -> list[Comparison]:
    """Those within the locus, and of it with another."""
    name = found.locus.name
    return [c for c in analysis.tests if name in (c.classes if c.kind == "loci" else [c.locus])]
