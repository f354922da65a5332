"""summary.html."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from spacerloss.common.numerals import number
from spacerloss.common.pages import write_page
from spacerloss.study.results.headline import problems
from spacerloss.study.results.measures import value_and_error
from spacerloss.study.results.rows import (
    Row,
    fixed_parameters,
    label,
    rows_if_any,
    setting_keys,
    span,
)
from spacerloss.study.results.standings import answer, standings
from spacerloss.study.results.table import Table, telling_apart
from spacerloss.study.results.view import View


def write_summary_page(view: View, figures: Mapping[Path, str]) -> None:
    """Write summary.html beside the tables. It holds these SVG files, each under its title."""
    results, table = view.groups[0].results, Table.of(view)
    contests = []
    views = {}  # the whole study, and its bins along each drawn key
    if len(view.shown) > 1:
        views = {"": view} | {label(key): view.along(key) for key in view.drawn}
    for along, parts in views.items():
        found = list(standings(parts))
        sentences = answer(found, telling_apart(parts), "bin" if along else "setting")
        contests.append({"along": along, "answer": sentences, "standings": found})
    rows = []
    for row in table.rows:  # each cell with what it sorts by
        numbers = (value_and_error(row, name)[0] for name in table.measures)
        order = [*(row[key] for key in table.keys), row["estimator"], *numbers]
        rows.append(list(zip(table.cells(row), order, strict=True)))
    paired = rows_if_any(results.folder / "paired.tsv")
    stored = {"summary": results.summary, "paired": paired, "comparisons": results.comparisons}
    write_page(
        results.folder / "summary.html",
        "study.html",
        name=results.config.name,
        fixed=fixed_parameters(table.rows),
        contests=contests,
        alone=view.shown[0],
        within=span((value_and_error(row, "within_20")[0] for row in table.rows), ".0%"),
        problems=problems(results.folder, replays=False),
        figures={title: b64encode(path.read_bytes()).decode() for path, title in figures.items()},
        table=table,
        rows=rows,
        rest={f"{name}.tsv": _whole(own) for name, own in stored.items() if own},
    )


def _whole(rows: Sequence[Row]) -> list[list[str]]:
    """A stored table with its header, less the keys in which all its rows agree."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return value
        return f"{value:.0f}" if value.is_integer() else number(value)

    same = [key for key in setting_keys(rows) if len({row[key] for row in rows}) == 1]
    keys = [key for key in rows[0] if key not in same]
    return [keys, *([cell(row[key]) for key in keys] for row in rows)]
