"""Working files: NumPy arrays one after another, so that a job holds one chunk at a time.

A checksum ends each file. It also covers the file's name, which says what the file should hold.
"""

import io
import json
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spacerloss.common.errors import InputError
from spacerloss.common.files import whole_or_nothing
from spacerloss.model.batch import Batch
from spacerloss.model.trees import Trees
from spacerloss.study.config.problems import Outcome, Problem
from spacerloss.study.config.settings import Setting

Record = tuple[NDArray[Any], ...]
_SEAL = 4  # bytes


def write_records(path: str, records: Iterable[Record]) -> None:
    checksum = zlib.crc32(Path(path).name.encode())
    with whole_or_nothing(path) as scratch, scratch.open("wb") as file:
        for array in chain.from_iterable(records):
            np.save(data := io.BytesIO(), array)  # NumPy's own writing hides the cause of an error
            file.write(data.getbuffer())
            checksum = zlib.crc32(data.getbuffer(), checksum)
        file.write(checksum.to_bytes(_SEAL))


def is_whole(path: Path) -> bool:
    status = path.stat()
    return _is_whole(path, status.st_size, status.st_ctime_ns)


@cache
def _is_whole(path: Path, size: int, _version: int) -> bool:
    checksum = zlib.crc32(path.name.encode())
    with path.open("rb") as file:
        for start in range(0, size - _SEAL, 2**20):
            checksum = zlib.crc32(file.read(min(2**20, size - _SEAL - start)), checksum)
        return file.read() == checksum.to_bytes(_SEAL)


def read_records(path: str, arrays_each: int) -> Iterator[Record]:
    if not is_whole(Path(path)):
        Path(path).unlink()
        raise InputError(f"The working file {path} was damaged. The next run makes it again.")
    end = Path(path).stat().st_size - _SEAL
    with Path(path).open("rb") as file:
        while file.tell() < end:
            yield tuple(np.load(file) for _ in range(arrays_each))


def read_outcome(path: str, place: int = 0) -> Outcome:
    ((table, failed, problems),) = islice(read_records(path, 3), place, place + 1)
    return Outcome(table, failed, _problems(problems))


@dataclass(frozen=True)
class Group:
    """One method in one setting. Each source is a file, and the place of a record in it."""

    setting: Setting
    method: str
    sources: list[tuple[str, int]]

    def read(self) -> Outcome:
        return Outcome.joined(read_outcome(*source) for source in self.sources)


def outcome_record(outcome: Outcome) -> Record:
    return outcome.table, outcome.failed, _text(outcome.problems)


def trees_record(trees: Trees) -> Record:
    return np.array(trees.leaves), _narrow(trees.parent), trees.length


def batch_record(batch: Batch, problems: list[Problem]) -> Record:
    arrays = _narrow(batch.lengths), _narrow(batch.spacers)
    return *trees_record(batch.trees), *arrays, _text(problems)


def read_trees(path: str) -> Iterator[Trees]:
    return (_trees(*record) for record in read_records(path, 3))


def read_batches(path: str) -> Iterator[tuple[Batch, list[Problem]]]:
    for *trees, lengths, spacers, problems in read_records(path, 6):
        batch = Batch(_trees(*trees), lengths.astype(np.intp), spacers.astype(np.intp))
        yield batch, _problems(problems)


def _text(problems: list[Problem]) -> NDArray[Any]:
    return np.array(json.dumps([vars(problem) for problem in problems]))


def _problems(text: object) -> list[Problem]:
    return [Problem(**fields) for fields in json.loads(str(text))]


def _trees(leaves: NDArray[Any], parent: NDArray[Any], length: NDArray[Any]) -> Trees:
    return Trees(int(leaves), parent.astype(np.intp), length)


def _narrow(values: NDArray[Any]) -> NDArray[Any]:
    return values.astype(np.min_scalar_type(values.max(initial=0)))
