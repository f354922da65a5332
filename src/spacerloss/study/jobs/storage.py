"""Working files: records by name, in NumPy's .npz format.

A record is one of our dataclasses. It is stored as JSON, with its tables beside it.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Collection, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from spacerloss.common.files import whole_or_nothing
from spacerloss.model.batch import Batch
from spacerloss.model.trees import Trees
from spacerloss.study.config.problems import Outcome, Problem

_CLASSES = {one.__name__: one for one in (Trees, Batch, Outcome, Problem)}
# A TypeError is from a record of another version, with other fields.
_UNREADABLE = OSError, EOFError, KeyError, TypeError, ValueError, RuntimeError


def storable(kind: type[Any]) -> Any:
    """Lets records hold a dataclass."""
    _CLASSES[kind.__name__] = kind
    return kind


def write_records(path: Path, records: Mapping[str, object]) -> None:
    members: dict[str, Any] = {}

    def as_json(value: Any) -> dict[str, Any]:
        if not isinstance(value, np.ndarray):
            own = [getattr(value, one.name) for one in fields(value)]
            return {".class": type(value).__name__, "fields": own}
        small = np.min_scalar_type(value.max(initial=0)) if value.dtype.kind == "i" else value.dtype
        members[name := f"table_{len(members)}"] = value.astype(small)  # none of ours is negative
        return {".table": name, "type": value.dtype.name}

    for name, record in records.items():
        members[name] = np.array(json.dumps(record, default=as_json).encode())
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole_or_nothing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **members)


def read_records(path: Path, names: Collection[str] | None = None) -> dict[str, Any]:
    """Those of these names that the file holds, or all. A missing or damaged file holds none."""

    def member(name: str) -> Any:
        return np.load(io.BytesIO(archive.read(f"{name}.npy")))  # read whole, to check its CRC

    def from_json(value: dict[str, Any]) -> Any:
        if ".table" in value:
            return member(value[".table"]).astype(value["type"], copy=False)
        return _CLASSES[value[".class"]](*value["fields"]) if ".class" in value else value

    try:
        with zipfile.ZipFile(path) as archive:
            held = (file.removesuffix(".npy") for file in archive.namelist())
            return {
                name: json.loads(member(name).item(), object_hook=from_json)
                for name in held
                if (not name.startswith("table_") if names is None else name in names)
            }
    except (*_UNREADABLE, zipfile.BadZipFile, zlib.error):
        return {}
