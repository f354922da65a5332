"""The few lines that end a run: where the results are, and how each estimator did."""

from pathlib import Path

from spacerloss.common.errors import columns, counted
from spacerloss.study.jobs.failures import TO_REPLAY, replay_command
from spacerloss.study.results.labels import span
from spacerloss.study.results.provenance import stored
from spacerloss.study.results.summary import usable
from spacerloss.study.results.text_tables import Row, read_rows, rows_if_any
from spacerloss.study.results.verdicts import verdicts

_MOST_WARNINGS = 10
_WHAT_A_COMMAND_DID = {
    "crash": "crashed on {}, counted as failed",
    "timeout": "ran out of time on {}, counted as failed",
    "output": "printed no estimate for {}, counted as failed",
    "nan": "printed nan for {}, counted as undefined",
}


def headline(folder: Path) -> str:
    summary, paired = read_rows(folder / "summary.tsv"), rows_if_any(folder / "paired.tsv")
    by_estimator = _grouped(summary, "estimator")
    table = [("estimator", "median estimate/truth", "95% intervals cover", "positive and finite")]
    warnings = []
    for name, rows in by_estimator.items():
        shares = [usable(row) / row["replicates"] for row in rows]
        medians, coverage = ([row[key] for row in rows] for key in ("q50", "coverage"))
        table.append((name, span(medians, ".2f"), span(coverage, ".0%"), span(shares, ".0%")))
        if empty := shares.count(0):
            where = "" if empty == len(rows) else f" in {empty} of {len(rows)} settings"
            warnings.append(f"Warning: {name} never gave a positive, finite estimate{where}.")
    lines = columns(table)
    if len(summary) > len(by_estimator):
        lines.append("Ranges run over the settings. summary.tsv has each.")
    if any(0 < row["intervals"] < 0.9 * row["replicates"] for row in summary):
        lines.append("Coverage counts only the data sets that have an interval.")
    rejections = [
        f"The {name} comparison rejects in {span((row['rejected'] for row in rows), '.0%')}."
        for name, rows in _grouped(rows_if_any(folder / "comparisons.tsv"), "comparison").items()
    ]
    files = [f"Results: {folder}/", f"Figure:  {folder / 'figures' / 'box_percentile.png'}"]
    if paired:
        files.append(f"Pairs:   {folder / 'figures' / 'paired.png'}")
    sections = (
        lines,
        rejections,
        warnings + problems(folder),
        verdicts(paired) if paired else [],
        files,
    )
    return "\n" + "\n\n".join("\n".join(section) for section in sections if section)


def _grouped(rows: list[Row], key: str) -> dict[str, list[Row]]:
    return {
        name: [r for r in rows if r[key] == name] for name in dict.fromkeys(r[key] for r in rows)
    }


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
                f"  {TO_REPLAY}",
                f"  {replay_command(str(folder), one['where'], one['replicate'], one['method'])}",
            ]
    if any(one["kind"] in ("crash", "timeout") for one in found):
        lines.append("Failures are stored like estimates. To try them again, add --forceall.")
    return lines
