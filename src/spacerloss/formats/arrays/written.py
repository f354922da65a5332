"""The arrays as they were understood, in a table that can be corrected and read again."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path

from spacerloss.files import write_unless_other


def write_arrays(path: Path, loci: Mapping[str, Mapping[str, list[str]]]) -> None:
    text = io.StringIO()
    table = csv.writer(text, delimiter="\t", lineterminator="\n")
    table.writerow(["strain", "locus", "spacers"])
    for name, arrays in loci.items():
        table.writerows([strain, name, ", ".join(arrays[strain])] for strain in sorted(arrays))
    write_unless_other({path: text.getvalue()}, "give --write-arrays another name")
