"""Which of the differences in paired.tsv are beyond Monte Carlo noise, in words."""

import math
from collections.abc import Sequence
from statistics import NormalDist

from spacerloss.common.errors import columns
from spacerloss.inference import tuning
from spacerloss.study.results.labels import span
from spacerloss.study.results.paired import PAIRS_BEHIND
from spacerloss.study.results.summary import FEW
from spacerloss.study.results.text_tables import Row

_ROUNDING = 1e-5  # two searches for the same maximum can differ by so much
# Each measure's name, its format, and the words for a value below and above the reference's.
_WORDS = {
    "mse_ratio": ("mean squared error, ratio", ".2f", "smaller", "larger"),
    "bias_difference": ("mean estimate, difference", "+.3f", "lower", "higher"),
    "coverage_difference": ("coverage, difference", "+.1%", "lower", "higher"),
}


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


def verdicts(rows: Sequence[Row]) -> list[str]:
    """The bar is Bonferroni's, so that a large sweep finds no differences by chance."""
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
            first = name if measure == "mse_ratio" else ""
            table.append((first, label, values, _verdict(scores, bar, below, above)))
    meaning = (
        f"Yes means too large to be chance: over {bar:.1f} standard errors, which is the "
        f"{tuning.SIGNIFICANCE_LEVEL:.0%} level for all rows together."
    )
    return [*columns(table), meaning if tests else f"A verdict needs {FEW} pairs."]


def _verdict(scores: Sequence[float], bar: float, below: str, above: str) -> str:
    def cases(counts: dict[str, int]) -> list[str]:
        return [
            words if count == len(scores) else f"{words} in {count} of {len(scores)} settings"
            for words, count in counts.items()
            if count
        ]

    found = cases({below: sum(z < -bar for z in scores), above: sum(z > bar for z in scores)})
    few = sum(map(math.isnan, scores))
    answer = [f"yes: {', '.join(found)}" if found else "no"] * (few < len(scores))
    return "; ".join([*answer, *cases({"too few pairs": few})])
