"""Presence and absence on a fixed panel of spacers, with a column for each spacer."""

from collections.abc import Sequence
from itertools import compress

from spacerloss.common.errors import InputError, quoted
from spacerloss.observed.formats.cells import yes_or_no
from spacerloss.observed.formats.headers import by_number
from spacerloss.observed.formats.records import Reading, Record, one_each, without_copies
from spacerloss.observed.formats.table import SAMPLE, Table, names_or_numbers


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
    return as_panel(records, _patterns(records, names), names)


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


def as_panel(
    records: Sequence[Record], patterns: list[list[bool]], names: Sequence[str]
) -> Reading:
    # Every spacer of the panel was looked for, so no array is cut short.
    arrays = (
        Record(record.strain, list(compress(names, pattern)), record.place, whole=True)
        for record, pattern in zip(records, patterns, strict=True)
    )
    return Reading(one_each(arrays, "Keep one row for each strain."), panel=names)
