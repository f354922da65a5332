"""estimates.parquet. Its row group i holds the replicates behind row i of the summary."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from spacerloss.inference.estimates import STATUSES, status_codes
from spacerloss.model.types import Floats, Ints
from spacerloss.study.config.problems import Outcome

_MEASURED = ("rho_hat", "theta_hat", "rho_low", "rho_high", "theta_low", "theta_high")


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


def read_tables(
    path: Path, rows: Iterable[int], columns: Sequence[str] = _MEASURED
) -> Iterator[Floats]:
    """The estimates behind these rows of the summary. A column that format 1 lacks is NaN."""
    with pq.ParquetFile(path) as file:
        present = [name for name in columns if name in file.schema_arrow.names]
        for row in rows:
            group = file.read_row_group(row, columns=present)
            table = np.full((len(columns), len(group)), np.nan)
            for name in present:
                chunks = (np.frombuffer(c.buffers()[1], float, len(c)) for c in group[name].chunks)
                table[columns.index(name)] = np.concatenate(list(chunks))
            yield table


def read_rho_hats(path: Path, rows: Iterable[int]) -> Iterator[Floats]:
    return (table[0] for table in read_tables(path, rows, ["rho_hat"]))


def group_sizes(path: Path) -> list[int]:
    """The rows in each row group, and no groups if the file cannot be read."""
    try:
        metadata = pq.read_metadata(path)
    except (OSError, pa.ArrowException):
        return []
    return [metadata.row_group(group).num_rows for group in range(metadata.num_row_groups)]


def _table(keys: Mapping[str, object], estimator: str, outcome: Outcome) -> Any:
    values = outcome.table
    same = np.zeros(values.shape[1], dtype=np.int8)

    def coded(codes: Ints, labels: Iterable[object]) -> Any:
        return pa.DictionaryArray.from_arrays(_arrow(codes), _arrow(np.array(labels)))

    columns = {key: coded(same, [value]) for key, value in keys.items()}
    columns["replicate"] = _arrow(np.arange(len(same)))
    columns["estimator"] = coded(same, [estimator])
    status = status_codes(values[0])
    status[outcome.failed] = len(STATUSES)
    columns["status"] = coded(status, [*STATUSES, "failed"])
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
