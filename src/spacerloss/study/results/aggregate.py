"""From the working files to a run's tables, holding two estimators of one setting at a time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from spacerloss.study.config.problems import Outcome, Problem
from spacerloss.study.config.settings import Setting
from spacerloss.study.jobs.failures import where
from spacerloss.study.jobs.storage import Group
from spacerloss.study.results.page import write_summary_page
from spacerloss.study.results.paired import compare, paired_row
from spacerloss.study.results.provenance import write_provenance
from spacerloss.study.results.summary import summarise, summarise_comparison, summarise_further
from spacerloss.study.results.tables import EstimatesWriter
from spacerloss.study.results.text_tables import FAILED, Row, write_rows


def aggregate(
    groups: Sequence[Group], folder: Path, record: Mapping[str, Any], swept: Sequence[str]
) -> None:
    """Write all the tables into `folder`. `record` is the run's provenance."""
    config, reference = record["config"], record["reference"]
    summary, paired, problems = [], [], _Problems(swept)
    estimated = (group for group in groups if group.method not in config["comparisons"])
    with EstimatesWriter(folder / "estimates.parquet") as estimates:
        for setting, same in groupby(estimated, lambda group: group.setting):
            by_name, keys = {group.method: group for group in same}, setting.columns()
            theirs = by_name[reference].read()
            problems.add(setting, "", (one for one in theirs.problems if one.simulator))
            for name, group in by_name.items():
                own = theirs if name == reference else group.read()
                estimates.write(keys, name, own)
                summary.append(keys | {"estimator": name} | _measures(setting, own))
                problems.add(setting, name, (one for one in own.problems if not one.simulator))
                if name != reference:
                    measures = compare(setting.model.rho, own.table, theirs.table)
                    names = {"estimator": name, "reference": reference}
                    paired.append(paired_row(keys, names | measures))

    compared = [_comparison(group) for group in groups if group.method in config["comparisons"]]
    for table, rows in (("summary", summary), ("paired", paired), ("comparisons", compared)):
        if rows:
            write_rows(folder / f"{table}.tsv", rows)
    write_summary_page(folder / "summary.html", config["name"], summary)
    write_provenance(folder, {**record, "problems": problems.records()})


def _measures(setting: Setting, outcome: Outcome) -> dict[str, float]:
    rho_hat, _, low, high, *_ = outcome.table
    measures = summarise(setting.model.rho, rho_hat, low, high)
    measures |= summarise_further(setting.theta * setting.model.gain_factor, outcome.table)
    failed = int(outcome.failed.sum())
    return measures | {"undefined": measures["undefined"] - failed, FAILED: failed}


def _comparison(group: Group) -> Row:
    p_values = group.read().table[0]
    return group.setting.columns() | {"comparison": group.method} | summarise_comparison(p_values)


class _Problems:
    """For each method and kind of problem, the first case and the count over all settings."""

    def __init__(self, swept: Sequence[str]) -> None:
        self._swept = swept
        self._first: dict[tuple[str, str, str], tuple[Setting, Problem]] = {}

    def add(self, setting: Setting, estimator: str, problems: Iterable[Problem]) -> None:
        for one in problems:
            method = setting.simulator.name if one.simulator and setting.simulator else estimator
            key = method, one.kind, one.place
            at, first = self._first.get(key, (setting, replace(one, count=0)))
            self._first[key] = at, replace(first, count=first.count + one.count)

    def records(self) -> list[dict[str, Any]]:
        return [
            {"method": method, "where": where(setting, self._swept)}
            | {key: value for key, value in vars(problem).items() if key != "simulator"}
            for (method, *_), (setting, problem) in self._first.items()
        ]
