"""summary.html."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from spacerloss.common.numerals import number
from spacerloss.common.pages import write_page
from spacerloss.study.config.roles import STATISTIC
from spacerloss.study.results.answer import Answer
from spacerloss.study.results.headline import problems
from spacerloss.study.results.measures import value_and_error
from spacerloss.study.results.needed import as_table, needed
from spacerloss.study.results.rows import (
    Row,
    fixed_parameters,
    heading,
    rows_if_any,
    setting_keys,
    value_text,
)
from spacerloss.study.results.table import Table, telling_apart
from spacerloss.study.results.view import View

_MOST_ROWS, _MOST_VALUES = 500, 12  # of a table, and of a key in the design
_LARGEST_SVG = 400_000  # bytes


def write_summary_page(view: View, figures: Mapping[Path, str]) -> None:
    """Write summary.html beside the tables. It holds these SVG files, each under its title."""
    results, whole = view.groups[0].results, Table.of(view)
    table = Table(whole.rows[:_MOST_ROWS], whole.keys, whole.measures)
    rows = []
    for row in table.rows:  # each cell with what it sorts by
        numbers = (value_and_error(row, name)[0] for name in table.measures)
        order = [*(row[key] for key in table.keys), row[table.series], *numbers]
        rows.append(list(zip(table.cells(row), order, strict=True)))
    stored = {role.table: own for role, own in results.tables.items()}
    stored["paired.tsv"] = rows_if_any(results.folder / "paired.tsv")
    enough, statistics = needed(view), view.of(STATISTIC)
    write_page(
        results.folder / "summary.html",
        "study.html",
        name=results.config.name,
        answer=Answer.of(view),
        settings=len(view.settings),
        seed=results.config.seed,
        varied={heading(key): _values(key, view.sweep[key]) for key in telling_apart(view)},
        fixed=fixed_parameters(whole.rows),
        problems=problems(results.folder, replays=False),
        figures=[(title, path.stem, _as_address(path)) for path, title in figures.items()],
        statistics=_as_text(Table.of(statistics)) if statistics else [],
        enough=as_table(enough[:_MOST_ROWS], view),
        all_enough=len(enough),
        table=table,
        caption=whole.caption,
        rows=rows,
        all_rows=len(whole.rows),
        rest={file: (_shown(own), len(own)) for file, own in stored.items() if own},
    )


def _as_text(table: Table) -> list[list[str]]:
    return [table.headings, *map(table.cells, table.rows[:_MOST_ROWS])]


def _values(key: str, values: Sequence[Any]) -> str:
    texts = [value_text(key, value) for value in values]
    if len(texts) > _MOST_VALUES:
        return f"{len(texts):,} values: {', '.join(texts[:3])}, …, {texts[-1]}"
    return ", ".join(texts)


def _as_address(svg: Path) -> str:
    """A figure of thousands of shapes is smaller in pixels."""
    files = {"svg+xml": svg}
    if svg.stat().st_size > _LARGEST_SVG:
        files["png"] = svg.with_suffix(".png")
    kind = min(files, key=lambda kind: files[kind].stat().st_size)
    return f"data:image/{kind};base64,{b64encode(files[kind].read_bytes()).decode()}"


def _shown(rows: Sequence[Row]) -> list[list[str]]:
    """The start of a stored table with its header, less the keys in which all its rows agree."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return value
        return f"{value:.0f}" if value.is_integer() else number(value)

    same = [key for key in setting_keys(rows) if len({row[key] for row in rows}) == 1]
    keys = [key for key in rows[0] if key not in same]
    return [keys, *([cell(row[key]) for key in keys] for row in rows[:_MOST_ROWS])]
