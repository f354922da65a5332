"""The files that a user's method depends on. Their digests name its results."""

import ast
import hashlib
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Self

from spacerloss.common.errors import InputError, quoted
from spacerloss.study.config.digests import digest

MAX_FILES = 10_000
CHANGED_MEANWHILE = (
    "{path} was changed while the run was going, and two versions of it must not share a table. "
    "Run again."
)
# A folder that a command merely names is watched only if that is cheap: files, and their bytes.
_SMALL_FOLDER = (1_000, 100_000_000)
_LONGEST_SCRIPT = 1_000_000  # bytes
_SCRIPTS = (".sh", ".bash", ".zsh", ".py", ".r", ".pl", ".pm", ".rb", ".jl", ".awk")
_SYSTEM = ("/bin", "/sbin", "/usr/bin", "/usr/sbin", f"{sys.base_prefix}/bin")


class NoSuchFile(InputError):
    """A config names a file that is not there."""


@dataclass(frozen=True)
class Watched:
    """Files as they were when the run was planned."""

    digests: dict[Path, str]
    _first_seen: dict[Path, object] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, paths: Iterable[Path], folders: Sequence[Path], *, scripts: bool = False) -> Self:
        """These files, and the modules in `folders` that any Python among them can import.

        With `scripts`, also what each script among them imports from its folder, sources or calls.
        """
        found = list(dict.fromkeys(paths))
        for path in found:  # the list grows as it is read
            if is_installed(path.resolve()):
                continue
            more = _imported_by(path, folders) if path.suffix == ".py" else []
            if scripts and (text := _script_text(path)):
                homes = [path.parent, path.resolve().parent]
                more += _imported_by(path, homes) + _named_in(text, [*homes, *folders])
            found += [new for new in dict.fromkeys(more) if new not in found]
        return cls({path: file_digest(path) for path in found})

    @property
    def digest(self) -> str:
        """Of their contents, and of their names below the folder that holds them all."""
        home = os.path.commonpath([path.absolute().parent for path in self.digests] or [Path("/")])
        return digest([(os.path.relpath(path, home), own) for path, own in self.digests.items()])

    def changed(self) -> Path | None:
        """A file that is not as planned, or was written since the first call, even if restored."""
        for path, planned in self.digests.items():
            state = _state(path)
            if path not in self._first_seen and file_digest(path) == planned:
                self._first_seen[path] = state
            if self._first_seen.get(path) != state:
                return path
        return None

    def check(self) -> None:
        if path := self.changed():
            raise InputError(CHANGED_MEANWHILE.format(path=path))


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
    raise NoSuchFile(
        f"'{key}' names {quoted(label)}, which is neither in the working directory nor beside "
        "the config."
    )


def listed_files(labels: Iterable[str], folders: Sequence[Path]) -> list[Path]:
    """What a config lists under `files`. A folder stands for the files in it."""
    files: list[Path] = []
    for label in labels:
        path = require("files", label, folders)
        if Path.cwd().is_relative_to(path.resolve()):
            raise InputError(
                f"'files' names {quoted(label)}, which holds the results too. List the files "
                "themselves, or give them a folder of their own."
            )
        files += [path] if path.is_file() else islice(_files_in(path), MAX_FILES + 1)
        if len(files) > MAX_FILES:
            raise InputError(f"'files' names more than the limit of {MAX_FILES:,} files.")
    return sorted(files)


def files_if_few(folder: Path) -> list[Path]:
    """The files in a user's folder, or none if they are many or the results lie among them."""
    most, most_bytes = _SMALL_FOLDER
    if is_installed(folder) or Path.cwd().is_relative_to(folder.resolve()):
        return []
    files = sorted(islice(_files_in(folder), most + 1))
    few = len(files) <= most and sum(file.stat().st_size for file in files) <= most_bytes
    return files if few else []


def _files_in(folder: Path) -> Iterator[Path]:
    """Through links too, but without hidden files and Python's caches."""
    skipped = (".", "__pycache__")
    for parent, folders, names in os.walk(folder, followlinks=True):
        folders[:] = [name for name in folders if not name.startswith(skipped)]
        files = (Path(parent, name) for name in names if not name.startswith(skipped))
        yield from filter(Path.is_file, files)


def is_installed(file: Path) -> bool:
    """Whether a file came with the system, Python or a package, and so is not the user's own."""
    homes = (str(Path(__file__).parents[2]), f"{sys.base_prefix}/lib", *_SYSTEM)
    packaged = {"site-packages", "dist-packages"} & set(file.parts)
    return bool(packaged) or any(map(file.is_relative_to, homes))


def file_digest(path: Path) -> str:
    try:
        if path.is_symlink() and is_installed(path.resolve()):  # which may differ between nodes
            return digest(str(path.resolve()))
        with path.open("rb") as file:  # in pieces, since data may be large
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return ""


def _state(path: Path) -> object:
    """Any write changes it, since no program can set a file's time of last change."""
    try:
        return [(one.st_ino, one.st_size, one.st_ctime_ns) for one in (path.lstat(), path.stat())]
    except OSError:
        return ()


def _script_text(path: Path) -> str:
    """The text of a file that may be a script, and nothing for data and compiled programs."""
    try:
        with path.open("rb") as file:
            text = file.read(_LONGEST_SCRIPT)
    except OSError:
        return ""
    is_script = text.startswith(b"#!") or path.suffix.lower() in ("", *_SCRIPTS)
    return text.decode(errors="replace") if is_script and b"\0" not in text else ""


def _named_in(text: str, folders: Sequence[Path]) -> list[Path]:
    """The files that a script sources, and the scripts that it names.

    Other files that it names are left out, since it may write them. `$HERE/lib.sh` and the like
    are looked for as `lib.sh`.
    """
    files = []
    for line in text.splitlines():
        sourced = re.search(r"(^|[;&|]|\bthen)\s*(\.\s|source\b)", line)
        for word in re.findall(r"[\w.+~/-]+", re.sub(r"\$\w+", " ", line)):
            file = locate(word, folders) or locate(word.lstrip("/"), folders)
            if file and file.is_file() and not is_installed(file.resolve()):
                is_script = file.suffix.lower() in _SCRIPTS or _script_text(file).startswith("#!")
                if sourced or is_script:
                    files.append(Path(os.path.normpath(file)))
    return files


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
