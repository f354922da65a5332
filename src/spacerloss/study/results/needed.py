"""How many strains, or how long arrays, it takes to reach a precision or a power."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from spacerloss.common.errors import counted
from spacerloss.study.config.roles import COMPARISON, ESTIMATOR
from spacerloss.study.config.schema import SIZE_KEYS, Targets
from spacerloss.study.results.measures import close, mean_and_error, share
from spacerloss.study.results.power import differs
from spacerloss.study.results.rows import Row, heading, setting_keys, span, value_text
from spacerloss.study.results.table import telling_apart, with_error
from spacerloss.study.results.view import Group, View

NEEDED = ("varied", "method", "goal", "reached", "share", "share_mcse")  # after the setting
_WHAT = {"sample_size": "{} strains", "mean_length": "arrays of {}", "theta": "a θ of {}"}
_HOW = {"precision": "close enough", "power": "found"}
_MOST_SENTENCES = 8


def needed(view: View) -> list[Row]:
    """needed.tsv: for each method and other setting, the least value that reaches its target.

    Where none does, the row is that of the largest value.
    """
    targets, rows = view.configs[0].targets, list[Row]()
    for role in (ESTIMATOR, COMPARISON):
        own = view.of(role)
        keys = telling_apart(own) if own else []
        for key in (key for key in keys if key in SIZE_KEYS):
            series: dict[tuple[Any, ...], list[Group]] = defaultdict(list)
            for group in own.groups if own else ():
                is_asked = role is ESTIMATOR or differs(group)
                if is_asked and not isinstance(group.row[key], str):  # as a prior is
                    series[group.name, *(group.row[k] for k in keys if k != key)].append(group)
            rows += (_least(groups, key, targets) for groups in series.values() if groups[1:])
    return rows


def _least(groups: list[Group], key: str, targets: Targets) -> Row:
    groups = sorted(groups, key=lambda group: group.row[key])
    is_test = groups[0].role is COMPARISON
    shares = [_share(group, targets) for group in groups]
    target = targets.power if is_test else targets.certainty
    place = next((i for i, (value, _) in enumerate(shares) if value >= target - 1e-9), -1)
    group, (value, error) = groups[place], shares[place]
    count = group.row["replicates"]
    # Chance may have put it over the target, and a larger value need not do better.
    is_sure = share(value * count, count)[1] >= target and min(shares[place:])[0] >= target - 1e-9
    reached = "no" if place < 0 else "yes" if is_sure else "narrowly"
    cells = key, group.name, "power" if is_test else "precision", reached, value, error
    return {k: group.row[k] for k in setting_keys([group.row])} | dict(
        zip(NEEDED, cells, strict=True)
    )


def _share(group: Group, targets: Targets) -> tuple[float, float]:
    """Of the data sets in which a test rejects, or an estimate is close enough, and its error."""
    if group.role is COMPARISON:
        return group.row["rejected"], group.row["rejected_mcse"]
    if targets.precision == Targets().precision:
        return group.row["within_20"], group.row["within_20_mcse"]
    rho, rho_hat = group.read(["rho", "rho_hat"])
    return mean_and_error(close(rho, rho_hat, targets.precision).astype(float))


def sentences(rows: list[Row], targets: Targets) -> Iterator[str]:
    """One for each method and key."""
    series: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in rows:
        series[row["method"], row["varied"]].append(row)
    goals = {
        "precision": f"be within {100 * targets.precision:g}% of the truth in "
        f"{100 * targets.certainty:g}% of data sets",
        "power": f"find a real difference in {100 * targets.power:g}% of data sets",
    }
    for (method, key), own in list(series.items())[:_MOST_SENTENCES]:
        goal, reached = goals[own[0]["goal"]], [row for row in own if row["reached"] != "no"]
        if not reached:
            most = _WHAT[key].format(span((row[key] for row in own), "g"))
            yield f"For {method} to {goal}, no value tried is enough: not even {most}."
            continue
        least = _WHAT[key].format(span((row[key] for row in reached), "g"))
        said = f"For {method} to {goal}, the least tried that is enough is {least}"
        said += ", by the other keys" if len({row[key] for row in reached}) > 1 else ""
        if short := len(own) - len(reached):
            said += f". None is enough in {short:,} of the {counted(len(own), 'case')}"
        if narrow := sum(row["reached"] == "narrowly" for row in own):
            said += f". That is a close call{f' in {narrow:,}' if own[1:] else ''}"
        yield f"{said}."


def as_table(rows: list[Row], view: View) -> list[list[str]]:
    """With its header, for the page. The column of the key that is asked about holds the answer."""
    keys = telling_apart(view)

    def cell(row: Row, key: str) -> str:
        if key != row["varied"]:
            return value_text(key, row[key])
        text = value_text(key, row[key])
        answers = {"yes": f"{text} is enough", "narrowly": f"{text}, narrowly"}
        return answers.get(row["reached"], f"none up to {text}")

    body = (
        [
            row["method"],
            *(cell(row, key) for key in keys),
            f"{_HOW[row['goal']]} in {with_error(row['share'], row['share_mcse'], 100)}%",
        ]
        for row in rows
    )
    return [["Method", *map(heading, keys), "At that value"], *body]
