"""Arrays in a table: a row for each strain, for each array, or for each spacer."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from spacerloss.errors import InputError, listing, quoted
from spacerloss.formats.arrays import headers, presence
from spacerloss.formats.arrays.grid import Row
from spacerloss.formats.arrays.headers import TITLE_ROWS, Columns
from spacerloss.formats.arrays.ids import check_lone_numbers, plain_id, split_lists
from spacerloss.formats.arrays.records import (
    Reading,
    Record,
    Source,
    check_total,
    one_each,
    without_copies,
)
from spacerloss.formats.dna import is_dna
from spacerloss.formats.spellings import refuse_case_twins
from spacerloss.notices.files import (
    BLANK_MARKS,
    COPIED_ROWS,
    IGNORED_COLUMNS,
    NO_HEADER,
    ONLY_BLANK_MARKS,
    TITLE_ROWS_SKIPPED,
)

_BLANKS = {"-", "–", "—", "NA", "N/A", "#N/A", "NaN", "nan", "n/a", "None", "NULL", "null"}
_ERRORS = {"#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}
_MEND = "Keep one row for each strain, or add a column called 'position' or 'locus'."
_STRANDS = {
    **dict.fromkeys(("+", "1", "+1", "f", "fwd", "forward", "plus", "pos", "positive"), 1),
    **dict.fromkeys(("-", "−", "–", "-1", "r", "rev", "reverse", "minus", "neg", "negative"), -1),
    **dict.fromkeys(("", ".", "?", "0", "na", "nd", "unknown"), 0),
}


def has_header(rows: list[Row]) -> bool:
    return any(headers.roles(cells) for _, cells in rows[:TITLE_ROWS])


def parse_table(rows: list[Row], source: Source) -> Reading:
    rows, copies = _distinct(rows)
    columns, rows = _find_header(rows, source)
    if again := [row[0] for row in copies if row[1] != columns.header and not _is_comment(row)]:
        source.notices.append(COPIED_ROWS(count=len(again), place=source.path, row=again[0]))
    for number, cells in rows:
        if errors := sorted(_ERRORS.intersection(cells)):
            raise InputError(
                f"{source.path}, row {number}: holds the error {errors[0]}. Mend the cell."
            )
    if not rows:
        return Reading([])
    table = _Table(columns, rows, source)
    if table.width == 1 and not columns.header:
        raise InputError(
            f"{source.path}: has one column. Give each strain's name, and then its spacers."
        )
    if panel := table.as_codes() or table.as_marks():
        return panel
    records = table.by_position() if table.is_long else list(table.records())
    if columns.locus is not None:  # a row with neither locus nor spacers says that there is none
        records = [record for record in records if record.locus]
        refuse_case_twins({record.locus for record in records}, "loci", source.path)
    kinds = {spacer for record in records for spacer in record.spacers}
    if len(kinds) <= 2 and any(len(record.spacers) > 2 for record in records):
        raise InputError(
            f"{source.path}: looks like a table of presence and absence, with the marks "
            f"{listing(sorted(kinds))}. Write 1 and 0, in a column for each spacer."
        )
    header = records[0] if not columns.header and records and _is_wordy(*records) else None
    fits = table.width == 2 or all("spacer" in cell.lower() for cell in rows[0][1][1:])
    records = one_each(without_copies(records, source.notices), _MEND)
    return Reading(records, header=header, header_fits=fits)


def _distinct(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows without their exact copies, and those copies."""
    first: dict[tuple[str, ...], Row] = {}
    copies = [row for row in rows if first.setdefault(tuple(row[1]), row) is not row]
    return list(first.values()), copies


def _find_header(rows: list[Row], source: Source) -> tuple[Columns, list[Row]]:
    """The columns' roles, and the rows of data."""
    for index, (_, cells) in enumerate(rows[:TITLE_ROWS]):
        if columns := headers.roles(
            ["", *cells] if headers.lacks_row_names(rows[index:]) else cells
        ):
            if index:
                source.notices.append(TITLE_ROWS_SKIPPED(count=index, place=source.path))
            body = [row for row in rows[index + 1 :] if not _is_comment(row)]
            return columns, body
    rows = [row for row in rows if not _is_comment(row)]
    repeats = len({cells[0] for _, cells in rows}) < len(rows)
    if repeats and all(len(cells) == 3 and cells[1].isdecimal() for _, cells in rows):
        source.notices.append(NO_HEADER(place=source.path))
        return Columns(spacers=[2], position=1), rows
    return Columns(), rows


def _is_comment(row: Row) -> bool:
    return row[1][0].startswith("# ")


def _is_wordy(first: Record, *others: Record) -> bool:
    """Whether the first row reads like headings: words that no other row has."""
    words = [s for s in first.spacers if re.search(r"[^\W\d_]{3}", s) and not is_dna(s)]
    later = {spacer for record in others for spacer in record.spacers}
    return 2 * len(words) >= len(first.spacers) > 0 and later.isdisjoint(first.spacers)


class _Table:
    def __init__(self, columns: Columns, rows: list[Row], source: Source) -> None:
        self.columns, self.rows, self.source = columns, rows, source
        self.width = max(len(cells) for _, cells in rows)
        self.names = columns.header + [""] * self.width
        keys = set(zip(self.column(columns.strain), self.column(columns.locus), strict=True))
        # With a row for each array, a position only numbers the rows.
        self.is_long = columns.position is not None and len(keys) < len(rows)

    def column(self, index: int | None, start: int = 0, stop: int | None = None) -> list[str]:
        return [_cell(cells, index) for _, cells in self.rows[start:stop]]

    def _bare(self, strain: int, used: list[int], start: int = 0) -> list[Record]:
        """A record for each row, with the cells of the columns `used` as they stand."""
        place = f"{self.source.path}, row "
        return [
            Record(_cell(cells, strain), [_cell(cells, i) for i in used], f"{place}{number}")
            for number, cells in self.rows[start:]
        ]

    def _strain_below(self, heading: int) -> int:
        """The strains' column, in a table whose first row is a header if `heading` is 1."""
        known = headers.find(self.rows[0][1], headers.STRAIN) if heading else []
        return known[0] if known else self.columns.strain

    def as_codes(self) -> Reading | None:
        """Of several columns with spoligotypes, the one with the longest is read."""
        found = [
            i
            for i in range(min(self.width, 100))
            if presence.are_codes(
                self.column(i, not self.columns.header and len(self.rows) > 2, 200),
                headed=bool(headers.find([self.names[i]], headers.CODE)),
            )
        ]
        if not found or self.is_long or (self.columns.header and found == [self.columns.strain]):
            return None
        index = max(found, key=lambda i: len(self.column(i, -1)[0]))
        unknown_header = re.search(r"\d{4}|[■□]|^[no]+$|^\d+$", self.column(index, 0, 1)[0]) is None
        start = int(not self.columns.header and unknown_header)
        strain = self._strain_below(start)
        if strain in found:  # with no heading to go by, the names are beside the codes
            strain = next((i for i in range(self.width) if i not in found), strain)
        records = without_copies(self._bare(strain, [index], start), self.source.notices)
        return presence.from_codes(records, self.source)

    def as_marks(self) -> Reading | None:
        first = self.rows[0][1]
        start = int(not self.columns.header and not presence.is_marks(first[1:]))
        strain, names = self._strain_below(start), first if start else self.columns.header
        width = max(self.width, len(names))
        used = self.columns.spacers if len(self.columns.spacers) > 2 else range(width)
        marked = [i for i in used if i != strain and presence.is_marks(self.column(i, start, 200))]
        filled = [i for i in marked if any(self.column(i, start))]
        others = len(used) - len(marked) - (strain in used)
        kinds = {cell.lower() for i in filled[:200] for cell in self.column(i, start, 200)}
        if self.is_long or len(filled) < 3 or len(filled) <= 3 * others or kinds <= {"", "-"}:
            return None
        self.names = [*names, *[""] * width]
        self._report_ignored({strain, *marked})
        labels = [self.names[i] for i in marked]
        if len(set(labels) - {""}) < len(marked):
            labels = [str(place + 1) for place in range(len(marked))]
        records = without_copies(self._bare(strain, marked, start), self.source.notices)
        return presence.from_marks(records, labels)

    def _list_columns(self) -> list[int]:
        """The columns whose cells are whole arrays."""
        columns = self.columns
        candidates = {*columns.arrays, *columns.spacers} if columns.header else range(1, self.width)
        lists = [
            index
            for index in sorted(candidates)
            if any(len(re.split(r"[\s,;|]+", cell)) > 2 for cell in self.column(index, 0, 200))
        ]
        if len(lists) > 1 and 2 * len(lists) > len(candidates) - len(columns.arrays):
            return lists
        if lists and not columns.spacers:
            return lists
        if not columns.spacers:
            raise InputError(
                f"{self.source.path}: none of the columns {listing(columns.header)} holds spacers. "
                "Give a table with the spacers' ids or sequences, or the array finder's own output."
            )
        return columns.spacers if len(self._spacer_columns()) == 1 else []

    def _spacer_columns(self) -> list[int]:
        """In a ragged table the spacers run on under no heading."""
        spacers = self.columns.spacers
        return [
            *spacers,
            *takewhile(lambda i: not self.names[i], range(max(spacers) + 1, self.width)),
        ]

    def records(self) -> Iterator[Record]:
        if not (lists := self._list_columns()):
            used = self._spacer_columns()
            self._report_ignored(set(used))
            yield from self._cleaned(
                [[cells[i] for i in used if i < len(cells)] for _, cells in self.rows]
            )
            return
        self._report_ignored(set(lists))
        names = [headers.locus_name(self.names[i]) for i in lists]
        if len(set(names) - {""}) < len(lists):
            names = [str(place + 1) for place in range(len(lists))]
        for index, name in zip(lists, names, strict=True):
            arrays = split_lists(self.column(index))
            check_lone_numbers(arrays, [f"{self.source.path}, row {n}" for n, _ in self.rows])
            records = self._cleaned(arrays)
            # Beside other loci, an empty cell says that the strain lacks this one.
            yield from (
                records
                if len(lists) == 1
                else (replace(r, locus=name) for r in records if r.spacers)
            )

    def by_position(self) -> list[Record]:
        """Join rows of one spacer each. A row with no spacer stands for an empty array."""
        self._report_ignored({self.columns.position, *self.columns.spacers})
        rows = self._cleaned([[cell] for cell in self.column(self.columns.spacers[0])])
        arrays: dict[tuple[str, str], tuple[Record, dict[int, str]]] = {}
        for row, text in zip(rows, self.column(self.columns.position), strict=True):
            first, array = arrays.setdefault((row.strain, row.locus), (row, {}))
            if not row.spacers:
                continue
            if re.fullmatch(r"\d{1,3}([, ]\d{3})+", text):  # a coordinate, in thousands
                text = re.sub(r"\D", "", text)
            if not re.fullmatch(r"[0-9]{1,18}", plain_id(text)):
                raise InputError(
                    f"{row.place}: the position {quoted(text)} is not a whole number. Count the "
                    "spacers from the leader."
                )
            position = int(plain_id(text))
            if row.strain and (position in array or row.strand != first.strand):
                what = f"position {text} twice" if position in array else "spacers on both strands"
                raise InputError(
                    f"{row.place}: strain {quoted(row.strain)} has {what}. Keep one array for each "
                    "strain, or add a column called 'locus'."
                )
            array[position] = row.spacers[0]
        return [replace(r, spacers=[a[p] for p in sorted(a)]) for r, a in arrays.values()]

    def _cleaned(self, arrays: list[list[str]]) -> list[Record]:
        """A record for each row, with these as its spacers."""
        path, columns = self.source.path, self.columns
        filled = [set(filter(None, own)) for own in arrays]
        check_total(sum(len(own - _BLANKS) for own in filled), path)  # before the slow part
        if blanks := sorted(set().union(*filled) & _BLANKS):
            strains = zip(self.column(columns.strain), filled, strict=True)
            bare = [name for name, own in strains if own and own <= _BLANKS]
            kind = ONLY_BLANK_MARKS if bare else BLANK_MARKS
            self.source.notices.append(kind(bare, place=path, marks=blanks))
        records, has_strands = [], any(self.column(columns.strand))
        for (number, cells), own in zip(self.rows, arrays, strict=True):
            place, strand = f"{path}, row {number}", _cell(cells, columns.strand)
            if (sign := _STRANDS.get(plain_id(strand.lower().removesuffix(".0")))) is None:
                raise InputError(f"{place}: the strand {quoted(strand)} is neither + nor -.")
            spacers = [plain_id(s) for s in own if s and s not in _BLANKS]
            locus = plain_id(_cell(cells, columns.locus))
            if columns.locus is not None and not locus and spacers:
                raise InputError(f"{place}: the locus is missing. Fill it in on every row.")
            repeat = _cell(cells, columns.repeat)
            record = Record(
                _cell(cells, columns.strain),
                spacers,
                place,
                locus,
                # Beside a minus, a table does not say on which strand it spells the repeat.
                repeat=repeat if is_dna(repeat) and sign >= 0 else "",
                strand=sign,
                strand_unknown=has_strands and not sign and bool(spacers),
                whole=_whole(_cell(cells, columns.whole), place),
            )
            records.append(record)
        return records

    def _report_ignored(self, used: set[int] | set[int | None]) -> None:
        columns = self.columns
        known = {
            columns.strain,
            columns.locus,
            columns.strand,
            columns.repeat,
            columns.whole,
            *used,
        }
        names = [
            self.names[i] or f"(unnamed, in place {i + 1})"
            for i in range(self.width)
            if i not in known
        ]
        if names:
            self.source.notices.append(
                IGNORED_COLUMNS(count=len(names), place=self.source.path, columns=names)
            )


def _whole(cell: str, place: str) -> bool | None:
    if cell in ("", "?") or cell in _BLANKS:
        return None
    if (whole := presence.yes_or_no(cell)) is None:
        raise InputError(
            f"{place}: {quoted(cell)} does not say whether the array is whole. Write yes or no, "
            "or leave the cell empty."
        )
    return whole


def _cell(cells: list[str], index: int | None) -> str:
    return cells[index] if index is not None and index < len(cells) else ""
