"""Arrays in a table: a row for each strain, or a row for each spacer."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from spacerloss.errors import InputError, counted, listing, quoted
from spacerloss.formats.grid import Row
from spacerloss.formats.records import Record, collect, split_lists

# Headers are compared in lower case, without spaces or punctuation. Earlier patterns win.
_STRAIN = (
    r"(strain|isolate)s?(name|id)?",
    r"(sample|genome|accession|assembly|taxon|tip)s?(name|id)?",
    r"names?|id",
)
_POSITION = (r"(spacer)?(position|pos)", r"(spacer)?(order|rank|index)")
_SPACER = (r"spacers?(ids?|names?|list)?", r"(spacer)?(sequence|seq)s?", r"(crispr|spacer)?arrays?")
_NUMBERED = r"(spacers?|sp|s|position|pos|p|v|x|col|column)?\d+"
_BLANKS = {"-", "–", "—", "NA", "N/A", "#N/A", "NaN", "nan", "n/a", "None", "NULL", "null"}
_TITLE_ROWS = 20


@dataclass(frozen=True)
class _Columns:
    strain: int
    position: int | None
    spacers: list[int]
    header: list[str]


def has_header(rows: list[Row]) -> bool:
    return any(_columns(cells) for _, cells in rows[:_TITLE_ROWS])


def parse_table(rows: list[Row], path: Path, warnings: list[str]) -> dict[str, list[str]]:
    columns, rows = _find_header(rows, path, warnings)
    width = max((len(cells) for _, cells in rows), default=0)
    # In a ragged table the spacers run on past the header.
    spacers = columns.spacers
    if columns.position is None:
        named = len(columns.header)
        blank = [i for i in range(spacers[0], named) if not columns.header[i]]
        spacers = sorted(
            {*spacers, *blank, *(range(named, width) if spacers[-1] >= named - 1 else ())}
        )
    names = columns.header + [""] * width
    used = {columns.strain, columns.position, *spacers}
    if others := [names[i] or f"number {i + 1}" for i in range(width) if i not in used]:
        warnings.append(f"{path}: ignored {counted(len(others), 'column')}: {listing(others)}.")

    cells = [[row[i] for i in spacers if i < len(row)] for _, row in rows]
    if (
        columns.position is None
        and all(sum(map(bool, row)) <= 1 for row in cells)
        and len(spacers) == 1
    ):
        cells = split_lists(["".join(row) for row in cells])
    if blanks := sorted({cell for row in cells for cell in row} & _BLANKS):
        warnings.append(f"{path}: read {listing(blanks)} as no spacer.")
    records = [
        Record(
            _cell(row, columns.strain),
            [_id(s) for s in own if s and s not in _BLANKS],
            f"{path}, row {number}",
        )
        for (number, row), own in zip(rows, cells, strict=True)
    ]
    if columns.position is not None:
        return _by_position(records, [_cell(row, columns.position) for _, row in rows])
    if len(spacers) > 2 and {s for record in records for s in record.spacers} == {"0", "1"}:
        raise InputError(
            f"{path}: looks like a table of presence (1) and absence (0), which has no order. "
            "List each strain's spacers, leader first."
        )
    return collect(records, "Keep one row for each strain, or add a column called 'position'.")


def _find_header(rows: list[Row], path: Path, warnings: list[str]) -> tuple[_Columns, list[Row]]:
    """The columns' roles, and the rows of data."""
    for index, (_, cells) in enumerate(rows[:_TITLE_ROWS]):
        if columns := _columns(cells):
            if index:
                warnings.append(f"{path}: skipped {counted(index, 'row')} above the header.")
            body = [row for row in rows[index + 1 :] if row[1] != cells and not _is_comment(row)]
            return columns, body
    rows = [row for row in rows if not _is_comment(row)]
    repeats = len({cells[0] for _, cells in rows}) < len(rows)
    if repeats and all(len(cells) == 3 and cells[1].isdecimal() for _, cells in rows):
        warnings.append(f"{path}: has no header, and was read as strain, position, spacer.")
        return _Columns(0, 1, [2], ["", "", ""]), rows
    return _Columns(0, None, [1], ["", ""]), rows


def _is_comment(row: Row) -> bool:
    return row[1][0].startswith("# ")


def _columns(cells: list[str]) -> _Columns | None:
    """The roles of the columns, if these cells are a header."""
    words = [re.sub(r"\(.*\)|[\W_]", "", cell[:100].lower()) for cell in cells]

    def find(patterns: tuple[str, ...]) -> list[int]:
        matches = ([i for i, word in enumerate(words) if re.fullmatch(p, word)] for p in patterns)
        return next(filter(None, matches), [])

    strain, position, spacer = find(_STRAIN), find(_POSITION), find(_SPACER)
    if not strain:
        return None
    if position and spacer:
        return _Columns(strain[0], position[0], spacer[:1], cells)
    numbered = find((_NUMBERED,))
    spacers = numbered if len(numbered) > len(spacer) else spacer
    return _Columns(strain[0], None, spacers, cells) if spacers else None


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _id(cell: str) -> str:
    # pandas writes 7 as 7.0 in a column that has empty cells.
    return cell[:-2] if re.fullmatch(r"\d+\.0", cell) else cell


def _by_position(records: list[Record], positions: list[str]) -> dict[str, list[str]]:
    """Join rows of one spacer each. A row with no spacer stands for an empty array."""
    arrays: dict[str, dict[float, str]] = {}
    places: dict[str, str] = {}
    for record, text in zip(records, positions, strict=True):
        array = arrays.setdefault(record.strain, {})
        places.setdefault(record.strain, record.place)
        if not record.spacers:
            continue
        position = (
            float(text.replace(",", ".")) if re.fullmatch(r"\+?\d+([.,]0+)?", text) else math.nan
        )
        if math.isnan(position):
            raise InputError(
                f"{record.place}: the position {quoted(text)} is not a whole number. Count the "
                "spacers from the leader."
            )
        if position in array and record.strain:
            raise InputError(
                f"{record.place}: strain {quoted(record.strain)} has position {text} twice. Keep "
                "one array for each strain."
            )
        array[position] = record.spacers[0]
    return collect(Record(s, [a[p] for p in sorted(a)], places[s]) for s, a in arrays.items())
