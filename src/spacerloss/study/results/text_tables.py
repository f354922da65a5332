"""Small tables as rows of values, in TSV files. pandas would take longer to load than they take."""

import csv
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

Row = dict[str, Any]
_TEXT = {"demography", "tree", "scenario", "simulator", "estimator", "comparison"}
# The summary's count of failed replicates, under a key that no simulator's parameter can have.
FAILED = "status.failed"


def header(row: Mapping[str, Any]) -> list[str]:
    """The count is headed `failed`, unless a parameter has that name."""
    return ["failed" if key == FAILED and "failed" not in row else key for key in row]


def write_rows(path: str | Path, rows: Sequence[Mapping[str, Any]]) -> None:
    def cell(value: Any) -> Any:
        if not isinstance(value, float):
            return value
        return "NaN" if math.isnan(value) else f"{value:.12g}"

    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerows([header(rows[0]), *(map(cell, row.values()) for row in rows)])


def read_rows(path: str | Path) -> list[Row]:
    """A column is numbers unless it holds names, or something that is no number."""
    with Path(path).open(encoding="utf-8", newline="") as file:
        names, *lines = filter(None, csv.reader(file, delimiter="\t"))
    ours = names[names.index("estimator") :] if "estimator" in names else []  # after the setting
    keys = [FAILED if name == "failed" and name in ours else name for name in names]
    rows: list[Row] = [dict(zip(keys, line, strict=True)) for line in lines]
    for key in set(keys) - _TEXT - {"reference"}.intersection(ours):
        try:
            numbers = [float(row[key]) for row in rows]
        except ValueError:
            continue
        for row, number in zip(rows, numbers, strict=True):
            row[key] = number
    return rows


def rows_if_any(path: Path) -> list[Row]:
    """Of a table that only some studies have."""
    return read_rows(path) if path.exists() else []
