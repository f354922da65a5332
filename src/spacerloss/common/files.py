"""Writing files so that no reader sees half of one, and no user's work is overwritten."""

import io
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from spacerloss.common.errors import InputError


@contextmanager
def whole_or_nothing(path: str | Path) -> Iterator[Path]:
    """Give a scratch path that takes the real name only once it is fully written.

    An error in writing is raised under the real name.
    """
    target = Path(path)
    scratch = target.with_name(f".{secrets.token_hex(4)}.{target.name[-100:]}.part")
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        if error.errno and str(error.filename or scratch) == str(scratch):
            raise OSError(error.errno, error.strerror, str(target)) from error
        raise
    finally:
        with suppress(OSError):  # it is gone, or could not be made
            scratch.unlink()


@contextmanager
def through_memory(path: str | Path) -> Iterator[io.BytesIO]:
    """As `whole_or_nothing`, for a library that fails obscurely when a disk fills under it."""
    yield (buffer := io.BytesIO())
    with whole_or_nothing(path) as scratch:
        scratch.write_bytes(buffer.getvalue())


def write_unless_other(files: Mapping[Path, str], mend: str) -> None:
    """Write all the files, or none if one exists with other content or cannot be written."""
    for path, text in files.items():
        if path.exists() and path.read_bytes() != text.encode():
            raise InputError(f"{path} exists already. Remove it, or {mend}.")
    with ExitStack() as staged:
        for path, text in files.items():
            for above in filter(Path.is_file, path.parents):
                raise InputError(f"{above} is a file. Remove it, or {mend}.")
            path.parent.mkdir(parents=True, exist_ok=True)
            staged.enter_context(whole_or_nothing(path)).write_bytes(text.encode())


def safe_names(names: Iterable[str]) -> list[str]:
    """Users' names as parts of file names, which lead to no other folder and differ in any case."""
    safe = [re.sub(r"[^\w-]+", "_", name)[:50] for name in names]
    if len({name.casefold() for name in safe}) < len(safe):
        return [f"{number}_{name}" for number, name in enumerate(safe, 1)]
    return safe


def file_for_each(first: Path, loci: Iterable[str]) -> list[Path]:
    """The first locus gets the path itself, and the others one with their name in it."""
    return [first, *(first.with_stem(f"{first.stem}_locus_{one}") for one in safe_names(loci)[1:])]
