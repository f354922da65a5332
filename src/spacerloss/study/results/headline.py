"""The few lines that end a run: where the results are, and how each estimator did."""

import math
from collections.abc import Iterable
from pathlib import Path

from spacerloss.errors import columns
from spacerloss.study.results.text_tables import Row, read_rows


def headline(folder: Path) -> str:
    by_estimator: dict[str, list[Row]] = {}
    for row in read_rows(folder / "summary.tsv"):
        by_estimator.setdefault(row["estimator"], []).append(row)
    table = [("estimator", "median estimate/truth", "95% intervals cover", "positive and finite")]
    warnings = []
    for name, rows in by_estimator.items():
        usable = [1 - (r["zero"] + r["infinite"] + r["undefined"]) / r["replicates"] for r in rows]
        medians, coverage = ([row[key] for row in rows] for key in ("q50", "coverage"))
        table.append((name, _span(medians, ".2f"), _span(coverage, ".0%"), _span(usable, ".0%")))
        if empty := usable.count(0):
            where = "" if empty == len(rows) else f" in {empty} of {len(rows)} settings"
            warnings.append(f"Warning: {name} never gave a positive, finite estimate{where}.")
    return "\n".join(
        [
            "",
            *columns(table),
            *["Ranges run over the settings. summary.tsv has each."] * (len(rows) > 1),
            *warnings,
            *_comparisons(folder / "comparisons.tsv"),
            "",
            f"Results: {folder}/",
            f"Figure:  {folder / 'figures' / 'box_percentile.png'}",
        ]
    )


def _comparisons(path: Path) -> list[str]:
    rows = read_rows(path) if path.exists() else []
    return [
        f"The {name} comparison rejects in "
        f"{_span((row['rejected'] for row in rows if row['comparison'] == name), '.0%')}."
        for name in dict.fromkeys(row["comparison"] for row in rows)
    ]


def _span(values: Iterable[float], form: str) -> str:
    known = sorted(value for value in values if not math.isnan(value))
    return (
        " to ".join(dict.fromkeys(format(value, form) for value in known[:1] + known[-1:])) or "-"
    )
