"""Working files: records one after another, so that a job holds one chunk at a time.

A record is a line of JSON and then the tables that it names, all in NumPy's format. A checksum ends
each file. It also covers the file's name, which says what the file should hold.
"""

import io
import json
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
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

_CLASSES = {one.__name__: one for one in (Trees, Batch, Outcome, Problem)}  # that records may hold
_SEAL = 4  # bytes


def write_records(path: str, records: Iterable[object]) -> None:
    checksum = zlib.crc32(Path(path).name.encode())
    with whole_or_nothing(path) as scratch, scratch.open("wb") as file:
        for array in chain.from_iterable(map(_as_arrays, records)):
            np.save(data := io.BytesIO(), array)  # NumPy's own writing hides the cause of an error
            file.write(data.getbuffer())
            checksum = zlib.crc32(data.getbuffer(), checksum)
        file.write(checksum.to_bytes(_SEAL))


def _as_arrays(record: object) -> list[NDArray[Any]]:
    tables = []

    def as_json(value: Any) -> dict[str, Any]:
        if not isinstance(value, np.ndarray):
            own = [getattr(value, one.name) for one in fields(value)]
            return {"class": type(value).__name__, "fields": own}
        small = np.min_scalar_type(value.max(initial=0)) if value.dtype.kind == "i" else value.dtype
        tables.append(value.astype(small))  # no integer of ours is negative
        return {"table": value.dtype.name}

    return [np.array(json.dumps(record, default=as_json)), *tables]


def read_records(path: str) -> Iterator[Any]:
    def from_json(value: dict[str, Any]) -> Any:
        if "table" in value:
            return np.load(file).astype(value["table"], copy=False)
        return _CLASSES[value["class"]](*value["fields"]) if "class" in value else value

    if not is_whole(Path(path)):
        Path(path).unlink()
        raise InputError(f"The working file {path} was damaged. The next run makes it again.")
    end = Path(path).stat().st_size - _SEAL
    with Path(path).open("rb") as file:
        while file.tell() < end:
            yield json.loads(str(np.load(file)), object_hook=from_json)


def read_outcome(path: str, place: int = 0) -> Outcome:
    outcome: Outcome = next(islice(read_records(path), place, None))
    return outcome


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


@dataclass(frozen=True)
class Group:
    """One method in one setting. Each source is a file, and the place of a record in it."""

    setting: Setting
    method: str
    sources: list[tuple[str, int]]

    def read(self) -> Outcome:
        return Outcome.joined(read_outcome(*source) for source in self.sources)
