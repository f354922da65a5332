"""A user's own function, named as module:function, and pinned to the source that was planned."""

import importlib
import importlib.util
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import spacerloss
from spacerloss.errors import InputError, nearest
from spacerloss.study.config.digests import digest

_MOST_FRAMES = 4
_imported: set[str] = set()  # the users' modules in this process
_searched: list[str] = []  # the folders that were last added to sys.path


@dataclass(frozen=True)
class Plugin:
    key: str  # the config key that names it
    name: str
    folders: tuple[Path, ...]  # where its module may lie
    sources: tuple[tuple[Path, str], ...]  # each of its files, with a digest

    @classmethod
    def find(cls, key: str, name: str, folders: Sequence[Path]) -> Self:
        """Its files are its module's, and those that the module imports from the same folders."""
        for module in _imported:  # so that importing them shows again what they import
            sys.modules.pop(module, None)
        _imported.clear()
        importlib.invalidate_caches()
        before = set(sys.modules)
        function = _import(key, name, folders)
        _imported.update(m for m in set(sys.modules) - before if _lies_in(m, folders))
        modules = [sys.modules[m] for m in (name.partition(":")[0], *sorted(_imported))]
        files = (getattr(m, "__file__", None) for m in (*modules, inspect.getmodule(function)))
        paths = dict.fromkeys(Path(file) for file in files if file)
        return cls(key, name, tuple(folders), tuple((path, _digest(path)) for path in paths))

    @property
    def id(self) -> str:
        """Fit for a file name, and new whenever one of its files changes."""
        return f"own_{digest(self.name, [source for _, source in self.sources])[:12]}"

    def load(self) -> Callable[..., Any]:
        """The function as it was planned. Its errors come back with the user's own frames."""
        self._check()
        for path, _ in self.sources:
            # Python trusts its cached code after an edit of equal size within one second.
            if _lies_in(path.stem, self.folders, path):
                with suppress(OSError):
                    Path(importlib.util.cache_from_source(str(path))).unlink()
        function = _import(self.key, self.name, self.folders)
        self._check()

        def guarded(*arguments: Any) -> Any:
            with self._own_frames():
                return function(*arguments)

        return guarded

    def _check(self) -> None:
        for path, planned in self.sources:
            if _digest(path) != planned:
                raise InputError(
                    f"{path} was changed while the run was going, and two versions of "
                    f"{self.name!r} must not share a table. Run again."
                )

    @contextmanager
    def _own_frames(self) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            traceback.print_exc()  # all of it, to the log
            own = {str(path) for path, _ in self.sources}
            frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in own]
            lines = [
                f"  {f.filename}, line {f.lineno}, in {f.name}\n    {f.line}\n" for f in frames
            ]
            raise InputError(
                f"{self.name!r} raised {type(error).__name__}: {error}\n"
                f"{''.join(lines[-_MOST_FRAMES:])}".rstrip()
            ) from None


def _digest(path: Path) -> str:
    try:
        return digest(path.read_bytes())
    except OSError:
        return ""


def _lies_in(module: str, folders: Sequence[Path], file: Path | None = None) -> bool:
    """Whether a module was found in one of the user's folders, and not among those installed."""
    file = file or Path(getattr(sys.modules[module], "__file__", None) or "/")
    ours = file.is_relative_to(Path(spacerloss.__file__).parent)
    installed = (
        ours or file.is_relative_to(sys.base_prefix + "/lib") or "site-packages" in file.parts
    )
    return not installed and any(map(file.is_relative_to, folders))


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
        own = [frame for frame in frames if _lies_in("", folders, Path(frame.filename))]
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
