"""Arrays as the readers find them, gathered by strain."""

from collections.abc import Iterable
from dataclasses import dataclass

from spacerloss.errors import InputError, quoted
from spacerloss.model.batch import MAX_SPACERS


@dataclass(frozen=True)
class Record:
    strain: str
    spacers: list[str]
    place: str  # the file and line, for messages


def check_total(spacers: int, place: object) -> None:
    if spacers > MAX_SPACERS:
        raise InputError(f"{place}: past the limit of {MAX_SPACERS:,} spacers in all.")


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
        check_total(total, record.place)
    return {strain: record.spacers for strain, record in found.items()}
