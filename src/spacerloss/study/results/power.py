"""What a study found of its comparisons: false alarms, power, and whether p-values are uniform."""

import math
from collections.abc import Iterator, Mapping

from spacerloss.common.errors import counted
from spacerloss.inference import tuning
from spacerloss.study.config.settings import DEFAULTS
from spacerloss.study.results.rows import Row, is_prior, span
from spacerloss.study.results.view import Group, View

# For each of our comparisons, the values of the keys under which its two rates are equal.
_NO_DIFFERENCE: dict[str, Mapping[str, float]] = {
    "clade": {"clade_factor": 1, "clock_spread": 0},
    "trailer": {"trailer_factor": 1},
    "branch_length": {"clade_factor": 1, "clock_spread": 0, "tree_error": 0, "recombination": 0},
    "loci": {"locus_factor": 1},
}
# A user's test has the paper's model for that, unless its entry says otherwise.
_THE_PAPERS = {key: x for key, x in DEFAULTS.items() if key != "trailer_length"} | {
    "locus_factor": 1
}
_FEWEST_P_VALUES = 20  # to tell whether they are uniform


def null_of(group: Group) -> Mapping[str, float]:
    """The values of the keys at which there is nothing for the test to find."""
    entry = group.results.config.entries(group.role)[group.name]
    return entry.get("null_at") or _NO_DIFFERENCE.get(entry["use"], _THE_PAPERS)


def too_many_alarms(groups: list[Group]) -> list[Group]:
    """The settings in which nothing differs, and one test clearly rejects in more than 5%."""
    from scipy.special import bdtrc  # here, since most jobs need no SciPy

    level, alike = tuning.SIGNIFICANCE_LEVEL, [one for one in groups if differs(one) is False]

    def p_value(row: Row) -> float:
        count = int(row["replicates"])
        return float(bdtrc(round(row["rejected"] * count) - 1, count, level))

    return [one for one in alike if p_value(one.row) <= level / len(alike)]


def differs(group: Group) -> bool | None:
    """Whether there is something for the test to find. None if a prior or a simulator decides."""
    entry, null = group.results.config.entries(group.role)[group.name], null_of(group)
    row = group.row | {"locus_factor": group.row["locus_factor"] or 1}
    differing = [row[key] for key, value in null.items() if row[key] != value]
    is_unknown = row.get("simulator") and "null_at" not in entry and entry["use"] != "loci"
    return None if is_unknown or (differing and all(map(is_prior, differing))) else bool(differing)


def rejections(view: View) -> Iterator[str]:
    """One or two sentences on each comparison."""
    for name in view.shown:
        groups = [group for group in view.groups if group.name == name]
        kinds = {
            kind: [one for one in groups if differs(one) is kind] for kind in (False, True, None)
        }
        entry = groups[0].results.config.entries(view.role)[name]
        is_stated = "null_at" in entry or entry["use"] in _NO_DIFFERENCE
        words = {
            False: "gives a false alarm in {}",
            True: "finds a real difference in {}"
            if is_stated
            else "finds a departure from the paper's model in {}",
            None: "rejects in {} where a prior or your simulator decides whether rates differ",
        }
        said = (
            words[kind].format(span((one.row["rejected"] for one in own), ".0%"))
            for kind, own in kinds.items()
            if own
        )
        yield " ".join([f"The {name} comparison {', and '.join(said)}.", *_uniform(kinds[False])])


def _uniform(groups: list[Group]) -> Iterator[str]:
    """By Kolmogorov and Smirnov's test in each setting, with Bonferroni's correction.

    Too many false alarms come first, since that test can call the same p-values too large.
    """
    if rash := len(too_many_alarms(groups)):
        where = f" in {rash:,} of {counted(len(groups), 'setting')}" if groups[1:] else ""
        yield (
            "Where nothing differs, its p-values are not uniform: it gives more than 5% false "
            f"alarms{where}, by more than chance."
        )
        return
    rows = [
        row
        for row in (group.row for group in groups)
        if row["replicates"] - row["undefined"] >= _FEWEST_P_VALUES
        and not math.isnan(row.get("uniform_p", math.nan))
    ]
    odd = [row for row in rows if row["uniform_p"] <= tuning.SIGNIFICANCE_LEVEL / len(rows)]
    if rows and not odd:
        yield "Where nothing differs, its p-values cannot be told from uniform ones."
    elif odd:
        small = sum(row["uniform_excess"] > 0 for row in odd)
        ways = {"run too small": small, "run too large": len(odd) - small}
        where = " and ".join(f"{way} in {count:,}" for way, count in ways.items() if count)
        if len(rows) == 1:
            where = where.removesuffix(" in 1")
        of = f" of {counted(len(rows), 'setting')}" if rows[1:] else ""
        yield f"Where nothing differs, its p-values are not uniform: they {where}{of}."
