"""The files that a user's method depends on. Their digests name its results."""

import ast
import hashlib
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import spacerloss
from spacerloss.common.errors import InputError, quoted
from spacerloss.study.config.digests import digest

MAX_FILES = 10_000
_SYSTEM = ("/bin", "/sbin", "/usr/bin", "/usr/sbin", f"{sys.base_prefix}/bin")


@dataclass(frozen=True)
class Watched:
    """Files as they were when the run was planned."""

    digests: dict[Path, str]

    @classmethod
    def of(cls, paths: Iterable[Path], folders: Sequence[Path]) -> Self:
        """These files, and the modules in `folders` that any Python among them can import."""
        found = list(dict.fromkeys(paths))
        for path in found:  # the list grows as it is read
            if path.suffix == ".py" and not is_installed(path):
                found += [new for new in _imported_by(path, folders) if new not in found]
        return cls({path: _digest(path) for path in found})

    def check(self, name: str) -> None:
        for path, planned in self.digests.items():
            if _digest(path) != planned:
                raise InputError(
                    f"{path} was changed while the run was going, and two versions of "
                    f"{name!r} must not share a table. Run again."
                )


def locate(label: str, folders: Sequence[Path]) -> Path | None:
    """The file or folder that a config names, in the first of `folders` that has it."""
    try:
        paths = (folder / Path(label).expanduser() for folder in folders)
        return next((path for path in paths if path.exists()), None)
    except (OSError, RuntimeError, ValueError):
        return None


def require(key: str, label: str, folders: Sequence[Path]) -> Path:
    if path := locate(label, folders):
        return path
    raise InputError(
        f"'{key}' names {quoted(label)}, which is neither in the working directory nor beside "
        "the config."
    )


def listed_files(labels: Iterable[str], folders: Sequence[Path]) -> list[Path]:
    """What a config lists under `files`. A folder stands for the files in it."""
    files = []
    for label in labels:
        path = require("files", label, folders)
        if Path.cwd().is_relative_to(path.resolve()):
            raise InputError(
                f"'files' names {quoted(label)}, which holds the results too. List the files "
                "themselves, or give them a folder of their own."
            )
        for file in [path] if path.is_file() else path.rglob("*"):
            hidden = any(p.startswith((".", "__pycache__")) for p in file.relative_to(path).parts)
            files += [file] * (file.is_file() and not hidden)
            if len(files) > MAX_FILES:
                raise InputError(f"'files' names more than the limit of {MAX_FILES:,} files.")
    return sorted(files)


def is_installed(file: Path) -> bool:
    """Whether a file came with the system, Python or a package, and so is not the user's own."""
    homes = (str(Path(spacerloss.__file__).parent), f"{sys.base_prefix}/lib", *_SYSTEM)
    packaged = {"site-packages", "dist-packages"} & set(file.parts)
    return bool(packaged) or any(map(file.is_relative_to, homes))


def _digest(path: Path) -> str:
    try:
        if path.suffix == ".py":  # as stored results have it
            return digest(path.read_bytes())
        with path.open("rb") as file:  # in pieces, since data may be large
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return ""


def _imported_by(path: Path, folders: Sequence[Path]) -> list[Path]:
    """Read from the source, since an import inside a function happens only when it is called."""
    files = []
    for level, name in _imports(path):
        for folder in path.parents[level - 1 : level] if level else folders:
            parts = name.split(".")
            for depth in range(1, len(parts) + 1):
                module = folder.joinpath(*parts[:depth])
                files += [module / "__init__.py", Path(f"{module}.py")]
    return [file for file in dict.fromkeys(files) if file.is_file() and not is_installed(file)]


def _imports(path: Path) -> Iterator[tuple[int, str]]:
    """Each name that may be a module, after the number of dots before it."""
    try:
        with warnings.catch_warnings(action="ignore"):
            nodes = ast.walk(ast.parse(path.read_bytes()))
    except (OSError, SyntaxError, ValueError):  # running the file will say what is wrong with it
        return
    for node in nodes:
        match node:
            case ast.Import(names=names):
                yield from ((0, alias.name) for alias in names)
            case ast.ImportFrom(module=module, names=names, level=level):
                yield from ((level, f"{module or ''}.{alias.name}".strip(".")) for alias in names)
            case ast.Call(
                func=ast.Name(id=function) | ast.Attribute(attr=function),
                args=[ast.Constant(value=str(name)), *_],
            ) if function in ("import_module", "__import__"):
                yield 0, name.strip(".")
