"""From the working files to a run's tables, holding two estimators of one setting at a time.

Row group i of estimates.parquet holds the replicates behind row i of the summary.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from spacerloss.inference.estimates import STATUSES, status_codes
from spacerloss.model.types import Ints
from spacerloss.study.config.problems import Outcome, merged
from spacerloss.study.config.settings import Setting, Task
from spacerloss.study.jobs.failures import where
from spacerloss.study.jobs.storage import Group
from spacerloss.study.results.measures import (
    all_measures,
    beside_setting,
    compare,
    summarise_comparison,
)
from spacerloss.study.results.provenance import write_provenance
from spacerloss.study.results.rows import MEASURED, Row, write_rows


def aggregate(
    groups: Sequence[Group], folder: Path, record: Mapping[str, Any], swept: Sequence[str]
) -> None:
    """Write all the tables into `folder`. `record` is the run's provenance."""
    config, reference = record["config"], record["reference"]
    summary, paired, problems = [], [], []
    varied = _varied([group.setting for group in groups], config)
    estimated = (group for group in groups if group.method not in config["comparisons"])
    with EstimatesWriter(folder / "estimates.parquet") as estimates:
        for setting, same in groupby(estimated, lambda group: group.setting):
            by_name, keys = {group.method: group for group in same}, setting.columns()
            theirs = by_name[reference].read()
            truth = Task(setting, config["seed"], 0, config["replicates"]).drawn()
            rho, theta = truth.model.rho, truth.gain_rate
            for name, group in by_name.items():
                own = theirs if name == reference else group.read()
                estimates.write(replicate_keys(setting, truth), name, own)
                measures = all_measures(rho, theta, own.table, int(own.failed.sum()))
                summary.append(keys | {"estimator": name} | measures)
                problems += [
                    replace(one, method=one.method or name, where=where(setting, swept))
                    for one in own.problems
                    if name == reference or not one.method  # each has the simulator's too
                ]
                if name != reference:
                    measures = compare(rho, own.table, theirs.table)
                    names = {"estimator": name, "reference": reference}
                    paired.append(beside_setting(keys, names | measures))

    compared = [_comparison(group) for group in groups if group.method in config["comparisons"]]
    for table, rows in (("summary", summary), ("paired", paired), ("comparisons", compared)):
        if rows:
            write_rows(folder / f"{table}.tsv", rows)
    data_sets = config["replicates"] * sum(row["estimator"] == reference for row in summary)
    told = [
        vars(one)
        for one in merged(problems)
        if one.kind != "unread" or (one.count == data_sets and one.place in varied)
    ]
    write_provenance(folder, {**record, "problems": told})


def _varied(settings: Sequence[Setting], config: Mapping[str, Any]) -> set[str]:
    """The keys that the config names, and that differ between settings or between replicates."""
    named = {*config, *config["parameters"]}.union(*config["scenarios"].values())
    columns = [one.columns() for one in settings]
    differing = {key for key in columns[0] if len({one[key] for one in columns}) > 1}
    return named & differing | {key for one in settings for key, _ in one.priors}


def replicate_keys(setting: Setting, drawn: Setting) -> dict[str, Any]:
    """The setting's columns in a table of replicates, where a drawn key has an array of values."""
    columns = drawn.columns()
    priors = "; ".join(f"{key} ~ {prior}" for key, prior in setting.priors)
    return columns | {"setting.priors" if "priors" in columns else "priors": priors}


def _comparison(group: Group) -> Row:
    p_values = group.read().table[0]
    return group.setting.columns() | {"comparison": group.method} | summarise_comparison(p_values)


class EstimatesWriter:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._writer: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._writer:
            self._writer.close()

    def write(self, keys: Mapping[str, object], estimator: str, outcome: Outcome) -> None:
        table = _table(keys, estimator, outcome)
        # Without Arrow's own schema, readers get plain columns and not categories.
        self._writer = self._writer or pq.ParquetWriter(
            self._path,
            table.schema,
            store_schema=False,
            use_dictionary=[*keys, "estimator", "status"],
        )
        self._writer.write_table(table, row_group_size=len(table))


def _table(keys: Mapping[str, object], estimator: str, outcome: Outcome) -> Any:
    values = outcome.table
    each = np.arange(values.shape[1], dtype=np.int32)
    same = np.zeros_like(each)

    def coded(codes: Ints, labels: Iterable[object]) -> Any:
        return pa.DictionaryArray.from_arrays(_arrow(codes), _arrow(np.array(labels)))

    columns = {
        key: coded(each, value) if isinstance(value, np.ndarray) else coded(same, [value])
        for key, value in keys.items()
    }
    columns["replicate"] = _arrow(np.arange(len(same)))
    columns["estimator"] = coded(same, [estimator])
    status = status_codes(values[0])
    status[outcome.failed] = len(STATUSES)
    columns["status"] = coded(status, [*STATUSES, "failed"])
    columns |= dict(zip(MEASURED, map(_arrow, values), strict=True))
    return pa.Table.from_arrays(list(columns.values()), list(columns))


def _arrow(values: NDArray[Any]) -> Any:
    """As `pyarrow.array`, which would spend half a second on importing pandas."""
    if values.dtype.kind == "U":
        texts = [text.encode() for text in values.tolist()]
        kind, parts = (
            pa.string(),
            [np.cumsum([0, *map(len, texts)], dtype=np.int32), b"".join(texts)],
        )
    else:
        kind, parts = pa.from_numpy_dtype(values.dtype), [np.ascontiguousarray(values)]
    return pa.Array.from_buffers(kind, len(values), [None, *map(pa.py_buffer, parts)])
