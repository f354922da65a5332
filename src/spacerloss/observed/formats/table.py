"""A table of arrays in any layout: its header, and its rows of data."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from spacerloss.common.errors import InputError
from spacerloss.common.notices import Gravity, Kind
from spacerloss.observed.formats import headers
from spacerloss.observed.formats.grid import Row
from spacerloss.observed.formats.headers import TITLE_ROWS, Columns
from spacerloss.observed.formats.records import Record, Source

SAMPLE = 200  # rows, or columns, that are enough to tell the layout
_ERRORS = {"#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}


IGNORED_COLUMNS = Kind(
    "ignored_columns",
    Gravity.CHECK,
    "The table has {count:column} that went unused",
    "{place}: ignored {count:column}: {columns}.",
    "If one holds spacers, the locus or the strand, call it so.",
)


@dataclass(frozen=True)
class Table:
    columns: Columns
    rows: list[Row]
    source: Source

    @cached_property
    def width(self) -> int:
        return max((len(row.cells) for row in self.rows), default=0)

    @cached_property
    def is_long(self) -> bool:
        """It has a row for each spacer. With a row for each array, a position only numbers them."""
        arrays = {
            (row.cell(self.columns.strain), row.cell(self.columns.locus)) for row in self.rows
        }
        return self.columns.position is not None and len(arrays) < len(self.rows)

    def heading(self, column: int) -> str:
        return Row(0, self.columns.header).cell(column)

    def column(self, column: int | None) -> list[str]:
        return [row.cell(column) for row in self.rows]

    def sample(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows[:SAMPLE]]

    def place(self, row: Row) -> str:
        return f"{self.source.path}, row {row.number}"

    def under_first_row(self) -> "Table":
        """With its first row as the header, though we do not know what that calls the spacers."""
        header = self.rows[0].cells
        strain = next(iter(headers.find(header, headers.STRAIN)), 0)
        return replace(self, columns=Columns(header=header, strain=strain), rows=self.rows[1:])

    def raw_records(self, strain: int, columns: list[int]) -> list[Record]:
        """A record for each row, with the cells of these columns in place of spacers."""
        return [
            Record(row.cell(strain), list(map(row.cell, columns)), self.place(row))
            for row in self.rows
        ]

    def report_unused(self, used: Collection[int | None]) -> None:
        unused = sorted(set(range(self.width)).difference(used))
        if names := [self.heading(i) or f"(unnamed, in place {i + 1})" for i in unused]:
            notice = IGNORED_COLUMNS(count=len(names), place=self.source.path, columns=names)
            self.source.notices.append(notice)


COPIED_ROWS = Kind(
    "copied_rows",
    Gravity.ROUTINE,
    "{count:repeated row} skipped",
    "{place}: skipped {count:row} that an earlier one gives exactly, starting at row {row}.",
)


def as_table(rows: list[Row], source: Source) -> Table:
    """Find the header, and leave out titles, comments and the rows that are given again."""
    first: dict[tuple[str, ...], Row] = {}
    copies = [row for row in rows if first.setdefault(tuple(row.cells), row) is not row]
    table = _below_the_header(list(first.values()), source)
    if again := [row for row in copies if row.cells != table.columns.header and not row.is_comment]:
        source.notices.append(COPIED_ROWS(count=len(again), place=source.path, row=again[0].number))
    for row in table.rows:
        if errors := _ERRORS.intersection(row.cells):
            raise InputError(f"{table.place(row)}: holds the error {min(errors)}. Mend the cell.")
    if table.width == 1 and not table.columns.header:
        raise InputError(
            f"{source.path}: has one column. Give each strain's name, and then its spacers."
        )
    return table


TITLE_ROWS_SKIPPED = Kind(
    "title_rows",
    Gravity.ROUTINE,
    "{count:title row} skipped",
    "{place}: skipped {count:row} above the header.",
)
NO_HEADER = Kind(
    "no_header",
    Gravity.CHECK,
    "The table has no header, and was read as strain, position, spacer",
    "{place}: has no header, and was read as strain, position, spacer.",
    "Add a header that names the columns.",
)


def _below_the_header(rows: list[Row], source: Source) -> Table:
    for index, row in enumerate(rows[:TITLE_ROWS]):
        if columns := headers.roles_above(row, rows[index + 1 : index + 3]):
            if index:
                source.notices.append(TITLE_ROWS_SKIPPED(count=index, place=source.path))
            return Table(columns, [row for row in rows[index + 1 :] if not row.is_comment], source)
    rows = [row for row in rows if not row.is_comment]
    strains_recur = len({row.cell(0) for row in rows}) < len(rows)
    if strains_recur and all(len(row.cells) == 3 and row.cell(1).isdecimal() for row in rows):
        source.notices.append(NO_HEADER(place=source.path))
        return Table(Columns(spacers=[2], position=1), rows, source)
    return Table(Columns(), rows, source)


def names_or_numbers(headings: Iterable[str]) -> list[str]:
    """Columns go by their numbers unless each has a heading of its own."""
    names = list(headings)
    are_distinct = len(set(names) - {""}) == len(names)
    return names if are_distinct else [str(number) for number in range(1, len(names) + 1)]
