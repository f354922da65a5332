"""One data set's tree beside its aligned arrays, with what `robust_loss` counts and distrusts."""

from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from spacerloss.analysis.dataset import Dataset
from spacerloss.analysis.order import align
from spacerloss.analysis.suspects import Suspect
from spacerloss.evidence.screening import screen
from spacerloss.evidence.spacer_sets import unpack
from spacerloss.model.trees import Tree
from spacerloss.model.types import Bools, Floats, Ints

MOST_LABELS = 200
_LOSS, _DOUBT, _PRIVATE = "#b2182b", "#7b3294", "#cccccc"
_TAGS = {
    "misfit": "misfit",
    "cut_short": "cut short",
    "too_long": "too long",
    "too_short": "too short",
}
_CROSS: dict[str, Any] = {"marker": "x", "linestyle": "", "markeredgewidth": 0.8}
_RING: dict[str, Any] = {
    "marker": "o",
    "linestyle": "",
    "markerfacecolor": "none",
    "markeredgewidth": 1.2,
}


def draw_data(part: SubFigure, data: Dataset, suspects: Sequence[Suspect], width: float) -> None:
    left, right = part.subplots(1, 2, width_ratios=[2.6, width - 3.6])
    evidence = screen(data.batch).evidence
    losses = evidence.proofs.take(evidence.counted & ~evidence.proofs.kept)
    counted = np.zeros((len(data.tree.parent), len(data.spacers)), dtype=bool)
    counted[losses.node, losses.cell] = True
    row = _rows(data.tree)
    _tree(left, data.tree, row, counted.sum(1), suspects)
    _alignment(right, data, row, counted, suspects, width - 3.6)
    _names(right, data.tree, row, suspects)
    key = [
        Patch(color=matplotlib.colormaps["tab20"](0), label="Colours: shared"),
        Patch(color=_PRIVATE, label="In one array"),
        Line2D([], [], color=_LOSS, label="Counted as lost", **_CROSS),
        Line2D([], [], color="#888888", marker="_", linestyle="", label="Absent, not counted"),
    ]
    if suspects:
        key.append(Line2D([], [], color=_DOUBT, label="Suspect", **_RING))
    part.legend(handles=key, loc="outside lower right", ncols=len(key), handletextpad=0.3)


def _rows(tree: Tree) -> Floats:
    """Each node's height on the page: leaves in the order of a walk, others amid their children."""
    place = {name: index for index, name in enumerate(tree.clade(tree.root))}
    row = np.zeros(len(tree.parent))
    row[: len(place)] = [place[name] for name in tree.names]
    for node in range(len(tree.names), tree.root + 1):
        row[node] = (row[tree.children[node]].min() + row[tree.children[node]].max()) / 2
    return row


def _tree(axes: Axes, tree: Tree, row: Floats, losses: Ints, suspects: Sequence[Suspect]) -> None:
    doubted = {s.node: s.kind for s in suspects if s.kind in ("too_long", "too_short")}
    # A saturated branch would leave no room for the others, so it is drawn short and dashed.
    long = [node for node, kind in doubted.items() if kind == "too_long"]
    length = tree.length.copy()
    length[long] = np.minimum(length[long], np.delete(length, long).max() or np.inf)
    depth, leaves = Tree(tree.names, tree.parent, length).depth, len(tree.names)
    right = 1.04 * depth.max()
    elbows = [
        [(depth[up], row[up]), (depth[up], row[node]), (depth[node], row[node])]
        for node, up in enumerate(tree.parent[:-1])
    ]
    axes.add_collection(LineCollection(elbows, colors="black", linewidths=0.8))
    axes.hlines(row[:leaves], depth[:leaves], right, colors="#bbbbbb", lw=0.4, linestyles=":")
    for node in np.flatnonzero(losses).tolist():
        place = (depth[node] - length[node] / 2, row[node])
        side = "center" if length[node] > 0.06 * right else "left"  # clear of the fork
        axes.text(*place, f"−{losses[node]}", color=_LOSS, size=6.5, ha=side, va="bottom")
    for node, kind in doubted.items():
        ends = depth[[tree.parent[node], node]]
        axes.plot(ends, row[[node, node]], color=_DOUBT, lw=2, ls="--" if node in long else "-")
        axes.plot(ends.mean(), row[node], color=_DOUBT, **_RING)
        label = f"{_TAGS[kind]}: {tree.length[node]:.3g}"
        axes.annotate(
            label,
            (ends.mean(), row[node]),
            (0, -5),
            textcoords="offset points",
            color=_DOUBT,
            size=6.5,
            ha="center",
            va="top",
        )
    axes.set(xlim=(-0.04 * right, right), ylim=(leaves - 0.5, -0.8), yticks=[])
    axes.set(xlabel="Distance from the root", title="(a)  Tree, with the losses counted")
    axes.locator_params(axis="x", nbins=4)
    axes.spines["left"].set_visible(False)


def _alignment(
    axes: Axes,
    data: Dataset,
    row: Floats,
    counted: Bools,
    suspects: Sequence[Suspect],
    width: float,
) -> None:
    tree, leaves = data.tree, len(data.arrays)
    ((_, numbered),) = data.batch  # `counted` and the suspects follow the batch's numbering
    top_down, arrays = row[:leaves].argsort(), list(numbered.values())
    order = np.array(align({tree.names[leaf]: arrays[leaf] for leaf in top_down}), dtype=int)
    present, doubted = np.zeros((2, leaves, len(order)), dtype=bool)
    for leaf, array in enumerate(arrays):
        present[leaf, array] = True
    for suspect in suspects:
        below = np.array([tree.names.index(name) for name in suspect.strains])
        doubted[np.ix_(below, np.array(suspect.spacers, dtype=int))] = True
    # Spacers that proven_loss takes for lost, although a suspect is their only witness, stay blank.
    absent = unpack(data.lost)[:, : len(order)] & ~doubted.any(0)
    for node in reversed(range(tree.root)):
        counted[node] |= counted[tree.parent[node]]
        absent[node] |= absent[tree.parent[node]]
    present, doubted, counted, absent = (
        x[top_down][:, order] for x in (present, doubted, counted, absent)
    )

    shared = present.sum(0) > 1
    palette = np.delete(matplotlib.colormaps["tab20"](np.arange(20)), [14, 15], 0)  # no greys
    colours = np.where(
        shared[:, None], palette[shared.cumsum() * 7 % len(palette)], to_rgba(_PRIVATE)
    )
    if order.size:
        image = np.where(present[..., None], (255 * colours).astype(np.uint8), np.uint8(255))
        axes.imshow(image, aspect="auto", interpolation="nearest")
    cell = 72 * width / max(len(order), 1)  # points
    if leaves <= MOST_LABELS:
        axes.hlines(np.arange(leaves) + 0.5, -0.5, len(order) - 0.5, colors="white", lw=1.5)
        if cell > 3:
            axes.vlines(np.arange(len(order)) + 0.5, -0.5, leaves - 0.5, colors="white", lw=0.5)
        size = min(3.5, 0.75 * cell)
        axes.plot(*np.nonzero(counted)[::-1], color=_LOSS, markersize=size, **_CROSS)
        uncounted = np.nonzero(absent & ~counted)[::-1]
        axes.plot(*uncounted, "_", color="#888888", markersize=size, markeredgewidth=0.6)
    axes.plot(*np.nonzero(doubted & present)[::-1], color=_DOUBT, markersize=6, **_RING)
    axes.set(
        xticks=[], yticks=[], ylim=(leaves - 0.5, -0.8), title="(b)  Arrays, leader on the left"
    )
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _names(axes: Axes, tree: Tree, row: Floats, suspects: Sequence[Suspect]) -> None:
    """Label the rows. Where there are too many, only the suspects get their names."""
    tags = {
        s.strains[0]: _TAGS[s.kind]
        for s in reversed(suspects)
        if s.kind in _TAGS and len(s.strains) == 1
    }
    few = len(tree.names) <= MOST_LABELS
    shown = [(leaf, name) for leaf, name in enumerate(tree.names) if few or name in tags]
    labels = [
        (name if len(name) <= 24 else f"{name[:12]}…{name[-11:]}")
        + (f" ({tags[name]})" if name in tags else "")
        for _, name in shown
    ]
    axes.set_yticks([row[leaf] for leaf, _ in shown], labels, size=7)
    for label, (_, name) in zip(axes.get_yticklabels(), shown, strict=True):
        if name in tags:
            label.set(color=_DOUBT, weight="bold")
