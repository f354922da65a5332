"""What every reader of arrays returns, and the checks that all of them share."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from spacerloss.errors import InputError, quoted
from spacerloss.model.batch import MAX_SPACERS


@dataclass(frozen=True)
class Record:
    strain: str
    spacers: list[str]
    place: str  # the file and line, for messages


def collect(
    records: Iterable[Record], mend: str = "Keep one array for each strain."
) -> dict[str, list[str]]:
    """Gather records by strain, refusing one that has no name or comes twice."""
    found: dict[str, Record] = {}
    total = 0
    for record in records:
        if not record.strain:
            raise InputError(f"{record.place}: an array has no strain name. Add one.")
        if (first := found.setdefault(record.strain, record)) is not record:
            raise InputError(
                f"{record.place}: strain {quoted(record.strain)} is given twice; it is also at "
                f"{first.place}. {mend}"
            )
        total += len(record.spacers)
        if total > MAX_SPACERS:
            raise InputError(f"{record.place}: past the limit of {MAX_SPACERS:,} spacers in all.")
    return {strain: record.spacers for strain, record in found.items()}


def plain_id(cell: str) -> str:
    """Undo what a spreadsheet or pandas does to a whole number: 7.0, 7,00 and 7E+00 are 7."""
    cell = unicodedata.normalize("NFKC", cell)
    if re.fullmatch(r"\d{1,15}([.,]00?|([.,]\d{1,15})?[Ee]\+\d\d)", cell):
        number = float(cell.replace(",", "."))
        return str(int(number)) if number.is_integer() else cell
    return cell


def split_lists(texts: list[str]) -> list[list[str]]:
    """Split lists of spacers: at punctuation if any of them uses it, and otherwise at spaces."""
    punctuated = any(re.search(r"[,;|]", text) for text in texts)
    parts = (re.split(r"[,;|\t\n]" if punctuated else r"\s", text) for text in texts)
    return [[part.strip() for part in spacers if part.strip()] for spacers in parts]
