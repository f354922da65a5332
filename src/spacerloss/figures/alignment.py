"""One data set: its tree beside its aligned arrays, and the likelihood curves."""

from collections.abc import Mapping

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from spacerloss.analysis.dataset import Dataset
from spacerloss.analysis.order import align
from spacerloss.errors import InputError
from spacerloss.evidence.spacer_sets import unpack
from spacerloss.figures.style import PAGE_WIDTH, looks
from spacerloss.fitting.estimates import DetailedEstimates
from spacerloss.fitting.peaks import TWO_SIDED_DROP
from spacerloss.model.trees import Tree
from spacerloss.model.types import Bools, Floats, Ints

MAX_CELLS = 5_000_000  # strains × distinct spacers
_ROW = 0.19  # inches
_MOST_LABELS = 150
_LOSS, _PRIVATE = "#b2182b", "#cccccc"


def dataset_figure(data: Dataset | None, fits: Mapping[str, DetailedEstimates]) -> Figure:
    """Without a data set, as for a spectrum, only the curves are drawn."""
    if data is None:
        figure = Figure(figsize=(PAGE_WIDTH, 2.8), layout="constrained")
        _curves(figure.add_subplot(), fits)
        return figure
    strains, spacers = len(data.arrays), int(np.count_nonzero(data.batch.carriers))
    if strains * spacers > MAX_CELLS:
        raise InputError(
            f"--plot draws at most {MAX_CELLS:,} cells, and {strains:,} strains × {spacers:,} "
            "spacers is more. Leave it out, or use fewer strains."
        )
    height = 1.0 + _ROW * min(strains, _MOST_LABELS)
    width = float(np.clip(4 + 0.11 * spacers, PAGE_WIDTH, 20))
    figure = Figure(figsize=(width, height + 2.6), layout="constrained")
    upper, lower = figure.subfigures(2, height_ratios=[height, 2.6], squeeze=False)[:, 0]
    left, right = upper.subplots(1, 2, width_ratios=[2.6, width - 3.6])
    row = _rows(data.tree)
    _tree(left, data.tree, row, data.losses)
    _alignment(right, data, row, unpack(data.lost)[:, :spacers])
    _curves(lower.add_subplot(title="(c)  Likelihood curves"), fits)
    return figure


def _rows(tree: Tree) -> Floats:
    """Each node's height on the page: leaves in the order of a walk, others amid their children."""
    row, stack, count = np.zeros(len(tree.parent)), [tree.root], 0
    while stack:
        node = stack.pop()
        stack += reversed(tree.children[node])
        if not tree.children[node]:
            row[node], count = count, count + 1
    for node in range(len(tree.names), tree.root + 1):
        row[node] = (row[tree.children[node]].min() + row[tree.children[node]].max()) / 2
    return row


def _tree(axes: Axes, tree: Tree, row: Floats, losses: Ints) -> None:
    depth, leaves = tree.depth, len(tree.names)
    right = 1.04 * depth.max()
    elbows = [
        [(depth[up], row[up]), (depth[up], row[node]), (depth[node], row[node])]
        for node, up in enumerate(tree.parent[:-1])
    ]
    axes.add_collection(LineCollection(elbows, colors="black", linewidths=0.8))
    axes.hlines(
        row[:leaves], depth[:leaves], right, colors="#bbbbbb", linewidths=0.4, linestyles=":"
    )
    for node in np.flatnonzero(losses):
        place = (depth[node] - tree.length[node] / 2, row[node])
        side = "center" if tree.length[node] > 0.06 * right else "left"  # clear of the fork
        axes.text(*place, f"−{losses[node]}", color=_LOSS, size=7, ha=side, va="bottom")
    axes.set(xlim=(-0.04 * right, right), ylim=(leaves - 0.5, -0.8), yticks=[])
    axes.set(xlabel="Distance from the root", title="(a)  Tree, with proven losses")
    axes.locator_params(axis="x", nbins=4)
    axes.spines["left"].set_visible(False)


def _alignment(axes: Axes, data: Dataset, row: Floats, lost: Bools) -> None:
    tree, leaves = data.tree, len(data.arrays)
    # The batch numbers the spacers, and `lost` follows its numbering.
    ((_, numbered),) = data.batch
    top_down = row[:leaves].argsort()
    arrays = list(numbered.values())
    order = np.array(align({tree.names[leaf]: arrays[leaf] for leaf in top_down}), dtype=int)
    present = np.zeros((leaves, len(order)), dtype=bool)
    for leaf, array in enumerate(arrays):
        present[leaf, array] = True
    for node in reversed(range(tree.root)):
        lost[node] |= lost[tree.parent[node]]
    present, missing = present[top_down][:, order], lost[top_down][:, order]

    shared = present.sum(0) > 1
    palette = np.delete(matplotlib.colormaps["tab20"](np.arange(20)), [14, 15], 0)  # no greys
    colours = np.where(
        shared[:, None], palette[shared.cumsum() * 7 % len(palette)], to_rgba(_PRIVATE)
    )
    if order.size:
        image = np.where(present[..., None], (255 * colours).astype(np.uint8), np.uint8(255))
        axes.imshow(image, aspect="auto", interpolation="nearest")
    if leaves <= _MOST_LABELS and len(order) <= 300:
        axes.hlines(np.arange(leaves) + 0.5, -0.5, len(order) - 0.5, colors="white", linewidths=2)
        axes.vlines(np.arange(len(order)) + 0.5, -0.5, leaves - 0.5, colors="white", linewidths=0.6)
        y, x = np.nonzero(missing)
        axes.plot(x, y, "x", color=_LOSS, markersize=3, markeredgewidth=0.7)
    axes.set(
        xticks=[], yticks=[], ylim=(leaves - 0.5, -0.8), title="(b)  Arrays, leader on the left"
    )
    if leaves <= _MOST_LABELS:
        names = (tree.names[leaf] for leaf in top_down)
        axes.set_yticks(
            range(leaves), [n if len(n) <= 24 else f"{n[:12]}…{n[-11:]}" for n in names], size=7
        )
    axes.set_xlabel("Colour: shared     Grey: in one array     ×: proven lost")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _curves(axes: Axes, fits: Mapping[str, DetailedEstimates]) -> None:
    tables = {name: fit.table()[:, 0] for name, fit in fits.items()}
    marks = [x for rho, _, *ends in tables.values() for x in (rho, *ends) if 0 < x < np.inf] or [
        1.0
    ]
    spread = max(max(marks) / min(marks), 4.0) ** 0.35
    rho = np.geomspace(min(marks) / spread, max(marks) * spread, 200)
    for name, look in looks(list(fits)).items():
        if np.isnan(tables[name][2]):
            axes.plot([], [], " ", label=f"{look.label}: no curve")
        else:
            curve = fits[name].log_likelihood(rho, np.zeros(len(rho), dtype=int))
            axes.plot(rho, curve, color=look.line, linewidth=1.2, label=look.label)
    axes.axhline(-TWO_SIDED_DROP, color="black", lw=0.5, ls=(0, (4, 3)), label="95% interval")
    axes.set(xscale="log", xlim=rho[[0, -1]], ylim=(-5, 0.3))
    axes.set(
        xlabel="ρ, per spacer per unit of branch length", ylabel="Log-likelihood from its peak"
    )
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if rho[-1] / rho[0] < 1000 else (1,)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
