"""Lists of spacers: in a cell each, in a row each, or an array's all in one cell."""

import re
from collections import Counter
from dataclasses import replace
from itertools import takewhile

from spacerloss.common.errors import InputError, listing, quoted
from spacerloss.common.notices import Gravity, Kind
from spacerloss.observed.formats.dna import is_dna
from spacerloss.observed.formats.grid import (
    BLANKS,
    as_position,
    as_strand,
    as_whole,
    is_unknown,
    plain_id,
    refuse_twins,
)
from spacerloss.observed.formats.records import (
    Reading,
    Record,
    UnknownHeader,
    check_total,
    one_each,
    without_copies,
)
from spacerloss.observed.formats.table import Table, by_number, locus_name, names_or_numbers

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
        refuse_twins({record.locus for record in records}, f"{path}: the loci")
    ids = {spacer for record in records for spacer in record.spacers}
    if len(ids) <= 2 and any(len(record.spacers) > 2 for record in records):
        raise InputError(
            f"{path}: looks like a table of presence and absence, with the marks "
            f"{listing(sorted(ids))}. Write 1 and 0, in a column for each spacer."
        )
    _refuse_nameless_rows(table, records)
    mend = _MEND
    if _all_names_are_like_spacers(table, records):
        table.source.notices.append(NAMES_LIKE_SPACERS(place=path))
        mend = f"If the rows have no strain name, add one to each. If they do: {_MEND.lower()}"
    header = None if table.columns.header else _unknown_header(table, records)
    return Reading(one_each(without_copies(records, table.source.notices), mend), header=header)


NAMES_LIKE_SPACERS = Kind(
    "names_like_spacers",
    Gravity.CHECK,
    "The table's first column looks like spacers, and was read as the strains' names",
    "{place}: the first column looks like spacers, and was read as the strains' names.",
    "If it holds names, add a header that calls it 'strain'. If not, add them.",
)


def _named_like_spacers(records: list[Record]) -> list[Record]:
    """The records whose strain's name is a spacer's id, but for its numbers."""
    ids = {spacer for record in records for spacer in record.spacers}
    forms = {re.sub(r"\d+", "0", spacer) for spacer in ids}
    return [one for one in records if re.sub(r"\d+", "0", one.strain) in forms]


def _all_names_are_like_spacers(table: Table, records: list[Record]) -> bool:
    return not table.columns.header and table.width > 2 and _named_like_spacers(records) == records


def _refuse_nameless_rows(table: Table, records: list[Record]) -> None:
    """Where a row lacks its name, or a list runs on into the next row, a spacer passes for one."""
    ids = {spacer for record in records for spacer in record.spacers}
    suspects = _named_like_spacers(records)
    # Strains may be numbered as spacers are. So it takes many rows that start with a run of three
    # which another row has too.
    rows = {(one.strain, *one.spacers) for one in records} if len(suspects) > 1 else ()
    runs = Counter[tuple[str, ...]](
        run for row in rows for run in zip(row, row[1:], row[2:], strict=False)
    )
    nameless = [one for one in suspects if runs[one.strain, *one.spacers[:2]] > 1]
    if len(nameless) < max(2, len(records) / 5) or table.columns.locus is not None:
        nameless = [
            one
            for one in records
            if is_dna(one.strain, shortest=20)
            or (not one.spacers and sum(word in ids for word in re.split("[ ,;]", one.strain)) > 1)
        ]
    if nameless:
        raise InputError(
            f"{nameless[0].place}: this row has no strain name, but starts with the spacer "
            f"{quoted(nameless[0].strain)}. Give each array one row, with its strain's name first."
        )


def _unknown_header(table: Table, records: list[Record]) -> UnknownHeader | None:
    """The first row, if it reads like headings: words that no other row has."""
    place, headings = table.place(table.rows[0]), table.rows[0].cells[1:]
    first = [spacer for record in records if record.place == place for spacer in record.spacers]
    later = {spacer for record in records if record.place != place for spacer in record.spacers}
    words = [s for s in first if re.search(r"[^\W\d_]{3}", s) and not is_dna(s)]
    is_list = any(len(re.split("[,;|]", heading)) > 3 for heading in headings)
    if is_list or not (2 * len(words) >= len(first) > 0 and later.isdisjoint(first)):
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
    # Beside columns that are called spacers, one of prose holds notes.
    if any("spacer" in table.heading(column).lower() for column in with_lists):
        with_lists = [column for column in with_lists if not _is_prose(table, column)]
    if not with_lists and not columns.spacers:
        raise InputError(
            f"{table.source.path}: none of the columns {listing(columns.header)} holds spacers. "
            "A count or a type is not enough. Give a table with the spacers' ids or sequences, or "
            "the array finder's own output."
        )
    # A few cells with spaces, among many that hold one spacer each, do not make columns of loci.
    are_loci = len(with_lists) > 1 and 2 * len(with_lists) > len(possible) - len(columns.arrays)
    if are_loci or not columns.spacers:
        return with_lists
    return columns.spacers if len(_spacer_columns(table)) == 1 else []


def _is_prose(table: Table, column: int) -> bool:
    items = (item for cell in split_lists(table.sample(column)) for item in cell)
    return "spacer" not in table.heading(column).lower() and any(" " in item for item in items)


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
        _refuse_lone_numbers(arrays, list(map(table.place, table.rows)))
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
        locus = "" if is_unknown(cell := row.cell(columns.locus)) else plain_id(cell)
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


def split_lists(texts: list[str]) -> list[list[str]]:
    """Split lists of spacers at one separator, so that the others may stand inside an id."""
    texts = [_unwrapped(text) for text in texts]
    separator = next((one for one in ",;|" if any(one in text for text in texts)), None)
    words = [text.split() for text in texts]
    if separator is None or (separator != "," and _stands_inside_ids(separator, words)):
        return words
    parts = (re.split(f"[{separator}\t\n]", text) for text in texts)
    return [[part.strip() for part in spacers if part.strip()] for spacers in parts]


def _stands_inside_ids(separator: str, words: list[list[str]]) -> bool:
    """As in `I-E|8 I-E|9`, where the spaces part the ids."""
    return any(len(own) > 1 for own in words) and all(
        word.strip(separator).count(separator) == word.count(separator) == 1
        for own in words
        for word in own
    )


def _refuse_lone_numbers(arrays: list[list[str]], places: list[str]) -> None:
    """A spreadsheet stores the list 106,105,103 as one number, and 106,105 perhaps as 106.105."""
    listed = {plain_id(spacer) for array in arrays if len(array) > 1 for spacer in array}
    if not listed or not all(map(str.isdecimal, listed)):
        return
    longest = max(map(len, listed))
    for array, place in zip(arrays, places, strict=True):
        if len(array) == 1 and re.fullmatch(r"\d+(\.\d+)?(E\+\d+)?", number := plain_id(array[0])):
            groups = re.findall(r"\d{1,3}(?=(?:\d{3})*$)", number[:60])
            joined = len(number) > max(longest, 3) and (
                len(number) > longest + 1 or listed.issuperset(groups)
            )
            if joined or not number.isdecimal():
                raise InputError(
                    f"{place}: {quoted(array[0])} looks like a list of spacers that a spreadsheet "
                    "has made into one number. Format the column as text, and enter it again."
                )


def _unwrapped(text: str) -> str:
    """A list as Python or R prints it, without its brackets and quotes."""
    match = re.fullmatch(r"\[([^\[\]]*)\]|c?\(([^()]*)\)", text)
    return re.sub("['\"]", "", match[1] or match[2] or "") if match else text
