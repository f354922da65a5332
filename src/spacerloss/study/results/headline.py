"""The lines that end a run: how each estimator did, and which differences are beyond noise."""

import math
from collections.abc import Sequence
from pathlib import Path
from statistics import NormalDist

from spacerloss.common.errors import counted
from spacerloss.common.tables import columns
from spacerloss.inference import tuning
from spacerloss.study.config.problems import NO_ANSWER
from spacerloss.study.jobs.failures import TO_REPLAY, replay_command
from spacerloss.study.results.measures import FEW, PAIRS_BEHIND, usable
from spacerloss.study.results.publish import stored
from spacerloss.study.results.rows import Row, percent, read_rows, rows_if_any, span

_MOST_WARNINGS = 10
_WHAT_A_COMMAND_DID = {
    "crash": "crashed on {}, counted as failed",
    "timeout": "ran out of time on {}, counted as failed",
    "output": "printed no estimate for {}, counted as failed",
    "negative": "gave an interval with a negative end for {}, counted as failed",
    "nan": "printed nan for {}, counted as undefined",
}
_ROUNDING = 1e-5  # two searches for the same maximum can differ by so much
# Each measure's name, its format, and the words for a value below and above the reference's.
_WORDS = {
    "mse_ratio": ("mean squared error, ratio", ".2f", "smaller", "larger"),
    "bias_difference": ("mean estimate, difference", "+.3f", "lower", "higher"),
    "coverage_difference": ("coverage, difference", "+.1%", "lower", "higher"),
}


def headline(folder: Path) -> str:
    """The text that ends a run, from the tables in `folder`."""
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
    files = [
        f"Results: {folder}/",
        f"Page:    {folder / 'summary.html'}",
        f"Figure:  {folder / 'figures' / 'box_percentile.png'}",
    ]
    if paired:
        files.append(f"Pairs:   {folder / 'figures' / 'paired.png'}")
    sections = (
        lines,
        rejections,
        warnings + problems(folder),
        verdicts(paired, summary[0]["replicates"]) if paired else [],
        files,
    )
    return "\n" + "\n\n".join("\n".join(section) for section in sections if section)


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


def standard_errors_apart(row: Row, measure: str) -> float:
    """How far the estimator is from the reference; NaN if too few pairs say."""
    value, error = row[measure], row[f"{measure}_mcse"]
    if row[PAIRS_BEHIND[measure]] < FEW or math.isnan(value):
        return math.nan
    if measure == "mse_ratio":  # on a log scale, where it makes no odds which is the reference
        value, error = (math.log(value), error / value) if value else (-math.inf, 0)
    if abs(value) < _ROUNDING:
        return 0
    return value / error if error > 0 else math.copysign(math.inf, value)


def verdicts(rows: Sequence[Row], replicates: float) -> list[str]:
    """Lines that say, from the rows of paired.tsv, which differences are significant.

    The threshold is Bonferroni's, so that a large sweep finds no differences by chance.
    """
    scores = [standard_errors_apart(row, measure) for row in rows for measure in _WORDS]
    tests = sum(not math.isnan(score) for score in scores)
    bar = NormalDist().inv_cdf(1 - tuning.SIGNIFICANCE_LEVEL / 2 / max(tests, 1))
    table = [(f"against {rows[0]['reference']}", "measure", "value", "beyond noise?")]
    for name in dict.fromkeys(row["estimator"] for row in rows):
        own = [row for row in rows if row["estimator"] == name]
        for measure, (label, form, below, above) in _WORDS.items():
            if measure == "coverage_difference" and not any(r["interval_pairs"] for r in own):
                continue
            scores = [standard_errors_apart(row, measure) for row in own]
            values = span((row[measure] for row in own), form)
            left_out = 1 - min(row[PAIRS_BEHIND[measure]] for row in own) / replicates
            values += f" [{percent(left_out)}]" if left_out else ""
            first = name if measure == "mse_ratio" else ""
            table.append((first, label, values, _verdict(scores, bar, below, above)))
    meaning = (
        f"Yes means too large to be chance: over {bar:.1f} standard errors, which is the "
        f"{tuning.SIGNIFICANCE_LEVEL:.0%} level for all rows together."
    )
    lines = [*columns(table), meaning if tests else f"A verdict needs {FEW} pairs."]
    if any("[" in values for _, _, values, _ in table):
        lines.append(
            "Brackets: the most of a setting's data sets that lack a pair and are left out."
        )
    return lines


def _verdict(scores: Sequence[float], bar: float, below: str, above: str) -> str:
    def cases(counts: dict[str, int]) -> list[str]:
        return [
            words if count == len(scores) else f"{words} in {count} of {len(scores)} settings"
            for words, count in counts.items()
            if count
        ]

    found = cases({below: sum(z < -bar for z in scores), above: sum(z > bar for z in scores)})
    few = sum(map(math.isnan, scores))
    if few == len(scores):
        return "too few pairs"
    answer = f"yes: {', '.join(found)}" if found else "no"
    return "; ".join([answer, *cases({"too few pairs": few})])
