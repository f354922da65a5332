"""The rows of the small tables: in TSV files, and in words for figures and pages.

They are plain dicts, since pandas would take longer to load than they take to read.
"""

import csv
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from spacerloss.common.text import guarded, unguarded, unpacked
from spacerloss.model.parameters import DEPARTURES
from spacerloss.study.config.roles import ESTIMATOR, ROLES
from spacerloss.study.config.settings import DEFAULTS, DRAWN, FILE_KEYS

Row = dict[str, Any]
_TEXT = {*FILE_KEYS, "scenario", "simulator", "estimator", "reference", "comparison", "statistic"}
_PRIOR = re.compile(r"(log_)?uniform\(.*\)")
# The columns of estimates.parquet that hold the rows of `Estimates.table()`.
MEASURED = ESTIMATOR.fields
CHECKSUM = "data.checksum"  # its column for the CRC-32 of a replicate's tree and arrays
PARTIAL = ".partial"  # in a view's rows: the sentence that says that the results are partial
POOLED = ".pooled"  # in a row that is a mean over settings
RESULTS = "results"  # the key that tells several results apart in one figure
PRIOR_OF = "prior."  # before a key that is cut into bins: the prior that it was drawn from
_LABELS = {
    "sample_size": "sample size n",
    "rho": "loss rate ρ",
    "theta": "gain rate θ",
    "mean_length": "mean array length θ/ρ",
    "tree_error": "branch-length error σ",
    "inferred_tree": "tree inferred",
    "locus_factor": "locus factor",
    "growth_rate": "growth rate",
    "beta_alpha": "α of the Beta coalescent",
    "sampling_span": "span of sampling times",
} | {name: departure.label for name, departure in DEPARTURES.items()}


def is_prior(value: object) -> bool:
    return isinstance(value, str) and bool(_PRIOR.fullmatch(value))


def write_rows(
    path: str | Path, rows: Sequence[Mapping[str, Any]], header: Sequence[str] = ()
) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return guarded(value)
        if not isinstance(value, float):
            return value
        return "NaN" if math.isnan(value) else f"{value:.12g}"

    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerows([header or rows[0], *(map(cell, row.values()) for row in rows)])


def read_rows(
    path: str | Path, *, apostrophes: bool = True, renamed: Callable[[list[str]], list[str]] = list
) -> list[Row]:
    """A column is numbers, with any priors as text, unless it holds names or other text.

    Before format 4, no text was given `apostrophes`. `renamed` turns the header into the keys.
    """
    with Path(path).open(encoding="utf-8", newline="") as file:
        names, *lines = filter(None, csv.reader(file, delimiter="\t"))
    keys = renamed(names)
    rows: list[Row] = [dict(zip(keys, line, strict=True)) for line in lines]
    for key in keys:
        cells: list[Any] = [row[key] for row in rows]
        if apostrophes:
            cells = list(map(unguarded, cells))
        if key not in _TEXT:
            with suppress(ValueError):
                cells = [x if x == DRAWN or is_prior(x) else float(x) for x in cells]
        for row, cell in zip(rows, cells, strict=True):
            row[key] = cell
    return rows


def rows_if_any(path: Path) -> list[Row]:
    """The rows of a table that only some studies have, or none."""
    return read_rows(path) if path.exists() else []


def label(key: str) -> str:
    key = key.removeprefix(PRIOR_OF)
    return _LABELS.get(key, key)


def heading(key: str) -> str:
    """Its label with a capital."""
    return label(key)[:1].upper() + label(key)[1:]


def value_text(key: str, value: object) -> str:
    if key in FILE_KEYS and isinstance(value, str):
        return unpacked(Path(value)).stem or "none"
    if key == "inferred_tree" and value in (0, 1):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value or "none"
    return f"{value:g}"


def span(values: Iterable[float], form: str) -> str:
    """The range of those that are numbers."""
    known = sorted(value for value in values if not math.isnan(value))
    ends = dict.fromkeys(format(value, form) for value in known[:1] + known[-1:])
    return " to ".join(ends) or "-"


def named(key: str, value: object) -> str:
    text = value_text(key, value)
    if key in ("scenario", RESULTS):
        return text
    return f"{label(key)} {'~' if is_prior(value) else '='} {text}"


def percent(share: float) -> str:
    """A share above zero as a percentage, which is never rounded to 0% or up to 100%."""
    if share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def setting_keys(rows: Sequence[Row]) -> list[str]:
    """The columns that describe a setting."""
    keys = list(rows[0])
    return keys[: keys.index(next(name for name in (*ROLES, "varied") if name in keys))]


def fixed_parameters(rows: Sequence[Row], shown: Collection[str] = ()) -> str:
    """Sentences on the replicates, and on what all rows share, or all those of one result."""
    count = span((row["replicates"] for row in rows), ",.0f")
    shared = _shared(rows, shown)
    # The settings that are still to come may have other values.
    fixed_title = "In all of these" if PARTIAL in rows[0] else "Fixed"
    groups = {
        fixed_title: [key for key in shared if not is_prior(rows[0][key])],
        "Drawn for each": [key for key in shared if is_prior(rows[0][key])],
    }
    texts = {title: [named(key, rows[0][key]) for key in keys] for title, keys in groups.items()}
    for name in dict.fromkeys(row[RESULTS] for row in rows if RESULTS in row):
        own = [row for row in rows if row[RESULTS] == name]
        keys = _shared(own, [*shown, *shared, RESULTS])
        texts[f"In {name}"] = [named(key, own[0][key]) for key in keys]
    sentences = [f"{title}: {', '.join(fixed)}." for title, fixed in texts.items() if fixed]
    unit = "bin" if any(key.startswith(PRIOR_OF) for key in rows[0]) else "setting"
    first = [rows[0][PARTIAL]] if PARTIAL in rows[0] else []
    sentences += ["Each row is a mean over settings."] * (POOLED in rows[0])
    return " ".join([*first, f"{count} simulated data sets in each {unit}.", *sentences])


def _shared(rows: Sequence[Row], shown: Collection[str]) -> list[str]:
    """The keys in which the rows agree, and that are not left at their default."""
    return [
        key
        for key in setting_keys(rows)
        if key not in shown
        and (value := rows[0][key]) not in (DEFAULTS.get(key, 0), "", DRAWN)
        and all(row[key] == value for row in rows)
    ]
