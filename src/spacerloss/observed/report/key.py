"""The key under a locus's tree and arrays."""

from math import ceil
from typing import Any

from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.textpath import TextPath

from spacerloss.observed.report.picture import INK, Picture
from spacerloss.observed.report.plot_arrays import BRANCHES, GLYPHS, Frame, event_marks, shortened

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
        labels = [words + " (or a dot)" * (mark in dotted) for mark, words in marks.items()]
        part.legend(handles, labels, loc="upper left", ncols=_MARK_COLUMNS, **_STYLE)
    if groups := picture.group_key:
        patches = [Patch(color=colour, linewidth=0) for colour in groups]
        names = list(map(shortened, groups.values()))
        part.legend(patches, names, loc="lower left", ncols=_group_columns(picture), **_STYLE)


def _group_columns(picture: Picture) -> int:
    longest = max((len(shortened(group)) for group in picture.group_key.values()), default=0)
    return 120 // (longest + 7)  # letters: a line's, and those that an entry's mark and gap take


def _handle(mark: str, frame: Frame) -> Any:
    if mark in BRANCHES:
        return Line2D([], [], **BRANCHES[mark])
    if mark in _SIGNS:
        sign = TextPath((-7, -3), _SIGNS[mark], size=10)
        return Line2D([], [], color=INK[mark], marker=sign, markersize=9, mew=0, linestyle="")
    if mark == "suspect":
        return Patch(facecolor="none", edgecolor=INK["suspect"], linewidth=1.1)
    fill = Patch(color=INK[mark], linewidth=0)
    if mark in GLYPHS and frame.has_glyphs:
        return fill, Line2D([], [], markersize=3, **GLYPHS[mark])
    return fill
