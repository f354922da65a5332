"""Panels for a sweep: one key along the axis, one across the columns, the rest down the rows."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spacerloss.common.style import PAGE_WIDTH, JournalFigure, looks
from spacerloss.study.results.rows import (
    PARTIAL,
    Row,
    fixed_parameters,
    heading,
    named,
    percent,
    value_text,
)

PAGE_HEIGHT, TALLEST = 9.7, 8.9  # inches: a journal's page, and its panels without their key
_MAX_COLUMNS = 4
_SLANT = 35  # degrees
_MAX_WIDTH = 30.0  # inches, like the next
_LETTER = 0.066
_NARROWEST = 2.0  # a panel, in a figure of a given width
_LOWEST = 2.0  # a panel that still has room for the label of its vertical axis
_LINE = 0.125  # of the key
_NOTE_SIZE = 5.5  # points, like the next
_NOTE_SPACING = 7.5


@dataclass(frozen=True)
class Panel:
    axes: Axes
    rows: dict[int, Row]  # its part of the table, by place in the table
    first_in_row: bool
    part: int = 0  # which of the panels that show the same rows it is

    def add_notes(
        self,
        lines: Mapping[str, Sequence[tuple[float, float]]],
        colours: Mapping[str, str] | None = None,
        heading: str = "left out",
    ) -> None:
        """Lines of shares above the panel, from the lowest up, each share at its place on the axis.

        A line is headed by its name. With `colours` it is told by its colour instead.
        """

        def note(text: str, x: float, line: int, unit: str, colour: str = "black") -> None:
            self.axes.annotate(
                text,
                (x, 1),
                xycoords=(unit, "axes fraction"),
                xytext=(0 if unit == "data" else -3, 6 + _NOTE_SPACING * line),
                textcoords="offset points",
                horizontalalignment="center" if unit == "data" else "right",
                fontsize=_NOTE_SIZE,
                color=colour,
            )

        for line, (name, shares) in enumerate(lines.items()):
            for x, share in shares:
                note(percent(share), x, line, "data", colours[name] if colours else "black")
            if colours and line == 0:
                note(heading, 0, line, "axes fraction")
            elif not colours and self.first_in_row:
                note(name, 0, line, "axes fraction")
        if lines:
            pad = 10 + _NOTE_SPACING * len(lines)
            self.axes.set_title(self.axes.get_title("left"), y=1, pad=pad)


class Layout:
    """`sweep` gives each model key's values, and `options` is as `figures.draw` takes it.

    `series` is the column that tells the shapes or lines within a panel apart. `company`
    names further series, which are not drawn but keep their colours to themselves.
    """

    def __init__(
        self,
        rows: Sequence[Row],
        sweep: Mapping[str, Sequence[Any]],
        options: Mapping[str, Any],
        series: str = "estimator",
        company: Sequence[str] = (),
    ) -> None:
        columns = options.get("columns")
        candidates = [key for key in sweep if key != columns]
        self.x = options.get("x") or max(
            candidates, key=lambda key: (key == "scenario", len(sweep[key]), key == "rho")
        )
        self.panel_keys = [key for key in candidates if len(sweep[key]) > 1 and key != self.x]
        self.panel_keys += [columns] if columns else []
        self.rows, self.series = rows, series
        self.y_max: float | None = options.get("y_max")
        self._width: float | None = options["width"] / 25.4 if options.get("width") else None
        self._captioned = options.get("caption", True)
        names = self._values(series)
        every = looks(list(dict.fromkeys([*names, *company])))
        self.looks = {name: every[name] for name in names}
        self.ticks = self._values(self.x)
        if self.numeric:
            self.ticks.sort()
        self._places = {tick: place for place, tick in enumerate(self.ticks)}
        self._columns_chosen = columns is not None

    @property
    def numeric(self) -> bool:
        """Whether the horizontal axis holds numbers."""
        return not any(isinstance(tick, str) for tick in self.ticks)

    @property
    def line_width(self) -> float:
        """Points are joined only where the axis holds numbers."""
        return 0.9 if self.numeric else 0

    def _values(self, key: str) -> list[Any]:
        return list(dict.fromkeys(row[key] for row in self.rows))

    def position(self, row: Row, width: float) -> float:
        """Its place on the axis, where the series stand side by side within `width`."""
        count = len(self.looks)
        shift = list(self.looks).index(row[self.series]) - (count - 1) / 2
        return self._places[row[self.x]] + shift * width / count

    def draw(
        self, *, panel_width: float, panel_height: float, parts: int = 1, notes: int = 0
    ) -> tuple[Figure, list[Panel]]:
        """Empty panels with their titles and horizontal axes.

        With several `parts`, each group of rows gets a line of so many panels. Each part then has
        a vertical scale of its own. `notes` is the lines of them to make room for above a panel.
        """
        keys, values = self.panel_keys, [self._values(key) for key in self.panel_keys]
        groups: dict[tuple[int, ...], dict[int, Row]] = {}
        for index, row in enumerate(self.rows):
            place = tuple(own.index(row[key]) for key, own in zip(keys, values, strict=True))
            groups.setdefault(place, {})[index] = row
        columns = min(len(values[-1]), _MAX_COLUMNS) if keys else 1
        if len(keys) == 1 and not self._columns_chosen:
            columns = max(1, min(columns, int(PAGE_WIDTH // panel_width)))
        columns = (parts if parts <= _MAX_COLUMNS else 3) if parts > 1 else columns
        width = self._width or min(max(PAGE_WIDTH, columns * panel_width), _MAX_WIDTH)
        if self._width:  # the type keeps its size, so panels that do not fit go below
            if columns * _NARROWEST > width:
                columns = 1 if parts > 1 else max(1, int(width // _NARROWEST))
            panel_height = min(panel_height, max(_LOWEST, 0.7 * width / columns))
        inches = width / columns - 0.6  # of one horizontal axis
        extra = self._rise(inches) + notes * _NOTE_SPACING / 72 + _LINE * max(len(keys) - 1, 0)
        # What does not fit a page is thinned evenly, so that the first and the last stay.
        room = max(int(TALLEST / (_LOWEST + extra)) * columns // parts, 1)
        places = sorted(groups)
        chosen = np.linspace(0, len(places) - 1, min(room, len(places))).round().astype(int)
        shown = [groups[places[at]] for at in chosen]
        lines = math.ceil(len(shown) * parts / columns)
        height = min(lines * (panel_height + extra), TALLEST)
        figure = JournalFigure(figsize=(width, height), layout="constrained")
        if len(groups) > len(shown):
            what = "rows of panels" if parts > 1 else "panels"
            title = (
                f"{len(shown)} of {len(groups):,} {what}. `spacerloss plot --where` draws others"
            )
            figure.suptitle(title, wrap=True)

        panels: list[Panel] = []
        for index in range(len(shown) * parts):
            group, part = divmod(index, parts)
            first = panels[part].axes if group else None
            axes = figure.add_subplot(lines, columns, index + 1, sharey=first)
            self._horizontal_axis(axes, inches)
            row = next(iter(shown[group].values()))
            if keys and (not part or parts > columns > 1):
                names = [named(key, row[key]) for key in keys]
                fits = _LETTER * len(", ".join(names)) + 0.8 < width / columns
                joined = (", " if fits else ",\n").join(names)
                room = int((width / columns - 0.6) / _LETTER)
                joined = "\n".join(textwrap.fill(line, room) for line in joined.split("\n"))
                axes.set_title(f"({chr(ord('a') + group)})  {joined}", y=1)
            panels.append(Panel(axes, shown[group], index % columns == 0, part))
        return figure, panels

    def _labels(self, inches: float) -> dict[int, str]:
        """As many as an axis of this length has room for, by their places."""
        every = math.ceil(len(self.ticks) * 0.2 / inches)
        texts = {i: value_text(self.x, self.ticks[i]) for i in range(0, len(self.ticks), every)}
        return {i: text.replace("–", "–\n") for i, text in texts.items()}  # a bin takes two lines

    def _rise(self, inches: float) -> float:
        """The further height that the labels take, if they must be slanted to fit."""
        labels = self._labels(inches).values()
        longest = _LETTER * max(len(line) for text in labels for line in text.split("\n"))
        fit = longest * len(labels) <= inches
        return 0 if fit else longest * math.sin(math.radians(_SLANT))

    def _horizontal_axis(self, axes: Axes, inches: float) -> None:
        labels = self._labels(inches)
        slanted: dict[str, Any] = {"rotation": _SLANT, "ha": "right", "rotation_mode": "anchor"}
        axes.set_xlim(-0.5, len(self.ticks) - 0.5)
        axes.set_xticks(list(labels), labels.values(), **(slanted if self._rise(inches) else {}))
        axes.set_xlabel(heading(self.x))

    def labelled(self, handles: Sequence[Artist]) -> dict[str, Artist]:
        """A handle for each series, by its label."""
        return dict(zip((look.label for look in self.looks.values()), handles, strict=True))

    def add_key(self, figure: Figure, key: Mapping[str, Artist], remarks: Sequence[str]) -> None:
        """The legend, under a caption on the replicates, the fixed parameters and the marks.

        The caption is the figure's label too, for use where it is not drawn.
        """
        caption = " ".join([fixed_parameters(self.rows, [self.x, *self.panel_keys]), *remarks])
        drawn = caption if self._captioned else self.rows[0].get(PARTIAL, "")
        add_key(figure, key, caption, drawn)


def add_key(figure: Figure, key: Mapping[str, Artist], caption: str, drawn: str) -> None:
    """The legend under what is `drawn` of the caption. The figure grows for them, up to a page."""
    figure.set_label(caption)
    width = figure.get_figwidth()
    labels = [textwrap.fill(one, int((width - 0.6) / _LETTER)) for one in key]
    room = int(width / (0.9 * _LETTER * max(map(len, labels), default=0) + 0.5))
    columns = max(1, min(len(key), 5, room))
    lines = textwrap.wrap(drawn, int((width - 0.2) / 0.056))
    title: dict[str, Any] = {"title": "\n".join(lines), "title_fontsize": 7}
    figure.legend(list(key.values()), labels, loc="outside lower center", ncols=columns, **title)
    rows = len(lines) + 1.4 * math.ceil(len(labels) / columns) + 1
    figure.set_figheight(min(figure.get_figheight() + rows * _LINE, PAGE_HEIGHT))
