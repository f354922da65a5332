"""Working files: NumPy arrays one after another, so that a job holds one block at a time."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spacerloss.model.batch import Batch
from spacerloss.model.trees import Trees

Record = tuple[NDArray[Any], ...]


@contextmanager
def whole_or_nothing(path: str | Path) -> Iterator[Path]:
    """Give a scratch path that takes the real name only once it is fully written."""
    target = Path(path)
    scratch = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_records(path: str, records: Iterable[Record]) -> None:
    with whole_or_nothing(path) as scratch, scratch.open("wb") as file:
        for record in records:
            for array in record:
                np.save(file, array)


def read_records(path: str, arrays_each: int) -> Iterator[Record]:
    with Path(path).open("rb") as file:
        while file.peek(1):
            yield tuple(np.load(file) for _ in range(arrays_each))


def trees_record(trees: Trees) -> Record:
    return np.array(trees.leaves), _narrow(trees.parent), trees.length


def batch_record(batch: Batch) -> Record:
    return *trees_record(batch.trees), _narrow(batch.lengths), _narrow(batch.spacers)


def read_trees(path: str) -> Iterator[Trees]:
    return (_trees(*record) for record in read_records(path, 3))


def read_batches(path: str) -> Iterator[Batch]:
    for *trees, lengths, spacers in read_records(path, 5):
        yield Batch(_trees(*trees), lengths.astype(np.intp), spacers.astype(np.intp))


def _trees(leaves: NDArray[Any], parent: NDArray[Any], length: NDArray[Any]) -> Trees:
    return Trees(int(leaves), parent.astype(np.intp), length)


def _narrow(values: NDArray[Any]) -> NDArray[Any]:
    return values.astype(np.min_scalar_type(values.max(initial=0)))
