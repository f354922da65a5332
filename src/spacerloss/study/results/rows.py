"""The rows of the small tables: in TSV files, and in words for figures and pages.

They are plain dicts, since pandas would take longer to load than they take to read.
"""

import csv
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

from spacerloss.model.parameters import DEPARTURES
from spacerloss.study.config.settings import DEFAULTS

Row = dict[str, Any]
_TEXT = {"demography", "tree", "scenario", "simulator", "estimator", "comparison"}
# The summary's count of failed replicates, under a key that no simulator's parameter can have.
FAILED = "status.failed"
# The columns of estimates.parquet that hold the rows of `Estimates.table()`.
MEASURED = ("rho_hat", "theta_hat", "rho_low", "rho_high", "theta_low", "theta_high")
RESULTS = "results"  # the key that tells several results apart in one figure
_LABELS = {
    "sample_size": "sample size n",
    "rho": "loss rate ρ",
    "theta": "gain rate θ",
    "mean_length": "mean array length θ/ρ",
    "tree_error": "branch-length error σ",
    "inferred_tree": "tree inferred",
    "growth_rate": "growth rate",
} | {name: departure.label for name, departure in DEPARTURES.items()}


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


def label(key: str) -> str:
    return _LABELS.get(key, key)


def value_text(key: str, value: object) -> str:
    if key in ("tree", "demography"):
        return PurePath(str(value)).stem or "none"
    if key == "inferred_tree" and value in (0, 1):
        return "yes" if value else "no"
    return value or "none" if isinstance(value, str) else f"{value:g}"


def span(values: Iterable[float], form: str) -> str:
    """The range of those that are numbers."""
    known = sorted(value for value in values if not math.isnan(value))
    ends = dict.fromkeys(format(value, form) for value in known[:1] + known[-1:])
    return " to ".join(ends) or "-"


def named(key: str, value: object) -> str:
    text = value_text(key, value)
    return text if key in ("scenario", RESULTS) else f"{label(key)} = {text}"


def setting_keys(rows: Sequence[Row]) -> list[str]:
    """The columns that describe a setting."""
    keys = list(rows[0])
    return keys[: keys.index("replicates") - 1]


def fixed_parameters(rows: Sequence[Row], shown: Collection[str] = ()) -> str:
    """Sentences on the replicates, and on what all rows share, or all those of one result."""
    count = span((row["replicates"] for row in rows), ",.0f")
    shared = _fixed(rows, shown)
    groups = {"Fixed": shared}
    for name in dict.fromkeys(row[RESULTS] for row in rows if RESULTS in row):
        own = _fixed([row for row in rows if row[RESULTS] == name], [*shown, RESULTS])
        groups[f"In {name}"] = [one for one in own if one not in shared]
    sentences = [f"{title}: {', '.join(fixed)}." for title, fixed in groups.items() if fixed]
    return " ".join([f"{count} simulated data sets in each setting.", *sentences])


def _fixed(rows: Sequence[Row], shown: Collection[str]) -> list[str]:
    """What the rows share and is not left at its default."""
    return [
        named(key, value)
        for key in setting_keys(rows)
        if key not in shown
        and (value := rows[0][key]) != DEFAULTS.get(key, "" if isinstance(value, str) else 0)
        and all(row[key] == value for row in rows)
    ]
