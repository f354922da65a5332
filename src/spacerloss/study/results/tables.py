"""The stored results: estimates.parquet, summary.tsv and comparisons.tsv."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from spacerloss.fitting.estimates import STATUSES, status_codes
from spacerloss.model.types import Floats, Ints
from spacerloss.study.jobs.storage import Group
from spacerloss.study.results.summary import summarise, summarise_comparison, summarise_further
from spacerloss.study.results.text_tables import Row, write_rows

_MEASURED = ("rho_hat", "theta_hat", "rho_low", "rho_high", "theta_low", "theta_high")


def aggregate(groups: Iterable[Group], estimates_file: str, summary_file: str) -> list[Row]:
    """Write both tables, holding one group at a time. Row group i is row i of the summary."""
    rows, writer = [], None
    for group in groups:
        values, keys = group.read(), group.setting.columns()
        rho_hat, _, low, high, *_ = values
        measures = summarise(group.setting.model.rho, rho_hat, low, high)
        measures |= summarise_further(group.setting.theta * group.setting.model.gain_factor, values)
        rows.append(keys | {"estimator": group.method} | measures)
        table = _table(keys, group.method, values)
        # Without Arrow's own schema, readers get plain columns and not categories.
        writer = writer or pq.ParquetWriter(
            estimates_file,
            table.schema,
            store_schema=False,
            use_dictionary=[*keys, "estimator", "status"],
        )
        writer.write_table(table, row_group_size=len(table))
    if writer:
        writer.close()
    write_rows(summary_file, rows)
    return rows


def aggregate_comparisons(groups: Iterable[Group], path: str) -> None:
    write_rows(
        path,
        [
            group.setting.columns()
            | {"comparison": group.method}
            | summarise_comparison(group.read()[0])
            for group in groups
        ],
    )


def read_rho_hats(path: str) -> Iterator[Floats]:
    """The estimates behind each row of the summary in turn."""
    with pq.ParquetFile(path) as file:
        for group in range(file.num_row_groups):
            chunks = file.read_row_group(group, columns=["rho_hat"])["rho_hat"].chunks
            yield np.concatenate([np.frombuffer(c.buffers()[1], float, len(c)) for c in chunks])


def _table(keys: Mapping[str, object], estimator: str, values: Floats) -> Any:
    same = np.zeros(values.shape[1], dtype=np.int8)

    def coded(codes: Ints, labels: Iterable[object]) -> Any:
        return pa.DictionaryArray.from_arrays(_arrow(codes), _arrow(np.array(labels)))

    columns = {key: coded(same, [value]) for key, value in keys.items()}
    columns["replicate"] = _arrow(np.arange(len(same)))
    columns["estimator"] = coded(same, [estimator])
    columns["status"] = coded(status_codes(values[0]), STATUSES)
    columns |= dict(zip(_MEASURED, map(_arrow, values), strict=True))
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
