"""A survey's sheet: a row for each group, with its files and its labels."""

import os
import re
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path

from spacerloss.common.errors import InputError, choices, quoted
from spacerloss.common.notices import Notice
from spacerloss.observed.analysis.sample import check_clock
from spacerloss.observed.formats import grid
from spacerloss.observed.formats.table import TITLE_ROWS, find, locus_name

MAX_GROUPS = 10_000
# The headings of the columns that have a meaning, as patterns for `find`.
_HEADINGS = {
    "group": "groups?",
    "arrays": "arrays?(file|folder|path)?",
    "tree": "trees?(file|path)?",
    "locus": "locus",
    "clock": "(molecular)?clock(rate)?",
    "tree_unit": "treeunit",
    "cas_type": "castype",
    "options": "options?",
}
_OF_TREES = (".nwk", ".newick", ".tre", ".tree", ".trees", ".treefile", ".nex", ".nexus")
_OF_READING = ("group", "arrays", "tree", "locus", "clock", "options")


@dataclass(frozen=True)
class Entry:
    place: str  # the file and row, for messages
    group: str
    arrays: Path | None
    tree: Path | None
    locus: str
    clock: float | None
    options: str  # for reading, as on the command line
    labels: dict[str, str]  # all other cells, by their headings


def read_sheet(path: Path, notices: list[Notice], encoding: str | None) -> list[Entry]:
    """Its paths start from the sheet's folder."""
    rows = grid.read_rows(path, notices, encoding, lambda rows: bool(_header(rows)))
    if not (header := _header(rows)):
        raise InputError(
            f"{path}: has no row of headings with 'group' and 'arrays'. Add one, with 'tree' too."
        )
    rows = [row for row in rows if row.number > header.number and row.cells != header.cells]
    if not rows:
        raise InputError(f"{path}: lists no group. Add a row for each.")
    if len(rows) > MAX_GROUPS:
        raise InputError(f"{path}: {len(rows):,} rows are past the limit of {MAX_GROUPS:,} groups.")
    headings = _headings(header, path)
    with_signs = {name for at, name in enumerate(headings) if any(x.cell(at) == "+" for x in rows)}
    entries = [_entry(row, headings, with_signs, path) for row in rows]
    _refuse_repeats(entries)
    labels = (label for entry in entries for label in entry.labels.items())
    for name, cell in () if "tree" in headings else labels:
        if cell.lower().endswith(_OF_TREES):  # with no trees, every rate would have another unit
            raise InputError(f"{path}: the column {quoted(name)} names trees. Call it 'tree'.")
    return entries


def _header(rows: list[grid.Row]) -> grid.Row | None:
    needed = (_HEADINGS["group"],), (_HEADINGS["arrays"],)
    return next((row for row in rows[:TITLE_ROWS] if all(find(row.cells, x) for x in needed)), None)


def _headings(header: grid.Row, path: Path) -> list[str]:
    """With our own spelling for those that have a meaning."""
    headings = list(header.cells)
    for name, pattern in _HEADINGS.items():
        for place in find(header.cells, (pattern,)):
            headings[place] = name
    for name, count in Counter(filter(None, headings)).items():
        if count > 1:
            raise InputError(f"{path}: two columns are called {quoted(name)}. Rename one.")
    return headings


def _entry(row: grid.Row, headings: list[str], with_signs: set[str], path: Path) -> Entry:
    """A row of the sheet at `path`. In the columns `with_signs`, a dash is a minus, not a blank."""
    place = f"{path}, row {row.number}"
    if len(row.cells) > len(headings):
        raise InputError(f"{place}: has more cells than there are headings. Check its quotes.")
    cells = {name: row.cell(column) for column, name in enumerate(headings) if name}
    group = grid.plain_id(cells["group"])
    for name, cell in cells.items():
        says_no = cell.lower() == "none" or (cell in ("-", "–") and name in with_signs)
        if grid.is_unknown(cell) and not (says_no and name not in (*_OF_READING, "tree_unit")):
            cells[name] = ""
    if not group:
        raise InputError(f"{place}: has no group. Name it, or remove the row.")
    arrays, tree = (
        in_folder(cells[key], path.parent) if cells.get(key) else None for key in ("arrays", "tree")
    )
    return Entry(
        place=place,
        group=group,
        arrays=arrays,
        tree=tree,
        locus=grid.plain_id(cells.get("locus", "")),
        clock=_clock(cells["clock"], place) if cells.get("clock") else None,
        options=cells.get("options", ""),
        labels={name: grid.plain_id(x) for name, x in cells.items() if name not in _OF_READING},
    )


def in_folder(cell: str, folder: Path) -> Path:
    """The path that a cell names, from the sheet's `folder`. It may be written as on Windows."""
    # Unlike Path's, this leaves an unknown user's name for the reader to report.
    return folder / os.path.expanduser(cell.replace("\\", "/"))  # noqa: PTH111


def _clock(cell: str, place: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        raise InputError(f"{place}: the clock {quoted(cell)} has two readings. Use no comma in it.")
    try:
        clock = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise InputError(
            f"{place}: the clock {quoted(cell)} is no number. Write it as 2.6e-7 or 0.5."
        ) from None
    return check_clock(clock, place)


def _refuse_repeats(entries: list[Entry]) -> None:
    """A group may have a row for each of its loci. No locus may count twice."""
    by_name, by_files = dict[Hashable, dict[str, Entry]](), dict[Hashable, dict[str, Entry]]()
    firsts: dict[tuple[str, Path | None], Entry] = {}
    for entry in entries:
        if other := _with_same_locus(entry, by_name.setdefault(entry.group, {})):
            raise InputError(
                f"{entry.place}: the group {quoted(entry.group)} is also at {other.place}. Rename "
                "one, or give each row a 'locus' of its own."
            )
        files = (
            *(path and os.path.realpath(path) for path in (entry.arrays, entry.tree)),
            entry.options,
        )
        if entry.arrays and (other := _with_same_locus(entry, by_files.setdefault(files, {}))):
            raise InputError(
                f"{entry.place}: has the arrays and the tree of {other.place}, so their loci would "
                "count twice. Correct a path, or remove a row."
            )
        first = firsts.setdefault((entry.group, entry.tree), entry)
        if (first.clock, first.labels.get("tree_unit")) != (
            entry.clock,
            entry.labels.get("tree_unit"),
        ):
            raise InputError(
                f"{entry.place}: has the tree of {first.place}, with another clock or tree_unit. "
                "Repeat them on each row of a group."
            )


def _with_same_locus(entry: Entry, earlier: dict[str, Entry]) -> Entry | None:
    """Add a row to the `earlier` ones, by its locus. Gives any that asks for that locus too."""
    locus = locus_name(entry.locus).casefold()
    other = earlier.get(locus) or earlier.get("") if locus else next(iter(earlier.values()), None)
    earlier[locus] = entry
    return other


def label_column(asked: str, entries: list[Entry]) -> str:
    """The heading that --by means. The Cas type may come from the finder's results instead."""
    columns = list(dict.fromkeys([*entries[0].labels, "cas_type"]))
    if find([asked], (_HEADINGS["cas_type"],)):
        return "cas_type"
    for column in sorted(columns, key=lambda one: one != asked):
        if column.casefold() == asked.casefold():
            return column
    raise InputError(
        f"--by {quoted(asked)}: the sheet has no such labels.{choices(asked, columns)}"
    )
