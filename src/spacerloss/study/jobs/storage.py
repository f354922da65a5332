"""Working files: NumPy arrays one after another, so that a job holds one chunk at a time.

A checksum ends each file. It also covers the file's name, which says what the file should hold.
"""

import json
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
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
_SEAL = 128 + 4  # bytes: one number, with NumPy's header


def write_records(path: str, records: Iterable[Record]) -> None:
    with whole_or_nothing(path) as scratch, scratch.open("wb") as file:
        for record in records:
            for array in record:
                np.save(file, array)
        file.flush()
        np.save(file, np.array(_checksum(scratch, Path(path), file.tell()), dtype="<u4"))


def is_whole(path: Path) -> bool:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            file.seek(size - 4)
            return int.from_bytes(file.read(), "little") == _checksum(path, path, size - _SEAL)
    except OSError:
        return False


def _checksum(file: Path, name: Path, size: int) -> int:
    checksum = zlib.crc32(f"{name.parent.name}/{name.name}".encode())
    with file.open("rb") as stream:
        for start in range(0, size, 2**20):
            checksum = zlib.crc32(stream.read(min(2**20, size - start)), checksum)
    return checksum


@cache
def _check_once(path: str, *_version: int) -> None:
    if not is_whole(Path(path)):
        raise InputError(f"The working file {path} is damaged. The next run makes it again.")


def read_records(path: str, arrays_each: int) -> Iterator[Record]:
    status = Path(path).stat()
    _check_once(path, status.st_size, status.st_mtime_ns)
    with Path(path).open("rb") as file:
        while file.tell() < status.st_size - _SEAL:
            yield tuple(np.load(file) for _ in range(arrays_each))


@dataclass(frozen=True)
class Group:
    """One method in one setting. Each source is a file, and the place of a record in it."""

    setting: Setting
    method: str
    replicates: int
    sources: list[tuple[str, int]]

    def read(self) -> Outcome:
        outcome = Outcome.joined(
            Outcome(table, failed, _problems(problems))
            for file, place in self.sources
            for table, failed, problems in islice(read_records(file, 3), place, place + 1)
        )
        if len(outcome.failed) != self.replicates:
            raise InputError(
                f"The working files hold {len(outcome.failed):,} of {self.replicates:,} "
                "replicates. Run again with --forceall."
            )
        return outcome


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
