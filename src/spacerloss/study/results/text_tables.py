"""Small tables as rows of values, in TSV files. pandas would take longer to load than they take."""

import csv
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

Row = dict[str, Any]
_TEXT = ("demography", "tree", "scenario", "simulator", "estimator", "reference", "comparison")


def write_rows(path: str | Path, rows: Sequence[Mapping[str, Any]]) -> None:
    def cell(value: Any) -> Any:
        if not isinstance(value, float):
            return value
        return "NaN" if math.isnan(value) else f"{value:.12g}"

    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerows([rows[0], *(map(cell, row.values()) for row in rows)])


def read_rows(path: str | Path) -> list[Row]:
    """A column is numbers unless it holds names, or something that is no number."""
    with Path(path).open(encoding="utf-8", newline="") as file:
        rows: list[Row] = list(csv.DictReader(file, delimiter="\t"))
    for key in rows[0].keys() - _TEXT:
        try:
            numbers = [float(row[key]) for row in rows]
        except ValueError:
            continue
        for row, number in zip(rows, numbers, strict=True):
            row[key] = number
    return rows
