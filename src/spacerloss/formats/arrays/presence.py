"""Presence and absence on a fixed panel of spacers: spoligotype codes, or a column per spacer."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from spacerloss.errors import InputError, quoted
from spacerloss.formats.arrays.ids import plain_id
from spacerloss.formats.arrays.records import Reading, Record, Source, one_each
from spacerloss.notices import Notice
from spacerloss.notices.files import LEADING_ZEROS

_MARKS = {
    **dict.fromkeys(("1", "x", "+", "true", "yes", "y", "present", "■"), True),
    **dict.fromkeys(("0", "-", "false", "no", "n", "absent", "□"), False),
}
_BINARY, _OCTAL = r"[01]{20,}|[■□]{20,}|[no]{43}", r"[0-7]{14}[01]"
_OCTAL_AS_NUMBER = r"[0-7]{0,14}[01]"
_ROUNDED = r"\d([.,]\d+)?[Ee]\+?(1[1-9]|[2-9]\d)|\d{16,}([.,]0+)?"
_AS_TEXT = "Format the column as text, and enter the codes again."


def _digits(cell: str) -> str:
    """A code without what a spreadsheet adds to a number, where that has cost no digit."""
    cell = unicodedata.normalize("NFKC", cell).removeprefix("'")
    if re.fullmatch(r"[0-7]{1,3}([,. ][0-7]{3}){0,3}[,. ][0-7]{2}[01]", cell):
        return re.sub(r"\D", "", cell)
    power = re.fullmatch(r"\d[.,](\d+)E\+(\d\d)", cell)
    is_exact = power and len(power[1]) == int(power[2]) < 15
    return plain_id(cell) if is_exact or re.fullmatch(r"\d+[.,]0+", cell) else cell


def is_code(cell: str) -> bool:
    """Whether a cell is a spoligotype, or what a spreadsheet leaves of one."""
    return re.fullmatch(f"{_BINARY}|{_OCTAL}|{_ROUNDED}", _digits(cell)) is not None


def are_codes(cells: Sequence[str], *, headed: bool = False) -> bool:
    """Whether most cells are codes. `headed` says that their heading calls them so."""
    if 2 * sum(map(is_code, cells)) > len(cells):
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


def _with_zeros(codes: list[str], place: str, notices: list[Notice]) -> list[str]:
    ((digits, _),) = Counter(map(len, codes)).most_common(1)
    if digits != 15 and not _are_octal(codes):
        return codes
    if short := [code for code in codes if len(code) < 15 and re.fullmatch(_OCTAL_AS_NUMBER, code)]:
        notices.append(
            LEADING_ZEROS(count=len(short), place=place, code=short[0], mended=short[0].zfill(15))
        )
    return [code.zfill(15) if re.fullmatch(_OCTAL_AS_NUMBER, code) else code for code in codes]


def from_codes(records: Sequence[Record], source: Source) -> Reading:
    """Each record holds one code in place of its spacers."""
    codes = [_digits("".join(record.spacers)) for record in records]
    codes = _with_zeros(codes, str(source.path), source.notices)
    patterns = []
    for record, code in zip(records, codes, strict=True):
        if re.fullmatch(_OCTAL, code):
            code = "".join(f"{int(digit):03b}" for digit in code[:14]) + code[14]
        elif not re.fullmatch(_BINARY, code):
            cause = (
                f"is a code that a spreadsheet has rounded to a number. {_AS_TEXT}"
                if is_code(code)
                else "is no spoligotype. Give 43 binary or 15 octal digits, or remove the strain."
            )
            raise InputError(f"{record.place}: {quoted(code)} {cause}")
        patterns.append([mark in "1■n" for mark in code])
    ((size, _),) = Counter(map(len, patterns)).most_common(1)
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
    return _panel(records, patterns, [str(index + 1) for index in range(size)])


def _mark(cell: str) -> str:
    return cell if cell in _MARKS else plain_id(cell).lower()


def yes_or_no(cell: str) -> bool | None:
    return _MARKS.get(_mark(cell))


def is_marks(cells: Sequence[str]) -> bool:
    """Whether a column says only yes or no. A few unknown cells do not hide that."""
    filled = [_mark(cell) for cell in cells if cell]
    return 4 * sum(cell in _MARKS for cell in filled) >= 3 * len(filled)


def from_marks(records: Sequence[Record], names: Sequence[str]) -> Reading:
    """Each record holds a mark for each of the named spacers. Blank is absent if no mark is."""
    used = {_mark(mark) for record in records for mark in record.spacers}
    marks = _MARKS | ({"": False} if all(_MARKS.get(mark, True) for mark in used) else {})
    for record in records:
        for name, mark in zip(names, record.spacers, strict=True):
            if _mark(mark) not in marks:
                raise InputError(
                    f"{record.place}: spacer {quoted(name)} is {quoted(mark)}, which is neither "
                    "present nor absent. Mend the cell, or remove the strain or the spacer."
                )
    return _panel(records, [[marks[_mark(m)] for m in r.spacers] for r in records], names)


def _panel(records: Sequence[Record], patterns: list[list[bool]], names: Sequence[str]) -> Reading:
    arrays = (
        Record(
            record.strain,
            [n for n, present in zip(names, pattern, strict=True) if present],
            record.place,
            whole=True,  # every spacer of the panel was looked for
        )
        for record, pattern in zip(records, patterns, strict=True)
    )
    return Reading(one_each(arrays, "Keep one row for each strain."), panel=names)
