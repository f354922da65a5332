"""Tables that list the spacers: in a cell each, in a row each, or an array's all in one cell."""

import re
from dataclasses import replace
from itertools import takewhile

from spacerloss.common.errors import InputError, listing, quoted
from spacerloss.common.notices import Gravity, Kind
from spacerloss.observed.formats.cells import (
    BLANKS,
    as_position,
    as_strand,
    as_whole,
    plain_id,
)
from spacerloss.observed.formats.dna import is_dna
from spacerloss.observed.formats.headers import by_number, locus_name
from spacerloss.observed.formats.ids import check_lone_numbers, split_lists
from spacerloss.observed.formats.records import (
    Reading,
    Record,
    UnknownHeader,
    check_total,
    one_each,
    without_copies,
)
from spacerloss.observed.formats.spellings import refuse_case_twins
from spacerloss.observed.formats.table import Table, names_or_numbers

_MEND = "Keep one row for each strain, or add a column called 'position' or 'locus'."


def read_lists(table: Table) -> Reading:
    path = table.source.path
    if table.is_long:
        records = _a_row_for_each_spacer(table)
    elif array_columns := _array_columns(table):
        records = _a_cell_for_each_array(table, array_columns)
    else:
        records = _a_cell_for_each_spacer(table)
    if table.columns.locus is not None:
        # A row with neither locus nor spacers says that there is none.
        records = [record for record in records if record.locus]
        refuse_case_twins({record.locus for record in records}, "loci", path)
    ids = {spacer for record in records for spacer in record.spacers}
    if len(ids) <= 2 and any(len(record.spacers) > 2 for record in records):
        raise InputError(
            f"{path}: looks like a table of presence and absence, with the marks "
            f"{listing(sorted(ids))}. Write 1 and 0, in a column for each spacer."
        )
    header = None if table.columns.header else _unknown_header(table, records)
    return Reading(one_each(without_copies(records, table.source.notices), _MEND), header=header)


def _unknown_header(table: Table, records: list[Record]) -> UnknownHeader | None:
    """The first row, if it reads like headings: words that no other row has."""
    place, headings = table.place(table.rows[0]), table.rows[0].cells[1:]
    first = [spacer for record in records if record.place == place for spacer in record.spacers]
    later = {spacer for record in records if record.place != place for spacer in record.spacers}
    words = [s for s in first if re.search(r"[^\W\d_]{3}", s) and not is_dna(s)]
    if not (2 * len(words) >= len(first) > 0 and later.isdisjoint(first)):
        return None
    in_order = by_number(headings) == list(range(len(headings)))
    over_spacers = all("spacer" in heading.lower() for heading in headings)
    return UnknownHeader(place, fits=table.width == 2 or (over_spacers and in_order))


def _array_columns(table: Table) -> list[int]:
    """The columns in which a cell holds a list of spacers; none if each spacer has its own cell."""
    columns = table.columns
    possible = {*columns.arrays, *columns.spacers} if columns.header else range(1, table.width)
    with_lists = [
        column
        for column in sorted(possible)
        if any(len(re.split(r"[\s,;|]+", cell)) > 2 for cell in table.sample(column))
    ]
    if not with_lists and not columns.spacers:
        raise InputError(
            f"{table.source.path}: none of the columns {listing(columns.header)} holds spacers. "
            "Give a table with the spacers' ids or sequences, or the array finder's own output."
        )
    # A few cells with spaces, among many that hold one spacer each, do not make columns of loci.
    are_loci = len(with_lists) > 1 and 2 * len(with_lists) > len(possible) - len(columns.arrays)
    if are_loci or not columns.spacers:
        return with_lists
    return columns.spacers if len(_spacer_columns(table)) == 1 else []


def _spacer_columns(table: Table) -> list[int]:
    """In a ragged table the spacers run on under no heading."""
    headed = table.columns.spacers
    further = range(max(headed) + 1, table.width)
    return [*headed, *takewhile(lambda column: not table.heading(column), further)]


def _a_cell_for_each_spacer(table: Table) -> list[Record]:
    used = _spacer_columns(table)
    _report_unused(table, *used)
    return _records(table, [[cells[i] for i in used if i < len(cells)] for _, cells in table.rows])


def _a_cell_for_each_array(table: Table, used: list[int]) -> list[Record]:
    _report_unused(table, *used)

    def read(column: int) -> list[Record]:
        arrays = split_lists(table.column(column))
        check_lone_numbers(arrays, list(map(table.place, table.rows)))
        return _records(table, arrays)

    if len(used) == 1:
        return read(used[0])
    loci = names_or_numbers(locus_name(table.heading(column)) for column in used)
    # Beside other loci, an empty cell says that the strain lacks this one.
    return [
        replace(record, locus=locus)
        for column, locus in zip(used, loci, strict=True)
        for record in read(column)
        if record.spacers
    ]


def _a_row_for_each_spacer(table: Table) -> list[Record]:
    """A row with no spacer stands for an empty array."""
    columns = table.columns
    _report_unused(table, columns.position, *columns.spacers)
    rows = _records(table, [[cell] for cell in table.column(columns.spacers[0])])
    arrays: dict[tuple[str, str], tuple[Record, dict[int, str]]] = {}
    for row, cell in zip(rows, table.column(columns.position), strict=True):
        first, array = arrays.setdefault((row.strain, row.locus), (row, {}))
        if not row.spacers:
            continue
        position = as_position(cell, row.place)
        if row.strain and (position in array or row.strand != first.strand):
            what = f"position {cell} twice" if position in array else "spacers on both strands"
            raise InputError(
                f"{row.place}: strain {quoted(row.strain)} has {what}. Keep one array for each "
                "strain, or add a column called 'locus'."
            )
        array[position] = row.spacers[0]
    return [
        replace(first, spacers=[array[position] for position in sorted(array)])
        for first, array in arrays.values()
    ]


def _report_unused(table: Table, *with_spacers: int | None) -> None:
    """All but these columns, and those that `_records` reads."""
    own = table.columns
    table.report_unused({*with_spacers, own.strain, own.locus, own.strand, own.repeat, own.whole})


def _records(table: Table, arrays: list[list[str]]) -> list[Record]:
    """A record for each row, with these as its spacers."""
    columns = table.columns
    has_strands = any(table.column(columns.strand))
    records = []
    for row, spacers in zip(table.rows, _without_blanks(table, arrays), strict=True):
        place, repeat = table.place(row), row.cell(columns.repeat)
        strand = as_strand(row.cell(columns.strand), place)
        locus = plain_id(row.cell(columns.locus))
        if columns.locus is not None and not locus and spacers:
            raise InputError(f"{place}: the locus is missing. Fill it in on every row.")
        record = Record(
            row.cell(columns.strain),
            list(map(plain_id, spacers)),
            place,
            locus,
            # Beside a minus, a table does not say on which strand it spells the repeat.
            repeat=repeat if is_dna(repeat) and strand >= 0 else "",
            strand=strand,
            strand_unknown=has_strands and not strand and bool(spacers),
            whole=as_whole(row.cell(columns.whole), place),
        )
        records.append(record)
    return records


BLANK_MARKS = Kind(
    "blank_marks",
    Gravity.ROUTINE,
    "marks for 'no spacer' skipped",
    "{place}: read {marks} as no spacer.",
)
ONLY_BLANK_MARKS = Kind(
    "only_blank_marks",
    Gravity.CHECK,
    "A mark such as NA was taken to mean no spacers at all in {count:strain}",
    "{place}: read {marks} as no spacer. That leaves no spacer in the row of {strains}.",
    "If an array is unknown, and not empty, remove its strain.",
)


def _without_blanks(table: Table, arrays: list[list[str]]) -> list[list[str]]:
    path = table.source.path
    kept = [[cell for cell in array if cell and cell not in BLANKS] for array in arrays]
    check_total(sum(map(len, kept)), path)  # before the slow part
    if marks := sorted({cell for array in arrays for cell in BLANKS.intersection(array)}):
        rows = zip(table.column(table.columns.strain), arrays, kept, strict=True)
        emptied = [strain for strain, cells, spacers in rows if any(cells) and not spacers]
        kind = ONLY_BLANK_MARKS if emptied else BLANK_MARKS
        table.source.notices.append(kind(emptied, place=path, marks=marks))
    return kept
