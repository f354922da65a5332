"""How many strains, or how long arrays, it takes to reach a precision or a power."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from spacerloss.common.errors import counted
from spacerloss.study.config.roles import COMPARISON, ESTIMATOR
from spacerloss.study.config.schema import SIZE_KEYS, Targets
from spacerloss.study.results.measures import close, mean_and_error, share
from spacerloss.study.results.power import differs, null_of, too_many_alarms
from spacerloss.study.results.rows import Row, heading, named, setting_keys, span, value_text
from spacerloss.study.results.table import telling_apart, with_error
from spacerloss.study.results.view import Group, View

NEEDED = ("varied", "method", "goal", "reached", "share", "share_mcse")  # after the setting
_WHAT = {"sample_size": "{} strains", "mean_length": "arrays of {}", "theta": "a θ of {}"}
_HOW = {"precision": "close enough", "power": "found"}
_RASH = "false_alarms"  # the power is reached, but only with too many of them
_MOST_SENTENCES, _MOST_PLACES = 8, 4


def needed(view: View) -> list[Row]:
    """needed.tsv: for each method and other setting, the least value that reaches its target.

    Where none does, the row is that of the largest value.
    """
    targets, sweeps, rows = view.configs[0].targets, view.configs[0].sweeps(), list[Row]()
    for role in (ESTIMATOR, COMPARISON):
        if not (own := view.of(role)):
            continue
        keys = telling_apart(own)
        sizes = [key for key in keys if key in SIZE_KEYS]
        rash = _rash(own) if sizes and role is COMPARISON else set()
        for key in sizes:
            series: dict[tuple[Any, ...], list[Group]] = defaultdict(list)
            for group in own.groups:
                is_given = key in sweeps.get(group.row.get("scenario", ""), (key,))
                is_asked = is_given and (role is ESTIMATOR or differs(group))
                if is_asked and not isinstance(group.row[key], str):  # as a prior is
                    series[group.name, *(group.row[k] for k in _beside(key, keys))].append(group)
            rows += (_least(one, key, targets, rash) for one in series.values() if one[1:])
    return rows


def _beside(key: str, keys: Sequence[str]) -> list[str]:
    """The keys that can stay as they are while this one varies."""
    return [one for one in keys if one != key and {one, key} != {"mean_length", "theta"}]


def _rash(tests: View) -> set[int]:
    """The ids of the groups whose test gives too many false alarms where nothing differs.

    That setting may be in another scenario, so settings are matched by their values.
    """

    def place(group: Group) -> tuple[Any, ...]:
        aside = {"scenario", *null_of(group)}
        return group.name, *(group.row[key] for key in tests.sweep if key not in aside)

    by_test = ([one for one in tests.groups if one.name == name] for name in tests.shown)
    places = {place(one) for groups in by_test for one in too_many_alarms(groups)}
    return {id(one) for one in tests.groups if place(one) in places}


def _least(groups: list[Group], key: str, targets: Targets, rash: set[int]) -> Row:
    groups = sorted(groups, key=lambda group: group.row[key])
    is_test = groups[0].role is COMPARISON
    shares = [_share(group, targets) for group in groups]
    target = targets.power if is_test else targets.certainty
    high = [i for i, (value, _) in enumerate(shares) if value >= target - 1e-9]
    place = next((i for i in high if id(groups[i]) not in rash), -1)
    group, (value, error) = groups[place], shares[place]
    count = group.row["replicates"]
    # Chance may have put it over the target, and a larger value need not do better.
    is_sure = share(value * count, count)[1] >= target and min(shares[place:])[0] >= target - 1e-9
    # Or it may have put another value under it.
    near = [x < target <= share(x * count, count)[2] for x, _ in shares]
    reached = "yes" if is_sure and not any(near[:place]) else "narrowly"
    if place < 0:
        reached = _RASH if high else "nearly" if any(near) else "no"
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


def sentences(view: View) -> Iterator[str]:
    """One for each method and key."""
    rows, targets, keys = needed(view), view.configs[0].targets, telling_apart(view)
    series: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in rows:
        series[row["method"], row["varied"]].append(row)
    goals = {
        "precision": f"be within {100 * targets.precision:g}% of the truth in "
        f"{100 * targets.certainty:g}% of data sets",
        "power": f"find a real difference in {100 * targets.power:g}% of data sets",
    }
    for (method, key), own in list(series.items())[:_MOST_SENTENCES]:
        yield f"For {method} to {goals[own[0]['goal']]}, {' '.join(_answer(own, key, keys))}"
    if (more := len(series) - _MOST_SENTENCES) > 0:
        yield f"needed.tsv has {counted(more, 'more such answer')}."


def _answer(rows: list[Row], key: str, keys: Sequence[str]) -> Iterator[str]:
    """The rows are those of one method, for each setting of the other keys."""
    others = [k for k in _beside(key, keys) if len({row[k] for row in rows}) > 1]
    reached = [row for row in rows if row["reached"] in ("yes", "narrowly")]
    rash = sum(row["reached"] == _RASH for row in rows)

    def values(own: list[Row]) -> str:
        return _WHAT[key].format(span((row[key] for row in own), "g"))

    def place(row: Row) -> str:
        return " and ".join(named(k, row[k]) for k in others)

    if not reached:
        best = (
            ""
            if rash
            else f": with {values(rows)} it does in {span((x['share'] for x in rows), '.0%')}"
        )
        yield f"no value tried is enough{best}."
    elif len(rows) == 1 or (reached == rows and len({row[key] for row in rows}) == 1):
        yield f"the least tried that is enough is {values(reached)}."
    elif len(rows) <= _MOST_PLACES and len(others) == 1:
        each = (f"{values([row]) if row in reached else 'none'} at {place(row)}" for row in rows)
        yield f"the least tried that is enough is {'; '.join(each)}."
    else:
        yield f"the least tried that is enough is {values(reached)}, by the other keys."
        if short := len(rows) - len(reached):
            yield f"At {short:,} of their {counted(len(rows), 'setting')}, none is."
    if rash:
        yield "A value with too many false alarms does not count."
    if narrow := sum(row["reached"] in ("narrowly", "nearly") for row in rows):
        yield f"That is a close call{f' in {narrow:,} of {len(rows):,}' if rows[1:] else ''}."


def as_table(rows: list[Row], view: View) -> list[list[str]]:
    """With its header, for the page. The column of the key that is asked about holds the answer."""
    keys = telling_apart(view)

    def cell(row: Row, key: str) -> str:
        if key != row["varied"]:
            return value_text(key, row[key])
        text = value_text(key, row[key])
        answers = {"yes": f"{text} is enough", "narrowly": f"{text}, narrowly"}
        answers["nearly"] = f"none up to {text}, but nearly"
        answers[_RASH] = "none without too many false alarms"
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
