"""Writing files so that no reader sees half of one, and no user's work is overwritten."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from spacerloss.common.errors import InputError


@contextmanager
def whole_or_nothing(path: str | Path) -> Iterator[Path]:
    """Give a scratch path that takes the real name only once it is fully written."""
    target = Path(path)
    scratch = target.with_name(f".{os.getpid()}.{target.name[-100:]}.part")
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_unless_other(files: Mapping[Path, str], mend: str) -> None:
    """Write all the files, or none if one exists with other content."""
    for path, text in files.items():
        if path.exists() and path.read_bytes() != text.encode():
            raise InputError(f"{path} exists already. Remove it, or {mend}.")
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())


def safe_names(names: Iterable[str]) -> list[str]:
    """Users' names as parts of file names, which lead to no other folder and differ in any case."""
    safe = [re.sub(r"[^\w-]+", "_", name)[:50] for name in names]
    if len({name.casefold() for name in safe}) < len(safe):
        return [f"{number}_{name}" for number, name in enumerate(safe, 1)]
    return safe
