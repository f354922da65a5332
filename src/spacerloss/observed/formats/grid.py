"""The cells of CSV, TSV and xlsx files, and what a cell says however a program has spelt it."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from spacerloss.common.errors import InputError, listing, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.common.text import MAX_BYTES, clean, decode, read_bytes, unguarded

MAX_CELLS = 7_000_000


class Row(NamedTuple):
    number: int
    cells: list[str]  # up to the last that holds anything

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        """Or the fence around a table that was copied from Markdown."""
        return self.cells[0].startswith(("# ", "```"))


HasHeader = Callable[[list[Row]], bool]


def read_rows(
    path: Path, notices: list[Notice], encoding: str | None, has_header: HasHeader
) -> list[Row]:
    """The rows of a table in any of the formats, without its comments."""
    data = read_bytes(path)
    if is_workbook(data, path):
        rows = sheet_rows(data, path, notices, has_header)
    else:
        rows = text_rows(decode(data, path, notices, encoding), path, has_header)
    return [row for row in rows if not row.is_comment]


def text_rows(text: str, path: Path, has_header: HasHeader) -> list[Row]:
    """Split at the delimiter that the file declares, that gives a header, or that comes first."""
    if declared := re.match(r'"?sep=(.)"?.*', text):
        return _split(text[declared.end() :], declared[1], path)
    lines = [line for line in text[:200_000].split("\n") if not line.startswith("#")]
    # The delimiter follows the strain's name. Any other may part the spacers within one cell.
    firsts = Counter(
        match[0] for line in lines if (match := re.search(r"[\t;,|]", re.sub(r'"[^"]*"', "", line)))
    )
    candidates = sorted(firsts, key=lambda delimiter: (delimiter != "\t", -firsts[delimiter]))
    if not candidates:
        return _split(text, " ", path)
    start = "\n".join(lines[:50])
    headed = (one for one in candidates if has_header(_split(start, one, path, strict=False)))
    return _split(text, next(headed, candidates[0]), path)


def is_workbook(data: bytes, path: Path) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old-style or encrypted Excel file. Save it as xlsx or CSV.")
    return data.startswith(b"PK\x03\x04")


ONE_SHEET = Kind(
    "one_sheet",
    Gravity.ROUTINE,
    "{count:other sheet} skipped",
    "{place}: read the sheet {sheet:quoted} and none of the others.",
)


def sheet_rows(data: bytes, path: Path, notices: list[Notice], has_header: HasHeader) -> list[Row]:
    """The rows of the workbook's only sheet, or of the only one that has a header."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {MAX_BYTES // 10**6} MB."
                )
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            sheets = {name: _rows(enumerate(lines, 1), path) for name, lines in _sheets(data, path)}
    except InputError:
        raise
    except Exception as error:  # on a damaged file openpyxl raises errors of many kinds
        raise InputError(
            f"{path}: not a readable xlsx workbook ({type(error).__name__}). Save it again as "
            "xlsx or CSV."
        ) from None
    filled = [name for name, rows in sheets.items() if rows]
    if len(filled) < 2:
        return sheets[filled[0]] if filled else []
    headed = [name for name in filled if has_header(sheets[name])]
    if len(headed) != 1:
        raise InputError(
            f"{path}: the table may be on any of the sheets {listing(headed or filled)}. Save "
            "the one that you want as a file of its own."
        )
    notices.append(ONE_SHEET(count=len(filled) - 1, place=path, sheet=headed[0]))
    return sheets[headed[0]]


def _sheets(data: bytes, path: Path) -> Iterator[tuple[str, Iterable[list[str]]]]:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
        for computed in (True, False)
    )
    for sheet, typed in zip(values.worksheets, formulas.worksheets, strict=True):
        # The size that a sheet declares is often wrong.
        sheet.reset_dimensions()
        typed.reset_dimensions()
        yield sheet.title, _lines(sheet.rows, typed.values, path)


def _lines(computed: Iterable[Any], typed: Iterable[Any], path: Path) -> Iterator[list[str]]:
    """A sheet's rows as text, from their computed cells and from what was typed."""
    for number, (row, typed_row) in enumerate(zip(computed, typed, strict=True), 1):
        place = f"{path}, row {number}"
        yield [_text(cell, as_typed, place) for cell, as_typed in zip(row, typed_row, strict=True)]


def _text(cell: Any, typed: Any, place: str) -> str:
    value = cell.value
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        raise InputError(
            f"{place}: a cell holds the date or time {value}, which a spreadsheet may have made "
            "from a name. Format the cells as text and type it again."
        )
    if value is None and re.fullmatch(r"=(?![A-Za-z]{1,3}\d+$)[^\W\d][\w.]*", str(typed)):
        return str(typed)  # it refers to nothing, so it is a name that starts with "="
    if value is None and typed is not None and cell.data_type != "str":  # that gives empty text
        raise InputError(
            f"{place}: the formula {quoted(typed)} has no value. Open the workbook in a "
            "spreadsheet and save it, or format the cell as text if that is a name."
        )
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    # A workbook writes a control character, such as a line break's first half, as _x000D_.
    text = re.sub(r"_x(00[01][0-9A-F]|005F)_", lambda code: chr(int(code[1], 16)), str(value))
    return clean(text)


def _split(text: str, delimiter: str, path: Path, *, strict: bool = True) -> list[Row]:
    csv.field_size_limit(MAX_BYTES)
    # Spaces after a closing quote are harmless, but a strict reader would refuse them.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text)
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    try:
        return _rows(((reader.line_num, cells) for cells in reader), path)
    except csv.Error as error:
        raise InputError(
            f"{path}, line {reader.line_num}: not a valid table ({error}). Check the quotes."
        ) from None


def _rows(lines: Iterable[tuple[int, list[str]]], path: Path) -> list[Row]:
    rows, total = [], 0
    for number, cells in lines:
        total += len(cells) + 1
        if total > MAX_CELLS:
            raise InputError(f"{path}: more than the limit of {MAX_CELLS:,} cells.")
        cells = [unguarded(cell.strip()) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
    # A table need not start in the first column.
    indent = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return [Row(number, cells[indent:]) for number, cells in rows]


BLANKS = {"-", "–", "—", "NA", "N/A", "#N/A", "NaN", "nan", "n/a", "None", "NULL", "null"}
_UNKNOWN = {"", "?", *map(str.lower, BLANKS)}
_YES_OR_NO = {
    **dict.fromkeys(("1", "x", "+", "true", "yes", "y", "present", "■"), True),
    **dict.fromkeys(("0", "-", "false", "no", "n", "absent", "□"), False),
}
_STRANDS = {
    **dict.fromkeys((*_UNKNOWN, ".", "0", "nd", "unknown"), 0),
    **dict.fromkeys(("+", "1", "+1", "f", "fwd", "forward", "plus", "pos", "positive"), 1),
    **dict.fromkeys(("-", "−", "–", "-1", "r", "rev", "reverse", "minus", "neg", "negative"), -1),
}


def plain_id(cell: str) -> str:
    """Undo what a spreadsheet or pandas does to a whole number: 7.0, 7,00 and 7E+00 are 7."""
    cell = unicodedata.normalize("NFKC", cell)
    if re.fullmatch(r"\d{1,15}([.,]00?|([.,]\d{1,15})?[Ee]\+\d\d)", cell):
        number = float(cell.replace(",", "."))
        return str(int(number)) if number.is_integer() else cell
    return cell


def is_unknown(cell: str) -> bool:
    return cell.lower() in _UNKNOWN


def yes_or_no(cell: str) -> bool | None:
    return _YES_OR_NO.get(cell if cell in _YES_OR_NO else plain_id(cell).lower())


def as_strand(cell: str, place: str) -> int:
    if (sign := _STRANDS.get(plain_id(cell.lower().removesuffix(".0")))) is None:
        raise InputError(f"{place}: the strand {quoted(cell)} is neither + nor -.")
    return sign


def as_whole(cell: str, place: str) -> bool | None:
    if is_unknown(cell):
        return None
    if (whole := yes_or_no(cell)) is None:
        raise InputError(
            f"{place}: {quoted(cell)} does not say whether the array is whole. Write yes or no, "
            "or leave the cell empty."
        )
    return whole


def as_position(cell: str, place: str) -> int:
    in_thousands = re.fullmatch(r"\d{1,3}([, ]\d{3})+", cell)  # a coordinate
    digits = plain_id(re.sub(r"\D", "", cell) if in_thousands else cell)
    if not re.fullmatch(r"[0-9]{1,18}", digits):
        raise InputError(
            f"{place}: the position {quoted(cell)} is not a whole number. Write it in digits alone."
        )
    return int(digits)


# What a typist may add to a label or leave out. Between digits it counts, as in 1.1 and 11.
_SLIP = re.compile(r"(?<=[^\W\d_])[\s_.-]+(?=\w)|(?<=\d)[\s_.-]+(?=[^\W\d])|[\s_.,;:!?]+$")


def refuse_twins(labels: set[str], what: str) -> None:
    """Refuse labels such as `Milk`, `milk` and `Milk.`, which are most likely one."""
    first: dict[str, str] = {}
    for label in sorted(labels):
        plain = _SLIP.sub("", label[:200].casefold()) + label[200:]
        if (twin := first.setdefault(plain, label)) != label:
            raise InputError(
                f"{what} {quoted(twin)} and {quoted(label)} differ only in case, spaces or "
                "punctuation. Spell them alike, or more differently."
            )
