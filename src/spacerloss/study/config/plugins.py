"""A user's own function, named as module:function, and pinned to the source that was planned."""

import importlib
import importlib.util
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from spacerloss.common.errors import InputError, nearest
from spacerloss.study.config.digests import digest
from spacerloss.study.config.watched import Watched, file_digest, is_installed, listed_files

_MOST_FRAMES, _MOST_LINES = 4, 3
_imported: set[str] = set()  # the users' modules in this process
_searched: list[str] = []  # the folders that were last added to sys.path


class PluginError(InputError):
    """A user's function raised an error, or returned what it must not.

    `sign` is the same wherever the same thing goes wrong, whatever numbers the message holds.
    """

    def __init__(self, message: str, sign: object) -> None:
        super().__init__(message)
        self.sign = sign


@dataclass(frozen=True)
class Plugin:
    key: str  # the config key that names it
    name: str
    folders: tuple[Path, ...]  # where its module may lie
    files: Watched

    @classmethod
    def find(cls, key: str, name: str, folders: Sequence[Path], files: Iterable[str] = ()) -> Self:
        """Its files are its module's, those that it imports from the same folders, and `files`."""
        for module in _imported:  # so that importing them shows again what they import
            sys.modules.pop(module, None)
        _imported.clear()
        importlib.invalidate_caches()
        before = set(sys.modules)
        function = _import(key, name, folders)
        _imported.update(m for m in set(sys.modules) - before if _lies_in(_file(m), folders))
        defining = getattr(inspect.getmodule(function), "__name__", "")
        modules = (name.partition(":")[0], *sorted(_imported), defining)
        paths = [*filter(None, map(_file, modules)), *listed_files(files, folders)]
        return cls(key, name, tuple(folders), Watched.of(paths, folders))

    @property
    def id(self) -> str:
        """Fit for a file name, and new whenever one of its files changes."""
        return f"own_{digest(self.name, self.files.digest)[:12]}"

    def function(self) -> Callable[..., Any]:
        return _import(self.key, self.name, self.folders)

    def load(self, called: str) -> Callable[..., Any]:
        """The function as it was planned. Its errors say what it is `called` in the results."""
        self.files.check()
        for path in self.files.digests:
            if not is_installed(path):
                forget_compiled(path)
        function = self.function()
        self.files.check()

        def guarded(*arguments: Any, **options: Any) -> Any:
            try:
                return function(*arguments, **options)
            except (Exception, SystemExit) as error:
                raise self._with_own_frames(error, called) from error

        return guarded

    def _with_own_frames(self, error: BaseException, called: str) -> PluginError:
        own = {str(path) for path in self.files.digests}
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in own]
        lines = f"{called!r} raised {type(error).__name__}: {error}".splitlines()[:_MOST_LINES]
        for frame in frames[-_MOST_FRAMES:]:
            lines += [
                f"  {frame.filename}, line {frame.lineno}, in {frame.name}",
                f"    {frame.line}",
            ]
        sign = type(error), [(frame.filename, frame.lineno) for frame in frames[-1:]]
        return PluginError("\n".join(lines), sign)


def forget_compiled(path: Path) -> None:
    """Python would trust its cached code after an edit that keeps the file's size and date."""
    if path.suffix == ".py":
        with suppress(OSError):
            Path(importlib.util.cache_from_source(str(path))).unlink()


def sources_of(modules: Iterable[str]) -> dict[str, str]:
    """The source files of these loaded modules with their digests, but for Python's and ours."""
    known = {*sys.stdlib_module_names, "spacerloss"}
    files = (_file(module) for module in sorted(modules) if module.partition(".")[0] not in known)
    return {
        str(file) if is_installed(file) else os.path.relpath(file): file_digest(file)
        for file in files
        if file and file.suffix == ".py"
    }


def _file(module: str) -> Path | None:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file) if isinstance(file, str) else None


def _lies_in(file: Path | None, folders: Sequence[Path]) -> bool:
    """Whether a file is in one of the user's folders, and not among those installed."""
    return bool(file and not is_installed(file) and any(map(file.is_relative_to, folders)))


def _import(key: str, name: str, folders: Sequence[Path]) -> Callable[..., Any]:
    module_name, _, function_name = name.partition(":")
    sys.path[:] = [entry for entry in sys.path if entry not in _searched]
    _searched[:] = [str(folder) for folder in folders if str(folder) not in sys.path]
    sys.path.extend(_searched)
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:  # a user's module can raise anything
        absent = isinstance(error, ModuleNotFoundError) and module_name.startswith(error.name or "")
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if _lies_in(Path(frame.filename), folders)]
        place = f", at {own[-1].filename}, line {own[-1].lineno}" if own else ""
        mend = " The module must be installed, in the working directory or beside the config."
        raise InputError(
            f"'{key}' names {name!r}, but importing {module_name} failed "
            f"({type(error).__name__}: {error}{place}).{mend * absent}"
        ) from None
    function: Callable[..., Any] | None = getattr(module, function_name, None)
    if not callable(function):
        raise InputError(
            f"'{key}' names {name!r}, but {module_name} has no such function."
            f"{nearest(function_name, vars(module))}"
        )
    return function
