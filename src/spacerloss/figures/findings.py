"""The figure of `spacerloss estimate --plot`."""

import numpy as np
from matplotlib.figure import Figure, SubFigure

from spacerloss.analysis.analyse import Analysis
from spacerloss.analysis.findings import Findings
from spacerloss.errors import InputError
from spacerloss.figures.arrays import MOST_LABELS, draw_data
from spacerloss.figures.likelihoods import draw_likelihoods
from spacerloss.figures.ratios import draw_ratios
from spacerloss.figures.style import PAGE_WIDTH

MAX_CELLS = 5_000_000  # strains × distinct spacers
MAX_LOCI, MAX_COMPARISONS = 4, 40
_CURVES = 2.5  # inches


def dataset_figure(analysis: Analysis) -> Figure:
    """The loci one below the other, and then the comparisons."""
    loci = analysis.loci[:MAX_LOCI]
    widths, heights = np.array([_size(found) for found in loci]).T
    heights += _CURVES
    comparisons = analysis.comparisons[:MAX_COMPARISONS]
    if comparisons:
        heights = np.append(heights, 0.8 + 0.22 * len(comparisons))
    figure = Figure(figsize=(widths.max(), heights.sum()), layout="constrained")
    parts = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    for part, found in zip(parts, loci, strict=False):
        _draw(part, found, widths.max())
        if len(analysis.loci) > 1:
            title = f"Locus {found.locus.name}, of {len(analysis.loci)}"
            part.suptitle(title, x=0.01, ha="left", weight="bold")
    if comparisons:
        draw_ratios(parts[-1].add_subplot(), comparisons, name_loci=len(analysis.loci) > 1)
    return figure


def _size(found: Findings) -> tuple[float, float]:
    """Of the tree and the arrays, in inches. A spectrum has none."""
    if found.data is None:
        return PAGE_WIDTH, 0.0
    if found.strains * found.spacers > MAX_CELLS:
        raise InputError(
            f"--plot draws at most {MAX_CELLS:,} cells, and {found.strains:,} strains × "
            f"{found.spacers:,} spacers is more. Leave it out, or use fewer strains."
        )
    rows = min(found.strains, MOST_LABELS)
    width = float(np.clip(4 + 0.09 * found.spacers, PAGE_WIDTH + 1, 15))
    return width, 1.4 + 0.19 * min(rows, 20) + 0.11 * max(rows - 20, 0)


def _draw(part: SubFigure, found: Findings, width: float) -> None:
    if found.data is None:
        draw_likelihoods(part.add_subplot(), found)
        return
    ratios = [_size(found)[1], _CURVES]
    upper, lower = part.subfigures(2, height_ratios=ratios, squeeze=False)[:, 0]
    draw_data(upper, found.data, found.suspects, width)
    draw_likelihoods(lower.add_subplot(title="(c)  Likelihood curves"), found)
