"""The stored results: estimates.parquet and summary.tsv."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from spacerloss.fitting.estimates import STATUSES, status_codes
from spacerloss.model.types import Floats, Ints
from spacerloss.study.config.settings import Group
from spacerloss.study.jobs.storage import read_records, whole_or_nothing
from spacerloss.study.results.summary import summarise

_MEASURED = ("rho_hat", "theta_hat", "rho_low", "rho_high")
_PAGE = """<!DOCTYPE html><meta charset="utf-8"><title>Summary</title><style>
table { border-collapse: collapse; font: 12px sans-serif; text-align: right }
th, td { padding: 3px 6px } tbody tr:nth-child(odd) { background: #eee }
</style>
"""


def aggregate(groups: Iterable[Group], estimates_file: str, summary_file: str) -> None:
    """Write both tables, holding one group at a time. Row group i is row i of the summary."""
    rows, writer = [], None
    with whole_or_nothing(estimates_file) as scratch:
        for group in groups:
            values = np.hstack(
                [part[place] for file, place in group.files for (part,) in read_records(file, 1)]
            )
            rho_hat, _, low, high = values
            keys = group.setting.columns()
            rows.append(
                keys
                | {"estimator": group.estimator}
                | summarise(group.setting.model.rho, rho_hat, low, high)
            )
            table = _table(keys, group.estimator, values)
            # Without Arrow's own schema, readers get plain columns and not categories.
            writer = writer or pq.ParquetWriter(
                scratch,
                table.schema,
                store_schema=False,
                use_dictionary=[*keys, "estimator", "status"],
            )
            writer.write_table(table, row_group_size=len(table))
        if writer:
            writer.close()
    with whole_or_nothing(summary_file) as scratch:
        pd.DataFrame(rows).to_csv(
            scratch, sep="\t", index=False, na_rep="NaN", float_format="%.12g"
        )


def write_summary_page(summary_file: str, page_file: str, keys: Iterable[str]) -> None:
    """The summary as a web page for the report, with only the model keys in `keys`."""
    summary = read_summary(summary_file)
    columns = [*keys, *summary.loc[:, "estimator":].columns]
    table = summary.to_html(columns=columns, index=False, border=0, float_format="{:.3g}".format)
    with whole_or_nothing(page_file) as scratch:
        scratch.write_text(_PAGE + table, encoding="utf-8")


def read_summary(path: str) -> pd.DataFrame:
    text = dict.fromkeys(("demography", "tree", "scenario", "estimator"), str)
    return pd.read_csv(path, sep="\t", converters=text)


def read_rho_hats(path: str) -> Iterator[Floats]:
    """The estimates behind each row of the summary in turn."""
    with pq.ParquetFile(path) as file:
        for group in range(file.num_row_groups):
            yield file.read_row_group(group, columns=["rho_hat"])["rho_hat"].to_numpy()


def _table(keys: Mapping[str, object], estimator: str, values: Floats) -> Any:
    same = np.zeros(values.shape[1], dtype=np.int8)

    def coded(codes: Ints, labels: Iterable[object]) -> Any:
        return pa.DictionaryArray.from_arrays(codes, list(labels))

    return pa.table(
        {key: coded(same, [value]) for key, value in keys.items()}
        | {
            "replicate": np.arange(len(same)),
            "estimator": coded(same, [estimator]),
            "status": coded(status_codes(values[0]), STATUSES),
        }
        | dict(zip(_MEASURED, values, strict=True))
    )
