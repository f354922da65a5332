"""The arrays as they were understood, in a table that can be corrected and read again."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import compress
from pathlib import Path

from spacerloss.common.errors import InputError
from spacerloss.common.files import write_unless_other
from spacerloss.observed.curation.loci import Locus


def write_arrays(path: Path, loci: Sequence[Locus]) -> None:
    """The last three columns are written only if they say anything."""
    used = {
        "strain": True,
        "locus": True,
        "spacers": True,
        "strand": any(locus.unsure for locus in loci),
        "repeat": any(locus.repeat for locus in loci),
        "whole": any(locus.whole for locus in loci),
    }
    rows = [list(used)]
    for locus in loci:
        for strain, array in sorted(locus.arrays.items()):
            strand = "?" if strain in locus.unsure else "plus"
            whole = {True: "yes", False: "no", None: ""}[locus.whole.get(strain)]
            rows.append([strain, locus.name, ", ".join(array), strand, locus.repeat, whole])
    _write(path, (list(compress(row, used.values())) for row in rows))


def write_panel(path: Path, locus: Locus, spacers: Sequence[str]) -> None:
    """As presences again, since a list of spacers would not say that gains went unseen."""
    rows = [["strain", *(f"spacer{place + 1}" for place in range(len(spacers)))]]
    for strain in sorted(locus):
        present = set(locus[strain])
        rows.append([strain, *(str(int(spacer in present)) for spacer in spacers)])
    _write(path, rows)


def _write(path: Path, rows: Iterable[list[str]]) -> None:
    ending, text = path.suffix.lower(), io.StringIO()
    if ending in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: --write-arrays writes text. End the name in .tsv or .csv.")
    delimiter = "," if ending == ".csv" else "\t"
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    write_unless_other({path: text.getvalue()}, "give --write-arrays another name")
