"""The lines that end a run: how each method did, and what the study found."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from spacerloss.common.errors import counted
from spacerloss.common.tables import columns
from spacerloss.study.config.problems import NO_ANSWER
from spacerloss.study.jobs.failures import TO_REPLAY, replay_command
from spacerloss.study.results.measures import usable
from spacerloss.study.results.publish import stored
from spacerloss.study.results.rows import Row, rows_if_any, span

_MOST_WARNINGS = 10
_WHAT_A_COMMAND_DID = {
    "crash": "crashed on {}, counted as failed",
    "timeout": "ran out of time on {}, counted as failed",
    "output": "printed no estimate for {}, counted as failed",
    "negative": "gave an interval with a negative end for {}, counted as failed",
    "nan": "printed nan for {}, counted as undefined",
}
_WIDTH = 100
_FIRST_FIGURES = ("box_percentile", "statistics", "comparisons")


def headline(folder: Path) -> str:
    """The text that ends a run, from the tables in `folder`."""
    summary, answer = rows_if_any(folder / "summary.tsv"), stored(folder)["answer"]
    by_estimator = _grouped(summary, "estimator")
    lines, warnings = _estimators(by_estimator) if summary else ([], [])
    ranking = columns(answer["ranking"]) if len(answer["ranking"]) > 2 else []
    if ranking:
        settings = len(summary) // len(by_estimator)
        over = f"Means over the {settings:,} settings" if settings > 1 else "The ranking"
        ranking.insert(0, f"{over}, with Monte Carlo errors in parentheses:")
    drawn = (folder / "figures" / f"{name}.png" for name in _FIRST_FIGURES)
    files = {
        "Page:   ": folder / "summary.html",
        "Figure: ": next(filter(Path.exists, drawn), folder / "figures/box_percentile.png"),
        "Effects:": folder / "figures/effects.png",
        "Pairs:  ": folder / "figures/paired.png",
        "Values: ": folder / "statistics.parquet",
        "Enough: ": folder / "needed.tsv",
    }
    sections = (
        lines,
        _filled(answer["statistics"]),
        _filled(answer["comparisons"]),
        warnings + problems(folder),
        ranking + _filled(answer["verdicts"]),
        _filled(answer["factors"]),
        _filled(answer["needed"]),
        [f"Results: {folder}/", *(f"{what} {x}" for what, x in files.items() if x.exists())],
    )
    return "\n" + "\n\n".join("\n".join(section) for section in sections if section)


def _estimators(by_estimator: dict[str, list[Row]]) -> tuple[list[str], list[str]]:
    """The lines of a table, and warnings."""
    table = [("estimator", "median estimate/truth", "95% intervals cover", "positive and finite")]
    warnings, summary = [], [row for rows in by_estimator.values() for row in rows]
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
    return lines, warnings


def _filled(sentences: Sequence[str]) -> list[str]:
    return [
        textwrap.fill(one, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
        for one in sentences
    ]


def _grouped(rows: list[Row], key: str) -> dict[str, list[Row]]:
    return {
        name: [r for r in rows if r[key] == name] for name in dict.fromkeys(r[key] for r in rows)
    }


def problems(folder: Path, *, replays: bool = True) -> list[str]:
    """What went wrong in the users' own methods: each kind once, with its count.

    With `replays`, a failure comes with the command that gets its data set back.
    """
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
        if one["kind"] == "unread":
            lines.append(
                f"Warning: the config varies {one['place']!r}, but {one['method']} never reads it, "
                "so the arrays do not depend on it."
            )
        if did := _WHAT_A_COMMAND_DID.get(one["kind"]):
            lines += [
                f"Warning: {one['method']} {did.format(counted(one['count'], 'data set'))}. "
                f"The first is replicate {one['replicate']}{':' if one['message'] else '.'}",
                *(f"  {line}" for line in one["message"].splitlines()),
            ]
            if replays:
                command = replay_command(str(folder), one["where"], one["replicate"], one["method"])
                lines += [f"  {TO_REPLAY}", f"  {command}"]
    if any(one["kind"] in NO_ANSWER for one in found):
        lines.append("The next run tries the failed data sets again.")
    return lines
