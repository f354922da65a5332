"""The panels of a plot that show the tree, the arrays and their key.

Lengths are in points, from the top left.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from math import ceil
from typing import Any, Self

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import SubFigure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.textpath import TextPath, text_to_path

from spacerloss.common.numerals import number
from spacerloss.common.style import PAGE_WIDTH
from spacerloss.observed.report.picture import INK, Node, Picture, Runs, Spacer

WIDTH = 72 * PAGE_WIDTH
SMALLEST_TYPE = 5.0  # what journals allow
BRANCHES: dict[str, dict[str, Any]] = {
    "": {"color": INK["line"], "linewidth": 0.6},
    "join": {"color": INK["faint"], "linewidth": 0.9, "linestyle": ":"},
    "too_long": {"color": INK["suspect"], "linewidth": 1.5, "linestyle": "--"},
    "too_short": {"color": INK["suspect"], "linewidth": 1.8},
    "recombined": {"color": INK["recombined"], "linewidth": 1.8},
}
GLYPHS: dict[str, dict[str, Any]] = {
    "counted": {"marker": "x", "color": INK["loss"], "linestyle": "", "markeredgewidth": 0.5},
    "absent": {"marker": "_", "color": INK["faint"], "linestyle": "", "markeredgewidth": 0.5},
}
_TOP, _BOTTOM, _EDGE = 16.0, 16.0, 6.0
_EVENT_TYPE = 5.5
_TREE, _TIP_ROOM = 140.0, 22.0  # its width, and of that the room for the farthest tip's events


@dataclass(frozen=True)
class Frame:
    """Where the parts of a picture go."""

    row: float  # a cell's height
    column: float  # and its width
    strains: int
    names_end: float
    arrays_start: float
    foot: float  # the room below the rows

    @classmethod
    def of(cls, picture: Picture, tallest: float) -> Self:
        strains = len(picture.tips)
        foot = max([_BOTTOM, *(4 + _width(one, SMALLEST_TYPE) for one in _column_labels(picture))])
        row = min(11.0, (tallest - _TOP - foot) / strains)
        labels = (_width(words, _type_size(row)) for _, words, _ in _labels(picture, row))
        names_end = _EDGE + _TREE + max(labels, default=0.0)
        start = names_end + (12 if picture.groups else 4)
        column = min(11.0, (WIDTH - _EDGE - start) / picture.columns)
        return cls(row, column, strains, names_end, start, foot)

    @property
    def height(self) -> float:
        return _TOP + self.strains * self.row + self.foot

    @property
    def has_glyphs(self) -> bool:
        """Whether a cell can hold a cross or a dash."""
        return min(self.row, self.column) >= 2.5

    def x(self, node: Node) -> float:
        return _EDGE + node.x * (_TREE - _TIP_ROOM)

    def y(self, row: float) -> float:
        return _TOP + (row + 0.5) * self.row


def draw_picture(axes: Axes, picture: Picture, frame: Frame) -> None:
    _tree(axes, picture, frame)
    _events(axes, picture, frame)
    _names(axes, picture, frame)
    _arrays(axes, picture, frame)
    style = {"size": SMALLEST_TYPE, "rotation": 90, "ha": "center", "va": "top"}
    for column, label in [*enumerate(_column_labels(picture))][
        :: ceil(SMALLEST_TYPE / frame.column)
    ]:
        x = frame.arrays_start + (column + 0.5) * frame.column
        axes.text(x, frame.height - frame.foot + 2, label, style)
    axes.text(_EDGE, 9, f"(a)  {picture.tree_title}", size=8.5)
    axes.text(frame.arrays_start, 9, "(b)  Arrays, leader on the left", size=8.5)
    axes.set(xlim=(0, WIDTH), ylim=(frame.height, 0))
    axes.set_axis_off()


def _column_labels(picture: Picture) -> list[str]:
    """Empty where spacers share columns."""
    return picture.spacer_labels if picture.columns == len(picture.spacers) else []


def _tree(axes: Axes, picture: Picture, frame: Frame) -> None:
    nodes = picture.tree.nodes
    lines: dict[str, list[list[tuple[float, float]]]] = {kind: [] for kind in BRANCHES}
    for node in nodes[:-1]:
        parent, y = nodes[node.parent], frame.y(node.row)
        corner = (frame.x(parent), y)
        lines["join" if node.branch == "join" else ""] += [
            [(corner[0], frame.y(parent.row)), corner]
        ]
        lines[node.branch] += [[corner, (frame.x(node), y)]]
    for kind, style in BRANCHES.items():
        ends = "butt" if "linestyle" in style else "projecting"  # so that no branch has no size
        axes.add_collection(LineCollection(lines[kind], capstyle=ends, **style))
    if frame.row >= SMALLEST_TYPE:
        rows, tips = [frame.y(tip.row) for tip in picture.tips], list(map(frame.x, picture.tips))
        axes.hlines(rows, tips, _EDGE + _TREE - 2, INK["faint"], ":", linewidth=0.3)
    if picture.tree.bar:
        end, y = _EDGE + picture.tree.bar_width * (_TREE - _TIP_ROOM), frame.height - 8
        axes.plot([_EDGE, end], [y, y], color=INK["line"], linewidth=1, solid_capstyle="butt")
        axes.text(end + 3, y, picture.bar_label, size=6.5, va="center")


@dataclass(frozen=True)
class EventMark:
    kind: str  # gain or loss
    x: float
    y: float
    words: str = ""  # none for a dot


def event_marks(picture: Picture, frame: Frame) -> Iterator[EventMark]:
    """The largest changes get their numbers first. Where there is no room, a branch gets dots."""
    nodes, size = picture.tree.nodes, _EVENT_TYPE
    taken: list[tuple[float, float, float]] = []
    changed = (node for node in nodes if node.gained or node.deleted)
    for node in sorted(changed, key=lambda node: -node.gained - node.deleted):
        counts = (("gain", "+", node.gained), ("loss", "−", node.deleted))
        parts = {kind: sign + number(count, 6) for kind, sign, count in counts if count}
        start, end, y = frame.x(nodes[node.parent]), frame.x(node), frame.y(node.row)
        width = sum(_width(words, size) for words in parts.values())
        # A number that is longer than its branch juts out on the side that has no fork.
        x = (start + end - width) / 2
        x = max(x, start + 1) if node.first == node.last else max(0, min(x, end - width))
        free = all(b < x or a > x + width or abs(level - y) >= size for a, b, level in taken)
        if free and (frame.row >= SMALLEST_TYPE or end - start > 2 * width):
            taken.append((x, x + width, y))
            for kind, words in parts.items():
                yield EventMark(kind, x, y, words)
                x += _width(words, size)
        else:
            yield from (EventMark(k, (start + end) / 2 + 2 * i, y) for i, k in enumerate(parts))


def _events(axes: Axes, picture: Picture, frame: Frame) -> None:
    marks = list(event_marks(picture, frame))
    backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0}
    for one in marks:
        if one.words:
            axes.text(
                one.x, one.y - 1.7, one.words, c=INK[one.kind], size=_EVENT_TYPE, bbox=backing
            )
    for kind in ("gain", "loss"):
        dots = [one for one in marks if one.kind == kind and not one.words]
        axes.plot([d.x for d in dots], [d.y for d in dots], "o", c=INK[kind], ms=2, mew=0)


def _type_size(row: float) -> float:
    return min(6.5, row) if row >= SMALLEST_TYPE else 6.0


def _width(words: str, size: float) -> float:
    font = FontProperties(size=size)
    return float(text_to_path.get_text_width_height_descent(words, font, ismath=False)[0]) + 1


def _group_runs(picture: Picture) -> Iterator[tuple[str, int, int]]:
    """Each run of neighbours in one group, with its first row and its number of rows."""
    for group, run in groupby(picture.tips, lambda tip: picture.groups.get(tip.name)):
        if group is not None:
            rows = [tip.first for tip in run]
            yield group, rows[0], len(rows)


def _labels(picture: Picture, height: float) -> list[tuple[float, str, str]]:
    """Rows, words and colours. Where rows are too low for names: suspects, then groups."""
    tips, tags, short = picture.tips, picture.tags, picture.labels
    labels = [
        (tip.row, f"{short[tip.name]} ({tags[tip.name]})", INK["suspect"])
        for tip in tips
        if tip.name in tags
    ]
    if height >= SMALLEST_TYPE:
        return labels + [(t.row, short[t.name], "black") for t in tips if t.name not in tags]
    runs = sorted(_group_runs(picture), key=lambda run: -run[2])
    labels += [(first + (rows - 1) / 2, short[group], "black") for group, first, rows in runs]
    shown: list[tuple[float, str, str]] = []
    for label in labels:
        if all(abs(label[0] - other[0]) * height >= _type_size(height) for other in shown):
            shown.append(label)
    return shown


def _names(axes: Axes, picture: Picture, frame: Frame) -> None:
    style = {"size": _type_size(frame.row), "ha": "right", "va": "center_baseline"}
    for row, words, colour in _labels(picture, frame.row):
        axes.text(frame.names_end, frame.y(row), words, style, color=colour)
    for group, first, rows in _group_runs(picture):
        ends = frame.y(first - 0.5), frame.y(first + rows - 0.5)
        strip = (frame.names_end + 3, frame.names_end + 9)
        axes.fill_between(strip, *ends, color=picture.group_colours[group], linewidth=0)


def _arrays(axes: Axes, picture: Picture, frame: Frame) -> None:
    def boxes(spacer: Spacer, runs: Runs) -> Iterator[list[tuple[float, float]]]:
        left = frame.arrays_start + spacer.column * frame.column
        right = left + frame.column - (0.4 if frame.column >= 2.5 else 0)
        for first, rows in runs:
            top, bottom = frame.y(first - 0.5), frame.y(first + rows - 0.5)
            yield [(left, top), (right, top), (right, bottom), (left, bottom)]

    spacers = picture.spacers
    for kind in ("absent", "counted"):
        lost = [box for one in spacers for box in boxes(one, getattr(one, kind))]
        axes.add_collection(PolyCollection(lost, facecolors=INK[kind], linewidths=0))
        if frame.has_glyphs:
            _glyphs(axes, spacers, kind, frame)
    carried = [box for one in spacers for box in boxes(one, one.carriers)]
    colours = [one.colour for one in spacers for _ in one.carriers]
    axes.add_collection(PolyCollection(carried, facecolors=colours, linewidths=0))
    if frame.row >= 4:
        gaps = [frame.y(row - 0.5) for row in range(1, frame.strains)]
        axes.hlines(gaps, frame.arrays_start, WIDTH, "white", linewidth=frame.row / 10)
    edges = [(box[0], box[3]) for one in spacers for box in boxes(one, one.break_ahead)]
    edges += [(box[1], box[2]) for one in spacers for box in boxes(one, one.break_behind)]
    width = min(1.6, frame.column / 2)
    axes.add_collection(
        LineCollection(edges, colors=INK["break"], lw=width, capstyle="butt", zorder=3)
    )
    suspect = [box for one in spacers for box in boxes(one, one.suspect)]
    axes.add_collection(
        PolyCollection(suspect, facecolors="none", edgecolors=INK["suspect"], lw=1.1, zorder=3)
    )


def _glyphs(axes: Axes, spacers: list[Spacer], kind: str, frame: Frame) -> None:
    cells = [
        (one.column, row)
        for one in spacers
        for first, rows in getattr(one, kind)
        for row in range(first, first + rows)
    ]
    x = [frame.arrays_start + (column + 0.5) * frame.column - 0.2 for column, _ in cells]
    size = min(3.5, 0.55 * min(frame.row, frame.column))
    axes.plot(x, [frame.y(row) for _, row in cells], markersize=size, **GLYPHS[kind])


_LINE, _GAP = 9.5, 4.0  # points
_MARK_COLUMNS = 4
_SIGNS = {"gain": "+n", "loss": "−n"}
_STYLE: dict[str, Any] = {"fontsize": 6.5, "handlelength": 1.4, "labelspacing": 0.4}


def key_height(picture: Picture) -> float:
    lines = ceil(len(picture.key) / _MARK_COLUMNS)
    lines += ceil(len(picture.group_key) / _group_columns(picture))
    return _LINE * lines + _GAP * (2 + bool(picture.groups))


def draw_key(part: SubFigure, picture: Picture, frame: Frame) -> None:
    if marks := picture.key:
        handles = [_handle(mark, frame) for mark in marks]
        dotted = {one.kind for one in event_marks(picture, frame) if not one.words}
        labels = [
            f"{words} (or a dot)" if mark in dotted else words for mark, words in marks.items()
        ]
        part.legend(handles, labels, loc="upper left", ncols=_MARK_COLUMNS, **_STYLE)
    if groups := picture.group_key:
        patches = [Patch(color=colour, linewidth=0) for colour in groups]
        names = list(groups.values())
        part.legend(patches, names, loc="lower left", ncols=_group_columns(picture), **_STYLE)


def _group_columns(picture: Picture) -> int:
    longest = max(map(len, picture.group_key.values()), default=0)
    return 120 // (longest + 7)  # letters: a line's, and those that an entry's mark and gap take


def _handle(mark: str, frame: Frame) -> Any:
    if mark in BRANCHES:
        return Line2D([], [], **BRANCHES[mark])
    if mark in _SIGNS:
        sign = TextPath((-7, -3), _SIGNS[mark], size=10)
        return Line2D([], [], color=INK[mark], marker=sign, markersize=9, mew=0, linestyle="")
    if mark == "break":
        return Line2D([], [], color=INK[mark], marker="|", markersize=6, mew=1.6, linestyle="")
    if mark == "suspect":
        return Patch(facecolor="none", edgecolor=INK["suspect"], linewidth=1.1)
    if mark == "blank":
        return Patch(facecolor=INK[mark], edgecolor=INK["faint"], linewidth=0.4)
    fill = Patch(color=INK[mark], linewidth=0)
    if mark in GLYPHS and frame.has_glyphs:
        return fill, Line2D([], [], markersize=3, **GLYPHS[mark])
    return fill
