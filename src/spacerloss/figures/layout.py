"""Panels for a sweep: one key along the axis, one across the columns, the rest down the rows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spacerloss.figures.style import PAGE_WIDTH, looks
from spacerloss.model.parameters import DEPARTURES

MAX_PANELS = 24
_MAX_COLUMNS = 4
_MAX_WIDTH = 30.0  # inches
_LABELS = {
    "sample_size": "sample size n",
    "rho": "loss rate ρ",
    "theta": "gain rate θ",
    "mean_length": "mean array length θ/ρ",
    "tree_error": "branch-length error σ",
    "growth_rate": "growth rate",
} | {name: departure.label for name, departure in DEPARTURES.items()}


@dataclass(frozen=True)
class Panel:
    axes: Axes
    rows: pd.DataFrame  # its part of the summary, with each row's place on the axis as `position`
    first_in_row: bool


class Layout:
    """`sweep` gives each model key's values, and `options` is the config's `figure`."""

    def __init__(
        self, summary: pd.DataFrame, sweep: Mapping[str, Sequence[Any]], options: Mapping[str, Any]
    ) -> None:
        columns = options.get("columns")
        candidates = [key for key in sweep if key != columns]
        self.x = options.get("x") or max(
            candidates, key=lambda key: (key == "scenario", len(sweep[key]), key == "rho")
        )
        self.panel_keys = [key for key in candidates if len(sweep[key]) > 1 and key != self.x]
        self.panel_keys += [columns] if columns else []
        self.y_max: float | None = options.get("y_max")
        self.looks = looks(list(summary["estimator"].unique()))
        position, self.ticks = pd.factorize(
            summary[self.x], sort=pd.api.types.is_numeric_dtype(summary[self.x])
        )
        self.summary = summary.assign(position=position)
        self._columns = summary[self.panel_keys[-1]].nunique() if self.panel_keys else 1
        self._columns_chosen = columns is not None

    def draw(self, *, panel_width: float, panel_height: float) -> tuple[Figure, list[Panel]]:
        """Empty panels with their titles and horizontal axes."""
        keys = self.panel_keys
        groups = list(self.summary.groupby(keys, sort=False)) if keys else [((), self.summary)]
        if keys:  # the summary has the config's order of keys, and the columns' key goes last
            ranks = [{value: i for i, value in enumerate(self.summary[k].unique())} for k in keys]
            groups.sort(
                key=lambda g: [rank[value] for rank, value in zip(ranks, g[0], strict=True)]
            )
        shown = groups[:MAX_PANELS]
        columns = min(self._columns, _MAX_COLUMNS)
        if len(keys) == 1 and not self._columns_chosen:
            columns = max(1, min(columns, int(PAGE_WIDTH // panel_width)))
        rows = math.ceil(len(shown) / columns)
        width = min(max(PAGE_WIDTH, columns * panel_width), _MAX_WIDTH)
        figure = Figure(figsize=(width, rows * panel_height + 0.3), layout="constrained")
        if len(groups) > len(shown):
            figure.suptitle(f"The first {len(shown)} of {len(groups)} panels; summary.tsv has all")

        panels: list[Panel] = []
        every = math.ceil(len(self.ticks) * 0.3 / (width / columns))
        labels = [_text(self.x, value) for value in self.ticks]
        slanted = 0.075 * max(map(len, labels)) * len(labels) / every > width / columns
        for index, (values, part) in enumerate(shown):
            first = panels[0].axes if panels else None
            axes = figure.add_subplot(rows, columns, index + 1, sharey=first)
            axes.set_xlim(-0.5, len(labels) - 0.5)
            axes.set_xticks(range(0, len(labels), every), labels[::every])
            if slanted:
                for tick in axes.get_xticklabels():
                    tick.set(rotation=30, horizontalalignment="right", rotation_mode="anchor")
            axes.set_xlabel(_capital(_LABELS.get(self.x, self.x)))
            if keys:
                names = [_named(key, value) for key, value in zip(keys, values, strict=True)]
                fits = 0.068 * len(", ".join(names)) + 0.7 < width / columns
                joined = (", " if fits else ",\n").join(names)
                axes.set_title(f"({chr(ord('a') + index)})  {joined}")
            panels.append(Panel(axes, part, index % columns == 0))
        return figure, panels

    def add_legend(self, figure: Figure, handles: Sequence[Artist]) -> None:
        labels = [look.label for look in self.looks.values()]
        figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 4))


def _named(key: str, value: object) -> str:
    text = _text(key, value)
    return text if key == "scenario" else f"{_LABELS.get(key, key)} = {text}"


def _text(key: str, value: object) -> str:
    if key in ("tree", "demography"):
        return PurePath(str(value)).stem or "none"
    return value if isinstance(value, str) else f"{value:g}"


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
