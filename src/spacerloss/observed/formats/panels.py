"""Presence and absence on a fixed panel of spacers: a column for each, or a spoligotype code."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from statistics import mode

from spacerloss.common.errors import InputError, quoted
from spacerloss.common.notices import Gravity, Kind
from spacerloss.observed.formats.grid import plain_id, yes_or_no
from spacerloss.observed.formats.records import Reading, Record, Source, one_each, without_copies
from spacerloss.observed.formats.table import CODE, SAMPLE, Table, by_number, find, names_or_numbers


def read_marks(table: Table) -> Reading | None:
    """None unless three columns or more say yes or no, and over three for each that does not."""
    if not table.columns.header and not _are_marks(table.rows[0].cells[1:]):
        table = table.under_first_row()
    columns = table.columns
    width = max(table.width, len(columns.header))
    # Where the header numbers the spacers, that gives their order.
    possible = columns.spacers if len(columns.spacers) > 2 else range(width)
    possible = [column for column in possible if column != columns.strain]
    marked = [column for column in possible if _are_marks(table.sample(column))]
    filled = [column for column in marked if any(table.column(column))]
    if table.is_long or len(filled) < 3 or len(filled) <= 3 * (len(possible) - len(marked)):
        return None
    if all(cell in ("", "-") for column in filled[:SAMPLE] for cell in table.sample(column)):
        return None  # dashes that pad lists of spacers
    marked = [marked[i] for i in by_number(list(map(table.heading, marked)))]
    table.report_unused({columns.strain, *marked})
    records = without_copies(table.raw_records(columns.strain, marked), table.source.notices)
    names = names_or_numbers(map(table.heading, marked))
    return _as_panel(records, _patterns(records, names), names)


def _are_marks(cells: Sequence[str]) -> bool:
    """Whether they say only yes or no. A few unknown cells do not hide that."""
    marks = [yes_or_no(cell) for cell in cells if cell]
    return 4 * marks.count(None) <= len(marks)


def _patterns(records: Sequence[Record], names: Sequence[str]) -> list[list[bool]]:
    """Each record holds a mark for each of the named spacers. Blank is absent if no mark is."""
    means = {mark: yes_or_no(mark) for mark in {m for record in records for m in record.spacers}}
    if False not in means.values():
        means[""] = False
    for record in records:
        for name, mark in zip(names, record.spacers, strict=True):
            if means[mark] is None:
                raise InputError(
                    f"{record.place}: spacer {quoted(name)} is {quoted(mark)}, which is neither "
                    "present nor absent. Mend the cell, or remove the strain or the spacer."
                )
    return [[bool(means[mark]) for mark in record.spacers] for record in records]


def _as_panel(
    records: Sequence[Record], patterns: list[list[bool]], names: Sequence[str]
) -> Reading:
    # Every spacer of the panel was looked for, so no array is cut short.
    arrays = (
        Record(record.strain, list(compress(names, pattern)), record.place, whole=True)
        for record, pattern in zip(records, patterns, strict=True)
    )
    return Reading(one_each(arrays, "Keep one row for each strain."), panel=names)


_BINARY, _OCTAL = r"[01]{20,}|[■□]{20,}|[no]{43}", r"[0-7]{14}[01]"
_OCTAL_AS_NUMBER = r"[0-7]{0,14}[01]"
_ROUNDED = r"\d([.,]\d+)?[Ee]\+?(1[1-9]|[2-9]\d)|\d{16,}([.,]0+)?"
# What no heading looks like, even if it is a damaged code.
_LIKE_A_CODE = rf"\d{{4}}|[■□]|^([no]+|\d+|{_ROUNDED})$"
_AS_TEXT = "Format the column as text, and enter the codes again."


def read_codes(table: Table) -> Reading | None:
    """None if no column holds codes. Of several, the one with the longest is read."""
    has_header = bool(table.columns.header)
    # The first row may be a header that we do not know.
    body = table if has_header or len(table.rows) <= 2 else replace(table, rows=table.rows[1:])
    found = [
        column
        for column in range(min(table.width, SAMPLE))
        if are_codes(body.sample(column), headed=bool(find([table.heading(column)], CODE)))
    ]
    if not found or table.is_long or (has_header and found == [table.columns.strain]):
        return None
    column = max(found, key=lambda column: len(table.rows[-1].cell(column)))
    if not has_header and not re.search(_LIKE_A_CODE, _digits(table.rows[0].cell(column))):
        table = table.under_first_row()
    strain = table.columns.strain
    if strain in found:  # with no heading to go by, the names are beside the codes
        strain = next((i for i in range(table.width) if i not in found), strain)
    records = without_copies(table.raw_records(strain, [column]), table.source.notices)
    return from_codes(records, table.source)


def _digits(cell: str) -> str:
    """A code without its label, or what a spreadsheet adds to a number if that cost no digit."""
    cell = re.sub(r"(?i)^('|(binary|octal)\W)", "", unicodedata.normalize("NFKC", cell))
    if re.fullmatch(r"[0-7]{1,3}([,. ][0-7]{3}){0,3}[,. ][0-7]{2}[01]", cell):
        return re.sub(r"\D", "", cell)
    power = re.fullmatch(r"\d[.,](\d+)E\+(\d\d)", cell)
    is_exact = power and len(power[1]) == int(power[2]) < 15
    return plain_id(cell) if is_exact or re.fullmatch(r"\d+[.,]0+", cell) else cell


def _is_code(cell: str) -> bool:
    """Whether a cell is a spoligotype, or what a spreadsheet leaves of one."""
    return re.fullmatch(f"{_BINARY}|{_OCTAL}|{_ROUNDED}", _digits(cell)) is not None


def are_codes(cells: Sequence[str], *, headed: bool = False) -> bool:
    """Whether most cells are codes. `headed` says that their heading calls them so."""
    if 2 * sum(map(_is_code, cells)) > len(cells):
        return True
    # Octal codes may all have lost leading zeros. That of the Beijing family keeps four digits.
    codes = list(map(_digits, cells))
    return _are_octal(codes) and any(
        len(c) >= (4 if headed else 11) for c in codes if c.isdecimal()
    )


def _are_octal(codes: Sequence[str]) -> bool:
    """A few other cells do not hide that, so that the message can name them."""
    fit = [code for code in codes if re.fullmatch(_OCTAL_AS_NUMBER, code)]
    return 4 * len(fit) >= 3 * len(codes) and any(code.strip("01") for code in fit)


LEADING_ZEROS = Kind(
    "leading_zeros",
    Gravity.ROUTINE,
    "{count:octal code} given leading zeros",
    "{place}: gave {count:octal code} back the leading zeros that a spreadsheet drops, so that "
    "{code:quoted} is {mended:quoted}.",
)


def _with_zeros(codes: list[str], source: Source) -> list[str]:
    if mode(map(len, codes)) != 15 and not _are_octal(codes):
        return codes
    if short := [code for code in codes if len(code) < 15 and re.fullmatch(_OCTAL_AS_NUMBER, code)]:
        example = {"code": short[0], "mended": short[0].zfill(15)}
        source.notices.append(LEADING_ZEROS(count=len(short), place=source.path, **example))
    return [code.zfill(15) if re.fullmatch(_OCTAL_AS_NUMBER, code) else code for code in codes]


def from_codes(records: Sequence[Record], source: Source) -> Reading:
    """Each record holds one code in place of its spacers."""
    codes = _with_zeros([_digits("".join(record.spacers)) for record in records], source)
    patterns = [_pattern(code, record.place) for record, code in zip(records, codes, strict=True)]
    size = mode(map(len, patterns))
    for record, pattern in zip(records, patterns, strict=True):
        if len(pattern) != size:
            raise InputError(
                f"{record.place}: the code has {len(pattern)} digits, and most have {size}. A "
                f"spreadsheet drops leading zeros. {_AS_TEXT}"
            )
    if not any(any(pattern[15:]) for pattern in patterns):
        raise InputError(
            f"{records[0].place}: each code is all zeros after 15 digits, as if a "
            f"spreadsheet has rounded it. {_AS_TEXT}"
        )
    return _as_panel(records, patterns, [str(index + 1) for index in range(size)])


def _pattern(code: str, place: str) -> list[bool]:
    if re.fullmatch(_OCTAL, code):
        code = "".join(f"{int(digit):03b}" for digit in code[:14]) + code[14]
    if re.fullmatch(_BINARY, code):
        return [mark in "1■n" for mark in code]
    cause = (
        f"is a code that a spreadsheet has rounded to a number. {_AS_TEXT}"
        if _is_code(code)
        else "is no spoligotype. Give 43 binary or 15 octal digits, or remove the strain."
    )
    raise InputError(f"{place}: {quoted(code)} {cause}")
