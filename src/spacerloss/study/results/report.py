"""summary.html."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from spacerloss.common.numerals import number
from spacerloss.common.pages import write_page
from spacerloss.study.results.answer import Answer
from spacerloss.study.results.headline import problems
from spacerloss.study.results.measures import value_and_error
from spacerloss.study.results.pooled import pooled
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
        order = [*(row[key] for key in table.keys), row["estimator"], *numbers]
        rows.append(list(zip(table.cells(row), order, strict=True)))
    paired = rows_if_any(results.folder / "paired.tsv")
    stored = {"summary": results.summary, "paired": paired, "comparisons": results.comparisons}
    write_page(
        results.folder / "summary.html",
        "study.html",
        name=results.config.name,
        answer=Answer.of(pooled(view)),
        settings=len(view.settings),
        seed=results.config.seed,
        varied={heading(key): _values(key, view.sweep[key]) for key in telling_apart(view)},
        fixed=fixed_parameters(whole.rows),
        problems=problems(results.folder, replays=False),
        figures=[(title, path.stem, _as_address(path)) for path, title in figures.items()],
        table=table,
        caption=whole.caption,
        rows=rows,
        all_rows=len(whole.rows),
        rest={f"{name}.tsv": (_shown(own), len(own)) for name, own in stored.items() if own},
    )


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
