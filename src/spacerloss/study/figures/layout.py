"""Panels for a sweep: one key along the axis, one across the columns, the rest down the rows."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spacerloss.common.style import PAGE_WIDTH, looks
from spacerloss.study.results.rows import Row, fixed_parameters, label, named, value_text

MAX_PANELS = 24
_MAX_COLUMNS = 4
_SLANT = 35  # degrees
_MAX_WIDTH = 30.0  # inches, like the next
_LETTER = 0.066


@dataclass(frozen=True)
class Panel:
    axes: Axes
    rows: dict[int, Row]  # its part of the table, by place in the table
    first_in_row: bool
    part: int = 0  # which of the panels that show the same rows it is


class Layout:
    """`sweep` gives each model key's values, and `options` is the config's `figure`.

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
        names = self._values(series)
        every = looks(list(dict.fromkeys([*names, *company])))
        self.looks = {name: every[name] for name in names}
        self.ticks = self._values(self.x)
        if self.numeric:
            self.ticks.sort()
        self._columns_chosen = columns is not None

    @property
    def numeric(self) -> bool:
        """Whether the horizontal axis holds numbers."""
        return not any(isinstance(tick, str) for tick in self.ticks)

    def _values(self, key: str) -> list[Any]:
        return list(dict.fromkeys(row[key] for row in self.rows))

    def position(self, row: Row, width: float) -> float:
        """Its place on the axis, where the series stand side by side within `width`."""
        count = len(self.looks)
        shift = list(self.looks).index(row[self.series]) - (count - 1) / 2
        return self.ticks.index(row[self.x]) + shift * width / count

    def draw(
        self, *, panel_width: float, panel_height: float, parts: int = 1
    ) -> tuple[Figure, list[Panel]]:
        """Empty panels with their titles and horizontal axes.

        With several `parts`, each group of rows gets a line of so many panels. Each part then has
        a vertical scale of its own.
        """
        keys, values = self.panel_keys, [self._values(key) for key in self.panel_keys]
        groups: dict[tuple[int, ...], dict[int, Row]] = {}
        for index, row in enumerate(self.rows):
            place = tuple(own.index(row[key]) for key, own in zip(keys, values, strict=True))
            groups.setdefault(place, {})[index] = row
        shown = [groups[place] for place in sorted(groups)[: MAX_PANELS // parts]]
        columns = min(len(values[-1]), _MAX_COLUMNS) if keys else 1
        if len(keys) == 1 and not self._columns_chosen:
            columns = max(1, min(columns, int(PAGE_WIDTH // panel_width)))
        columns = parts if parts > 1 else columns
        lines = math.ceil(len(shown) * parts / columns)
        width = min(max(PAGE_WIDTH, columns * panel_width), _MAX_WIDTH)
        inches = width / columns - 0.6  # of one horizontal axis
        panel_height += self._rise(inches)
        figure = Figure(figsize=(width, lines * panel_height + 0.6), layout="constrained")
        if len(groups) > len(shown):
            what = "rows of panels" if parts > 1 else "panels"
            figure.suptitle(f"The first {len(shown)} of {len(groups)} {what}; the tables have all")

        panels: list[Panel] = []
        for index in range(len(shown) * parts):
            group, part = divmod(index, parts)
            first = panels[part].axes if group else None
            axes = figure.add_subplot(lines, columns, index + 1, sharey=first)
            self._horizontal_axis(axes, inches)
            row = next(iter(shown[group].values()))
            if keys and not part:
                names = [named(key, row[key]) for key in keys]
                fits = _LETTER * len(", ".join(names)) + 0.8 < width / columns
                joined = (", " if fits else ",\n").join(names)
                axes.set_title(f"({chr(ord('a') + group)})  {joined}", y=1)
            panels.append(Panel(axes, shown[group], index % columns == 0, part))
        return figure, panels

    def _labels(self, inches: float) -> dict[int, str]:
        """As many as an axis of this length has room for, by their places."""
        every = math.ceil(len(self.ticks) * 0.2 / inches)
        return {i: value_text(self.x, self.ticks[i]) for i in range(0, len(self.ticks), every)}

    def _rise(self, inches: float) -> float:
        """The further height that the labels take, if they must be slanted to fit."""
        labels = self._labels(inches).values()
        longest = _LETTER * max(map(len, labels))
        return longest * math.sin(math.radians(_SLANT)) * (longest * len(labels) > inches)

    def _horizontal_axis(self, axes: Axes, inches: float) -> None:
        labels = self._labels(inches)
        slanted: dict[str, Any] = {"rotation": _SLANT, "ha": "right", "rotation_mode": "anchor"}
        axes.set_xlim(-0.5, len(self.ticks) - 0.5)
        axes.set_xticks(list(labels), labels.values(), **(slanted if self._rise(inches) else {}))
        axes.set_xlabel(label(self.x)[:1].upper() + label(self.x)[1:])

    def add_key(self, figure: Figure, handles: Sequence[Artist], remarks: Sequence[str]) -> None:
        """The legend, under a caption on the replicates, the fixed parameters and the marks."""
        caption = " ".join([fixed_parameters(self.rows, [self.x, *self.panel_keys]), *remarks])
        labels = [look.label for look in self.looks.values()]
        room = int(figure.get_figwidth() / (0.9 * _LETTER * max(map(len, labels)) + 0.5))
        figure.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=max(1, min(len(handles), 5, room)),
            title=textwrap.fill(caption, int(figure.get_figwidth() / 0.058)),
            title_fontsize=7,
        )
