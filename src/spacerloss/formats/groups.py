"""A table of strain and group."""

from pathlib import Path

from spacerloss.errors import InputError, quoted
from spacerloss.formats.arrays import grid, headers
from spacerloss.formats.arrays.grid import Row
from spacerloss.formats.arrays.ids import plain_id
from spacerloss.formats.spellings import refuse_case_twins
from spacerloss.notices import Notice

_GROUP = (r"groups?(name|id)?", r"clade|class|lineage|cluster|category")
_NONE = ("", "-", "na", "n/a", "#n/a", "nan", "none", "null", "?")


def read_groups(path: Path, notices: list[Notice], encoding: str | None) -> dict[str, str]:
    """Each strain's group. A strain with a blank cell is in none."""
    rows = grid.read_rows(path, notices, encoding, _has_header)
    start, strain, group = _header(rows) or (0, 0, 1)
    if not start and any(len(cells) > 2 for _, cells in rows):
        raise InputError(
            f"{path}: has more than two columns. Call two of them 'strain' and 'group'."
        )

    groups: dict[str, str] = {}
    for number, cells in rows[start:]:
        name, label = ((cells + [""] * (1 + index))[index] for index in (strain, group))
        if label.lower() in _NONE or (start and cells == rows[start - 1][1]):
            continue
        if not name:
            raise InputError(
                f"{path}, row {number}: a group has no strain. Add it, or remove the row."
            )
        if groups.setdefault(name, plain_id(label)) != plain_id(label):
            raise InputError(
                f"{path}, row {number}: strain {quoted(name)} is in the groups "
                f"{quoted(groups[name])} and {quoted(label)}. Keep one."
            )
    if not groups:
        raise InputError(
            f"{path}: puts no strain in a group. Give a strain and its group in each row."
        )
    refuse_case_twins(set(groups.values()), "groups", path)
    return groups


def _header(rows: list[Row]) -> tuple[int, int, int] | None:
    """Where the data start, and the columns of the strains and of the groups."""
    for index, (_, cells) in enumerate(rows[: headers.TITLE_ROWS]):
        strain, group = headers.find(cells, headers.STRAIN), headers.find(cells, _GROUP)
        if strain and (group or len(cells) == 2):
            return index + 1, strain[0], group[0] if group else 1 - strain[0]
    return None


def _has_header(rows: list[Row]) -> bool:
    return _header(rows) is not None
