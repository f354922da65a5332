"""The tables that give each strain a group, for --groups, or a second name, for --rename."""

from itertools import dropwhile
from pathlib import Path

from spacerloss.common.errors import InputError, quoted
from spacerloss.common.notices import Notice
from spacerloss.observed.formats import grid
from spacerloss.observed.formats.grid import Row, is_unknown, plain_id
from spacerloss.observed.formats.table import SAMPLE, STRAIN, TITLE_ROWS, find

_GROUP = (r"groups?(name|id)?", r"clade|class|lineage|cluster|category")


def read_groups(path: Path, notices: list[Notice], encoding: str | None) -> dict[str, str]:
    """Each strain's group. A strain with a blank cell is in none."""
    rows = grid.read_rows(path, notices, encoding, lambda rows: bool(_header(rows)))
    header, strain, group = _header(rows) or (None, 0, 1)
    if header:
        rows = [row for row in rows if row.number > header.number and row.cells != header.cells]
    elif any(len(row.cells) > 2 for row in rows):
        raise InputError(
            f"{path}: has more than two columns. Call two of them 'strain' and 'group'."
        )

    groups: dict[str, str] = {}
    for row in rows:
        name, label, place = row.cell(strain), row.cell(group), f"{path}, row {row.number}"
        if is_unknown(label):
            continue
        if not name:
            raise InputError(f"{place}: a group has no strain. Add it, or remove the row.")
        if groups.setdefault(name, plain_id(label)) != plain_id(label):
            raise InputError(
                f"{place}: strain {quoted(name)} is in the groups {quoted(groups[name])} and "
                f"{quoted(label)}. Keep one."
            )
    if not groups:
        raise InputError(
            f"{path}: puts no strain in a group. Give a strain and its group in each row."
        )
    return groups


def _header(rows: list[Row]) -> tuple[Row, int, int] | None:
    """The header, and the columns of the strains and of the groups."""
    for row in rows[:TITLE_ROWS]:
        strain, group = find(row.cells, STRAIN), find(row.cells, _GROUP)
        if strain and (group or len(row.cells) == 2):
            return row, strain[0], group[0] if group else 1 - strain[0]
    return None


def read_renames(path: Path, notices: list[Notice], encoding: str | None) -> list[list[str]]:
    """The columns of a table of names. A header needs no care, since it names no strain."""
    rows = grid.read_rows(path, notices, encoding, _has_pairs)
    rows = list(dropwhile(lambda row: len(row.cells) < 2, rows))  # a title
    if not rows:
        raise InputError(f"{path}: holds no pair of names. Give two columns, one for each name.")
    width = min(max(len(row.cells) for row in rows), SAMPLE)
    return [[row.cell(column) for row in rows] for column in range(width)]


def _has_pairs(rows: list[Row]) -> bool:
    return 2 * sum(len(cells) > 1 for _, cells in rows) > len(rows)
