"""A table of two names for each strain, for --rename."""

from pathlib import Path

from spacerloss.common.errors import InputError
from spacerloss.common.notices import Notice
from spacerloss.observed.formats import grid
from spacerloss.observed.formats.grid import Row


def read_renames(path: Path, notices: list[Notice], encoding: str | None) -> list[tuple[str, str]]:
    """The pairs of names. A header needs no care, since it names no strain."""
    pairs: list[tuple[str, str]] = []
    for number, cells in grid.read_rows(path, notices, encoding, _has_pairs):
        if len(cells) == 2 and all(cells):
            pairs.append((cells[0], cells[1]))
        elif len(cells) > 2 or pairs:  # a title may stand above the table
            raise InputError(
                f"{path}, row {number}: give just two names, the strain's in the arrays and in "
                "the tree."
            )
    if not pairs:
        raise InputError(f"{path}: holds no pair of names. Give two columns, one for each name.")
    return pairs


def _has_pairs(rows: list[Row]) -> bool:
    return 2 * sum(len(cells) == 2 for _, cells in rows) > len(rows)
