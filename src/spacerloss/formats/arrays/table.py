"""Arrays in a table: a row for each strain, or a row for each spacer."""

import re
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from spacerloss.errors import InputError, counted, listing, quoted
from spacerloss.formats.arrays.grid import Row
from spacerloss.formats.arrays.ids import plain_id, split_lists
from spacerloss.formats.arrays.records import Record, check_total, collect

# Headers are compared in lower case, without spaces or punctuation. Earlier patterns win.
_STRAIN = (
    r"(strain|isolate)s?(name|id)?",
    r"(sample|genome|accession|assembly|taxon|tip)s?(name|id)?",
    r"names?|id",
)
_POSITION = (r"(spacer)?(position|pos)", r"(spacer)?(order|rank|index)")
_SPACER = (r"(spacer)?(sequence|seq)s?", r"spacers?(ids?|names?|list)?", r"(crispr|spacer)?arrays?")
_NUMBERED = r"(spacers?|sp|s|position|pos|p|v|x|col|column)?\d+"
_BLANKS = {"-", "–", "—", "NA", "N/A", "#N/A", "NaN", "nan", "n/a", "None", "NULL", "null"}
_ERRORS = {"#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}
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
    if len({_cell(row, columns.strain) for _, row in rows}) == len(rows):
        columns = replace(columns, position=None)  # with a row for each strain, it numbers the rows
    spacers = _spacer_columns(
        columns, max((len(row) for _, row in rows), default=0), path, warnings
    )
    cells = [[row[i] for i in spacers if i < len(row)] for _, row in rows]
    if columns.position is None and len(spacers) == 1:
        cells = split_lists(["".join(row) for row in cells])
    check_total(sum(len(set(own) - _BLANKS - {""}) for own in cells), path)  # before the slow part
    for (number, _), own in zip(rows, cells, strict=True):
        if errors := sorted(_ERRORS.intersection(own)):
            raise InputError(f"{path}, row {number}: holds the error {errors[0]}. Mend the cell.")
    _report_blanks([_cell(row, columns.strain) for _, row in rows], cells, path, warnings)
    records = [
        Record(
            _cell(row, columns.strain),
            [plain_id(s) for s in own if s and s not in _BLANKS],
            f"{path}, row {number}",
        )
        for (number, row), own in zip(rows, cells, strict=True)
    ]
    if columns.position is not None:
        return _by_position(records, [_cell(row, columns.position) for _, row in rows])
    kinds = {spacer for record in records for spacer in record.spacers}
    if len(kinds) <= 2 and any(len(record.spacers) > 2 for record in records):
        raise InputError(
            f"{path}: looks like a table of presence and absence, which has no order. "
            "List each strain's spacers, leader first."
        )
    return collect(records, "Keep one row for each strain, or add a column called 'position'.")


def _report_blanks(
    strains: list[str], cells: list[list[str]], path: Path, warnings: list[str]
) -> None:
    filled = [set(filter(None, own)) for own in cells]
    if blanks := sorted(set().union(*filled) & _BLANKS):
        warnings.append(f"{path}: read {listing(blanks)} as no spacer.")
    if bare := [name for name, own in zip(strains, filled, strict=True) if own and own <= _BLANKS]:
        warnings[-1] += (
            f" That leaves no spacer in the row of {listing(bare)}. If an array is unknown, and "
            "not empty, remove its strain."
        )


def _spacer_columns(columns: _Columns, width: int, path: Path, warnings: list[str]) -> list[int]:
    spacers, names = columns.spacers, columns.header + [""] * width
    if columns.position is None:
        # In a ragged table the spacers run on under no heading.
        unnamed = takewhile(lambda i: not names[i], range(max(spacers) + 1, width))
        spacers = [*spacers, *unnamed]
    used = {columns.strain, columns.position, *spacers}
    if others := [
        names[i] or f"(unnamed, in place {i + 1})" for i in range(width) if i not in used
    ]:
        warnings.append(f"{path}: ignored {counted(len(others), 'column')}: {listing(others)}.")
    return spacers


def _find_header(rows: list[Row], path: Path, warnings: list[str]) -> tuple[_Columns, list[Row]]:
    """The columns' roles, and the rows of data."""
    for index, (_, cells) in enumerate(rows[:_TITLE_ROWS]):
        if columns := _columns(["", *cells] if _lacks_row_names(rows[index:]) else cells):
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


def _lacks_row_names(rows: list[Row]) -> bool:
    """Whether the first row is a header from R, which puts no heading over its row names."""
    header, columns = rows[0][1], _columns(rows[0][1])
    if columns is None or columns.position is None:
        return header[0] == "V1"
    return all(len(row) == len(header) + 1 for _, row in rows[1:3])


def _is_comment(row: Row) -> bool:
    return row[1][0].startswith("# ")


def _columns(cells: list[str]) -> _Columns | None:
    """The roles of the columns, if these cells are a header."""
    words = [re.sub(r"\(.*\)|[\W_]", "", cell[:100].lower()) for cell in cells]

    def find(patterns: tuple[str, ...]) -> list[int]:
        matches = ([i for i, word in enumerate(words) if re.fullmatch(p, word)] for p in patterns)
        return next(filter(None, matches), [])

    strain, position, spacer = find(_STRAIN), find(_POSITION), find(_SPACER)
    if not strain and not cells[0] and words[1:3] in (["v1", "v2"], ["0", "1"]):
        strain = [0]  # the row names of R or pandas
    if not strain:
        return None
    if position and spacer:
        return _Columns(strain[0], position[0], spacer[:1], cells)
    # By number, since sorting by name puts spacer10 before spacer2.
    numbered = sorted(find((_NUMBERED,)), key=lambda i: int(re.sub(r"\D", "", words[i])))
    spacers = numbered if len(numbered) > len(spacer) else spacer
    return _Columns(strain[0], None, spacers, cells) if spacers else None


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _by_position(records: list[Record], positions: list[str]) -> dict[str, list[str]]:
    """Join rows of one spacer each. A row with no spacer stands for an empty array."""
    arrays: dict[str, dict[int, str]] = {}
    places: dict[str, str] = {}
    for record, text in zip(records, positions, strict=True):
        array = arrays.setdefault(record.strain, {})
        places.setdefault(record.strain, record.place)
        if not record.spacers:
            continue
        if not re.fullmatch(r"[0-9]{1,18}", plain_id(text)):
            raise InputError(
                f"{record.place}: the position {quoted(text)} is not a whole number. Count the "
                "spacers from the leader."
            )
        position = int(plain_id(text))
        if position in array and record.strain:
            raise InputError(
                f"{record.place}: strain {quoted(record.strain)} has position {text} twice. Keep "
                "one array for each strain."
            )
        array[position] = record.spacers[0]
    return collect(Record(s, [a[p] for p in sorted(a)], places[s]) for s, a in arrays.items())
