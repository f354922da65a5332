"""What a cell of a table says, however a spreadsheet, R or pandas has spelt it."""

import re
import unicodedata

from spacerloss.common.errors import InputError, quoted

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
            f"{place}: the position {quoted(cell)} is not a whole number. Count the spacers from "
            "the leader."
        )
    return int(digits)
