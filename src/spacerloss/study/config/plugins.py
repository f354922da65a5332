"""A user's own function, named as module:function, and pinned to the source that was planned."""

import importlib
import importlib.util
import inspect
import sys
import traceback
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from spacerloss.common.errors import InputError, nearest
from spacerloss.study.config.digests import digest
from spacerloss.study.config.problems import Problem
from spacerloss.study.config.watched import Watched, is_installed, listed_files

_MOST_FRAMES, _MOST_LINES = 4, 3
_imported: set[str] = set()  # the users' modules in this process
_searched: list[str] = []  # the folders that were last added to sys.path
_watched: set[Path] = set()  # the files of the plugins that this process has loaded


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
        return f"own_{digest(self.name, list(self.files.digests.values()))[:12]}"

    def function(self) -> Callable[..., Any]:
        return _import(self.key, self.name, self.folders)

    def load(self, called: str) -> Callable[..., Any]:
        """The function as it was planned. Its errors say what it is `called` in the results."""
        self.files.check()
        _watched.update(self.files.digests)
        for path in self.files.digests:
            # Python trusts its cached code after an edit of equal size within one second.
            if path.suffix == ".py" and _lies_in(path, self.folders):
                with suppress(OSError):
                    Path(importlib.util.cache_from_source(str(path))).unlink()
        function = self.function()
        self.files.check()

        def guarded(*arguments: Any, **options: Any) -> Any:
            try:
                return function(*arguments, **options)
            except (Exception, SystemExit) as error:
                raise self._with_own_frames(error, called) from error

        return guarded

    def check_after_use(self, modules_before: set[str]) -> list[Problem]:
        """Its files are still as planned. Returns a warning for each module that escaped them."""
        self.files.check()
        files = sorted(filter(None, map(_file, set(sys.modules) - modules_before)))
        return [
            Problem(
                "warning",
                "This module was imported in a way that cannot be foreseen, so an edit to it "
                "would go unnoticed. List it under 'files'.",
                place=str(file),
            )
            for file in files
            if file.is_file() and file not in _watched and not is_installed(file)
        ]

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
