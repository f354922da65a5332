"""The few lines that end a run: where the results are, and how each estimator did."""

from itertools import chain
from pathlib import Path

from spacerloss.errors import columns, counted
from spacerloss.study.jobs.failures import replay_command
from spacerloss.study.results.labels import span
from spacerloss.study.results.provenance import stored
from spacerloss.study.results.summary import finite
from spacerloss.study.results.text_tables import Row, read_rows
from spacerloss.study.results.verdicts import verdicts

_MOST_WARNINGS = 10
_WHAT_A_COMMAND_DID = {
    "crash": "crashed on {}, counted as failed",
    "timeout": "ran out of time on {}, counted as failed",
    "output": "printed no estimate for {}, counted as failed",
    "nan": "printed nan for {}, counted as undefined",
}


def headline(folder: Path) -> str:
    by_estimator: dict[str, list[Row]] = {}
    for row in read_rows(folder / "summary.tsv"):
        by_estimator.setdefault(row["estimator"], []).append(row)
    table = [("estimator", "median estimate/truth", "95% intervals cover", "positive and finite")]
    warnings = []
    for name, rows in by_estimator.items():
        usable = [(finite(row) - row["zero"]) / row["replicates"] for row in rows]
        medians, coverage = ([row[key] for row in rows] for key in ("q50", "coverage"))
        table.append((name, span(medians, ".2f"), span(coverage, ".0%"), span(usable, ".0%")))
        if empty := usable.count(0):
            where = "" if empty == len(rows) else f" in {empty} of {len(rows)} settings"
            warnings.append(f"Warning: {name} never gave a positive, finite estimate{where}.")
    lacks_intervals = any(
        0 < row["intervals"] < 0.9 * row["replicates"] for row in chain(*by_estimator.values())
    )
    paired = folder / "paired.tsv"
    sections = [
        [
            *columns(table),
            *["Ranges run over the settings. summary.tsv has each."] * (len(rows) > 1),
            *["Coverage counts only the data sets that have an interval."] * lacks_intervals,
        ],
        _comparisons(folder / "comparisons.tsv"),
        [*warnings, *problems(folder)],
        verdicts(read_rows(paired)) if paired.exists() else [],
        [
            f"Results: {folder}/",
            f"Figure:  {folder / 'figures' / 'box_percentile.png'}",
            *[f"Pairs:   {folder / 'figures' / 'paired.png'}"] * paired.exists(),
        ],
    ]
    return "\n" + "\n\n".join("\n".join(lines) for lines in sections if lines)


def problems(folder: Path) -> list[str]:
    """What went wrong in the users' own methods: each kind once, with its count."""
    found = stored(folder).get("problems", [])
    warned = [one for one in found if one["kind"] == "warning"]
    lines = []
    for one in warned[:_MOST_WARNINGS]:
        lines += [
            f"Warning: {one['method']} warned {counted(one['count'], 'time')} at {one['place']}:",
            f"  {one['message']}",
        ]
    if more := warned[_MOST_WARNINGS:]:
        lines.append(f"{folder / 'provenance.json'} has {counted(len(more), 'more warning')}.")
    for one in found:
        if did := _WHAT_A_COMMAND_DID.get(one["kind"]):
            lines += [
                f"Warning: {one['method']} {did.format(counted(one['count'], 'data set'))}. "
                f"The first is replicate {one['replicate']}{':' if one['message'] else '.'}",
                *(f"  {line}" for line in one["message"].splitlines()),
                "  To get this data set and run the estimator on it alone:",
                f"  {replay_command(str(folder), one['where'], one['replicate'], one['method'])}",
            ]
    if any(one["kind"] in ("crash", "timeout") for one in found):
        lines.append("Failures are stored like estimates. To try them again, add --forceall.")
    return lines


def _comparisons(path: Path) -> list[str]:
    rows = read_rows(path) if path.exists() else []
    return [
        f"The {name} comparison rejects in "
        f"{span((row['rejected'] for row in rows if row['comparison'] == name), '.0%')}."
        for name in dict.fromkeys(row["comparison"] for row in rows)
    ]
