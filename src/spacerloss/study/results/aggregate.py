"""From the working files to a run's tables, holding two estimators of one setting at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from spacerloss.study.config.problems import Outcome, merged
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
    summary, paired, problems = [], [], []
    estimated = (group for group in groups if group.method not in config["comparisons"])
    with EstimatesWriter(folder / "estimates.parquet") as estimates:
        for setting, same in groupby(estimated, lambda group: group.setting):
            by_name, keys = {group.method: group for group in same}, setting.columns()
            theirs = by_name[reference].read()
            for name, group in by_name.items():
                own = theirs if name == reference else group.read()
                estimates.write(keys, name, own)
                summary.append(keys | {"estimator": name} | _measures(setting, own))
                problems += [
                    replace(one, method=one.method or name, where=where(setting, swept))
                    for one in own.problems
                    if name == reference or not one.method  # each has the simulator's too
                ]
                if name != reference:
                    measures = compare(setting.model.rho, own.table, theirs.table)
                    names = {"estimator": name, "reference": reference}
                    paired.append(paired_row(keys, names | measures))

    compared = [_comparison(group) for group in groups if group.method in config["comparisons"]]
    for table, rows in (("summary", summary), ("paired", paired), ("comparisons", compared)):
        if rows:
            write_rows(folder / f"{table}.tsv", rows)
    write_summary_page(folder / "summary.html", config["name"], summary)
    write_provenance(folder, {**record, "problems": list(map(vars, merged(problems)))})


def _measures(setting: Setting, outcome: Outcome) -> dict[str, float]:
    rho_hat, _, low, high, *_ = outcome.table
    measures = summarise(setting.model.rho, rho_hat, low, high)
    measures |= summarise_further(setting.gain_rate, outcome.table)
    failed = int(outcome.failed.sum())
    return measures | {"undefined": measures["undefined"] - failed, FAILED: failed}


def _comparison(group: Group) -> Row:
    p_values = group.read().table[0]
    return group.setting.columns() | {"comparison": group.method} | summarise_comparison(p_values)
