"""The arrays as they were understood, in a table that can be corrected and read again."""

import csv
import io
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from spacerloss.errors import InputError
from spacerloss.files import write_unless_other

_Arrays = Mapping[str, list[str]]


def write_arrays(
    path: Path, loci: Mapping[str, _Arrays], unsure: Collection[tuple[str, str]]
) -> None:
    """`unsure` holds the strain and the locus of each array whose leader end is undecided."""
    rows = [["strain", "locus", "spacers", "strand"]]
    for name, arrays in loci.items():
        for strain in sorted(arrays):
            strand = "?" if (strain, name) in unsure else "plus"
            rows.append([strain, name, ", ".join(arrays[strain]), strand])
    _write(path, (row if unsure else row[:3] for row in rows))


def write_panel(path: Path, arrays: _Arrays, spacers: Sequence[str]) -> None:
    """As presences again, since a list of spacers would not say that gains went unseen."""
    rows = [["strain", *(f"spacer{place + 1}" for place in range(len(spacers)))]]
    for strain in sorted(arrays):
        present = set(arrays[strain])
        rows.append([strain, *(str(int(spacer in present)) for spacer in spacers)])
    _write(path, rows)


def _write(path: Path, rows: Iterable[list[str]]) -> None:
    ending, text = path.suffix.lower(), io.StringIO()
    if ending in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: --write-arrays writes text. End the name in .tsv or .csv.")
    csv.writer(text, delimiter="," if ending == ".csv" else "\t", lineterminator="\n").writerows(
        rows
    )
    write_unless_other({path: text.getvalue()}, "give --write-arrays another name")
