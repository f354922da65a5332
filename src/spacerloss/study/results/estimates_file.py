"""estimates.parquet and its like. They have the replicates of each row of a summary in turn.

Arrow's own conversions from and to NumPy are avoided, since they spend half a second on importing
pandas.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from spacerloss.inference.estimates import STATUSES, status_codes
from spacerloss.model.types import Ints
from spacerloss.study.config.problems import Outcome
from spacerloss.study.config.roles import ESTIMATOR, Role
from spacerloss.study.results.rows import CHECKSUM

_ROWS_PER_GROUP = 100_000  # Parquet holds notes on every group and column in memory
_STATUSES = (*STATUSES, "failed")


class EstimatesWriter:
    def __init__(self, folder: Path, role: Role) -> None:
        self._path, self._role = folder / role.file, role
        self._writer: Any = None
        # Stretches of rows. Each column is one value for them all, or an array.
        self._waiting: list[dict[str, Any]] = []
        self._rows = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if self._waiting and not error:
            self._flush()
        if self._writer:
            self._writer.close()

    def write(
        self, keys: Mapping[str, object], method: str, outcome: Outcome, checksums: Ints
    ) -> None:
        numbers = np.arange(len(checksums))
        columns = {**keys, CHECKSUM: checksums.astype(np.int64), "replicate": numbers}
        columns[self._role.name] = method
        if self._role == ESTIMATOR:
            codes = status_codes(outcome.table[0])
            columns["status"] = np.where(outcome.failed, len(STATUSES), codes)
        columns |= zip(self._role.fields, outcome.table, strict=True)
        for start in range(0, len(numbers), _ROWS_PER_GROUP):
            rows = slice(start, start + _ROWS_PER_GROUP)
            part = {k: x[rows] if isinstance(x, np.ndarray) else x for k, x in columns.items()}
            self._waiting.append(part)
            self._rows += len(numbers[rows])
            if self._rows >= _ROWS_PER_GROUP:
                self._flush()

    def _flush(self) -> None:
        sizes = [len(part["replicate"]) for part in self._waiting]
        columns = {}
        for name in self._waiting[0]:
            values = [part[name] for part in self._waiting]
            if name == "status":
                columns[name] = _coded(np.concatenate(values), _STATUSES)
            elif isinstance(values[0], str):
                labels, codes = np.unique(values, return_inverse=True)
                columns[name] = _coded(codes.repeat(sizes), labels.tolist())
            elif any(isinstance(value, np.ndarray) for value in values):
                columns[name] = _arrow(np.concatenate(list(map(np.broadcast_to, values, sizes))))
            else:
                columns[name] = _arrow(np.repeat(values, sizes))
        table = pa.Table.from_arrays(list(columns.values()), list(columns))
        # Without Arrow's own schema, readers get plain columns and not categories.
        self._writer = self._writer or pq.ParquetWriter(
            self._path,
            table.schema,
            store_schema=False,
            use_dictionary=[name for name in columns if name not in (*self._role.fields, CHECKSUM)],
        )
        self._writer.write_table(table, row_group_size=len(table))
        self._waiting, self._rows = [], 0


def _coded(codes: Ints, labels: Sequence[str]) -> Any:
    texts = [label.encode() for label in labels]
    parts = np.cumsum([0, *map(len, texts)], dtype=np.int32), b"".join(texts)
    words = pa.Array.from_buffers(pa.string(), len(texts), [None, *map(pa.py_buffer, parts)])
    return pa.DictionaryArray.from_arrays(_arrow(codes.astype(np.int32)), words)


def _arrow(values: NDArray[Any]) -> Any:
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])


class EstimatesReader:
    """Reads any stretch of rows, in any format so far. It is quickest from first to last."""

    def __init__(self, path: Path) -> None:
        self._file = pq.ParquetFile(path)
        self.columns: list[str] = self._file.schema_arrow.names
        groups = map(self._file.metadata.row_group, range(self._file.num_row_groups))
        self._edges = np.cumsum([0, *(group.num_rows for group in groups)])
        self._in_group = lru_cache(32)(self._read)

    def read(self, column: str, start: int, stop: int) -> NDArray[Any]:
        """A numeric column as it is, and `status` as whether it is `failed`."""
        edges = self._edges
        groups = range(edges.searchsorted(start, "right") - 1, edges.searchsorted(stop))
        parts = (
            self._in_group(column, group)[max(start - edges[group], 0) : stop - edges[group]]
            for group in groups
        )
        return np.concatenate(list(parts))

    def _read(self, column: str, group: int) -> NDArray[Any]:
        values = self._file.read_row_group(group, [column], use_threads=False)[column]
        if column == "status":
            return np.array([status == "failed" for status in values.to_pylist()])
        kind = np.int64 if values.type == pa.int64() else float
        return np.concatenate([np.frombuffer(c.buffers()[1], kind, len(c)) for c in values.chunks])
