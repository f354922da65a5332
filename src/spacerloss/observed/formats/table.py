"""A table of arrays in any layout: its header, the roles of its columns, and its rows of data."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from spacerloss.common.errors import InputError
from spacerloss.common.notices import Gravity, Kind
from spacerloss.observed.formats.grid import Row, plain_id
from spacerloss.observed.formats.records import Record, Source

# Headers are compared in lower case, without spaces or punctuation. Earlier patterns win.
STRAIN = (
    r"(strain|isolate)s?(name|id)?",
    r"(sample|genome|accession|assembly|taxon|tip)s?(name|id)?",
    r"names?|id",
)
_POSITION = (r"(spacer)?(position|pos)", r"(spacer)?(order|rank|index)", r"(spacer)?start")
_SPACER = (r"(spacer)?(sequence|seq)s?", r"spacers?(ids?|names?|list)?", r"(crispr|spacer)?arrays?")
_NUMBERED = (r"(spacers?|sp|s|position|pos|p|v|x|col|column)?\d{1,9}",)
_LOCUS = (
    r"(crispr)?(locus|loci)(id|name|number|no)?",
    r"(crispr|array|crisprarray)(id|name|number|no)?",
)
_STRAND = (r"strand|orientation|direction",)
_REPEAT, _WHOLE = (r"repeat",), (r"whole",)  # as --write-arrays calls them
CODE = (r"\w*(spoligo|binary|octal)\w*",)
_ANY_ARRAY = (r"(spacer|array|crispr|locus|cr\d)\w*|\w+(spacers?|arrays?)",)
# Matched against a heading as it stands: "No. of spacers", "# spacers", "spacer_count" and such.
_COUNT = re.compile(
    r"(?i)count(?!r)|total|length|size|\(n\)|(^|[\W_])(#|(n|n[bro]|num|number)[\W_]*(of)?)"
    r"[\W_]*(crispr[\W_]*)?(spacers|arrays)"
)
_INDEX = (r"|unnamed0|index|row|x|n[or]?",)  # over the numbers of the rows
TITLE_ROWS = 20


@dataclass(frozen=True, kw_only=True)
class Columns:
    """With no header, a row is a strain's name and then its spacers."""

    header: list[str] = field(default_factory=list)
    strain: int = 0
    spacers: list[int] = field(default_factory=lambda: [1])
    arrays: list[int] = field(default_factory=list)  # their headings could stand over whole arrays
    position: int | None = None
    locus: int | None = None
    strand: int | None = None
    repeat: int | None = None
    whole: int | None = None


def find(cells: list[str], patterns: tuple[str, ...]) -> list[int]:
    """The places of the headings that fit the first pattern which any fits."""
    words = [re.sub(r"\(.*\)|[\W_]", "", cell[:100].lower()) for cell in cells]
    matches = ([i for i, word in enumerate(words) if re.fullmatch(p, word)] for p in patterns)
    return next(filter(None, matches), [])


def _roles(header: list[str], *, strain: int | None = None) -> Columns | None:
    """The roles of the columns, if these cells are a header.

    `strain` is the column of the names, in case no heading says so.
    """
    if [cell.lower() for cell in header[:3]] in (["", "v1", "v2"], ["", "0", "1"]):
        strain = 0  # as R and pandas write a table with no headings
    if headed := find(header, STRAIN):
        strain = headed[0]
    if strain is None:
        return None
    cells = ["" if _COUNT.search(cell[:100]) else cell for cell in header]
    positions, named = find(cells, _POSITION), find(cells, _SPACER)

    def first(patterns: tuple[str, ...]) -> int | None:
        return next((i for i in find(cells, patterns) if i not in named[:1]), None)

    locus = first(_LOCUS)
    arrays = sorted({*named, *find(cells, _ANY_ARRAY)} - {locus, *positions})
    position = positions[0] if positions and named else None
    spacers = _spacer_columns(cells, named, locus) if position is None else named[:1]
    if not spacers and not arrays:
        if locus is not None:
            arrays, locus = [locus], None  # a heading such as CRISPR may stand over the arrays too
        elif not any(re.search("(?i)spacer", one) for one in set(header) - set(cells)):
            return None  # a header with only counts of spacers is known, and refused later
    return Columns(
        header=header,
        strain=strain,
        spacers=spacers,
        arrays=arrays,
        position=position,
        locus=locus,
        strand=first(_STRAND),
        repeat=first(_REPEAT),
        whole=first(_WHOLE),
    )


def _spacer_columns(cells: list[str], named: list[int], locus: int | None) -> list[int]:
    if len(numbered := find(cells, _NUMBERED)) > len(named):
        # By number, since sorting by name puts spacer10 before spacer2.
        return sorted(numbered, key=lambda i: int(re.sub(r"\(.*\)|\D", "", cells[i])))
    return [i for i in named if i != locus] or find(cells, CODE)[:1]


def has_header(rows: list[Row]) -> bool:
    return _find_header(rows) is not None


def _find_header(rows: list[Row]) -> tuple[int, Columns] | None:
    """The header's place among the rows, and the roles of the columns."""
    for roles in (_roles_above, _roles_with_unknown_strain):
        for index, row in enumerate(rows[:TITLE_ROWS]):
            if columns := roles(row, rows[index + 1 : index + 3]):
                return index, columns
    return None


def _roles_with_unknown_strain(header: Row, below: list[Row]) -> Columns | None:
    """If only the spacers' heading is known, the first column with no other role has the names."""
    if not (spacers := find(header.cells, _SPACER)) or header.is_comment:
        return None
    roles = (find(header.cells, one) for one in (_POSITION, _LOCUS, _STRAND, _REPEAT, _WHOLE))
    free = sorted(set(range(spacers[0])).difference(*roles))
    if len(free) > 1 and _numbers_rows(header.cells[0], [row.cell(0) for row in below]):
        free.pop(0)
    return _roles(header.cells, strain=free[0]) if free else None


def _numbers_rows(heading: str, cells: list[str]) -> bool:
    """Whether a first column is the index that pandas, R or a typist adds."""
    return bool(find([heading], _INDEX)) and all(plain_id(cell).isdecimal() for cell in cells)


def _roles_above(header: Row, below: list[Row]) -> Columns | None:
    """As `_roles`, but it allows for R, which puts no heading over its row names."""
    columns = _roles(header.cells)
    if columns is None or columns.position is None:
        is_from_r = header.cells[0] == "V1"
    else:
        is_from_r = all(len(row.cells) == len(header.cells) + 1 for row in below)
    return _roles(["", *header.cells]) if is_from_r else columns


def by_number(headings: list[str]) -> list[int]:
    """The order in which to read columns. It undoes a sort by name: x1, x10, x2."""
    order = list(range(len(headings)))
    parts = [part for text in headings if (part := re.fullmatch(r"(\D*)(\d{1,9})\W*", text))]
    if headings == sorted(headings) and len(parts) == len(headings):
        order.sort(key=lambda i: (parts[i][1], int(parts[i][2])))
    return order


def locus_name(heading: str) -> str:
    """What is left of a heading such as `Spacers (CRISPR1)` or `Spacer-C1`."""
    return (
        re.sub(r"(?i)spacers?", "", unicodedata.normalize("NFKC", heading)).strip(" _-.:()[]")
        or heading
    )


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
        return self.columns.header[column] if column < len(self.columns.header) else ""

    def column(self, column: int | None) -> list[str]:
        return [row.cell(column) for row in self.rows]

    def sample(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows[:SAMPLE]]

    def place(self, row: Row) -> str:
        return f"{self.source.path}, row {row.number}"

    def under_first_row(self) -> "Table":
        """With its first row as the header, though we do not know what that calls the spacers."""
        header = self.rows[0].cells
        strain = next(iter(find(header, STRAIN)), 0)
        return replace(self, columns=Columns(header=header, strain=strain), rows=self.rows[1:])

    def raw_records(self, strain: int, columns: list[int]) -> list[Record]:
        """A record for each row, with the cells of these columns in place of spacers."""
        return [
            Record(row.cell(strain), list(map(row.cell, columns)), self.place(row))
            for row in self.rows
        ]

    def report_unused(self, used: Collection[int | None]) -> None:
        first = 1 if _numbers_rows(self.heading(0), self.sample(0)) else 0
        unused = sorted(set(range(first, self.width)).difference(used))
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
    for row in rows:
        first.setdefault(tuple(row.cells), row)
    copies = [row for row in rows if first[tuple(row.cells)] is not row]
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
    if found := _find_header(rows):
        index, columns = found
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
