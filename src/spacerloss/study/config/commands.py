"""An outside program as an estimator: one run for each data set, in a folder of its own."""

import math
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Self

import numpy as np

from spacerloss.common.errors import InputError, choices, quoted
from spacerloss.inference.estimates import Estimates
from spacerloss.model.batch import Batch
from spacerloss.model.trees import Tree
from spacerloss.study.config.digests import digest
from spacerloss.study.config.problems import Kind, Outcome, Problem
from spacerloss.study.config.watched import (
    Watched,
    files_if_few,
    is_installed,
    listed_files,
    locate,
)
from spacerloss.study.processes import tied

DATA_FILES = {"arrays": "arrays.fa", "tree": "tree.nwk", "spectrum": "spectrum.txt"}
MAX_OUTPUT = 100_000_000  # bytes
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_DATA_PLACEHOLDER = re.compile(rf"\{{({'|'.join(DATA_FILES)})\}}")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.I | re.A)
_SHELL_WORDS = {"|", "||", "&", "&&", ";", "<", ">", ">>", "2>", "2>&1"}


class _NoAnswer(Exception):
    def __init__(self, kind: Kind, message: str) -> None:
        super().__init__(message)
        self.kind = kind


@dataclass(frozen=True)
class Command:
    line: str  # as it was typed
    options: Mapping[str, str]
    id: str  # fit for a file name, and new whenever the command or one of its files changes
    # Each word as text and keys of DATA_FILES in turn, with the user's files at their full paths.
    words: tuple[tuple[str, ...], ...]
    timeout: float
    files: Watched
    in_folders: Watched  # the files in the folders that it names, to which it may also write

    @classmethod
    def find(
        cls,
        line: str,
        options: Mapping[str, str],
        timeout: float,
        folders: Sequence[Path],
        files: Iterable[str] = (),
    ) -> Self:
        program, *arguments = typed = _split(line, options)
        named = [_program(_filled(program, options), folders)]
        values = {key: _anchored(value, folders, named) for key, value in options.items()}
        words: list[tuple[str, ...]] = [(str(named[0]),)]
        for word in arguments:
            parts, whole = _DATA_PLACEHOLDER.split(word), _filled(word, options)
            if len(parts) == 1 and (path := _anchored(whole, folders, named)) != whole:
                words.append((path,))
            else:
                words.append(tuple(_filled(part, values) for part in parts))
        # The system's own programs, such as sh, may differ from node to node.
        own = [path for path in named if not is_installed(path)]
        homes = [path.parent for path in own if path.is_file()]
        listed = [*filter(Path.is_file, own), *listed_files(files, folders)]
        watched = Watched.of(listed, homes, scripts=True)
        inside = Watched.of((f for path in own if path.is_dir() for f in files_if_few(path)), [])
        whole = digest(typed, sorted(options.items()), timeout, watched.digest, inside.digest)
        return cls(line, options, f"command_{whole[:12]}", tuple(words), timeout, watched, inside)

    def arguments(self, folder: Path) -> list[str]:
        """What is run on the data set in `folder`. No shell reads it, so each word stays a word."""
        return [
            "".join(str(folder / DATA_FILES[x]) if i % 2 else x for i, x in enumerate(parts))
            for parts in self.words
        ]

    def run(self, batch: Batch) -> Outcome:
        self.files.check()
        self.in_folders.changed()  # notes how they are now
        outcome = Outcome.joined(self._run_one(tree, arrays) for tree, arrays in batch)
        self.files.check()
        if path := self.in_folders.changed():
            text = "This file changed during the run. If the command reads it, run again."
            warning = Problem("warning", text, place=str(path))
            return replace(outcome, problems=[*outcome.problems, warning])
        return outcome

    def _run_one(self, tree: Tree, arrays: dict[str, list[int]]) -> Outcome:
        from spacerloss.model.simulated import write_simulated  # here, as few jobs need it

        with tempfile.TemporaryDirectory(prefix="spacerloss", ignore_cleanup_errors=True) as folder:
            write_simulated(Path(folder), tree, arrays)
            try:
                answer = _answer(_printed(self.arguments(Path(folder)), folder, self.timeout))
            except _NoAnswer as failure:
                problem = Problem(failure.kind, str(failure).replace(f"{folder}/", ""), 0)
                return Outcome(Estimates(rho=[np.nan]).table(), np.array([True]), [problem])
        table = answer.table()
        return Outcome.of(table, [Problem("nan", "", 0)] if math.isnan(table[0, 0]) else [])


def _split(line: str, options: Mapping[str, str]) -> list[str]:
    try:
        words = shlex.split(line)
    except ValueError as error:
        raise InputError(f"the command {quoted(line)} cannot be read ({error}).") from None
    known = [*DATA_FILES, *options]
    for word in words:
        if word in _SHELL_WORDS:
            raise InputError(
                f"the command {quoted(line)} has {word!r}, but no shell reads it. Put those steps "
                "into a script, and name that."
            )
        whole = _PLACEHOLDER.fullmatch(word.rpartition("=")[2])
        if whole and whole[1] not in known:
            raise InputError(
                f"the command {quoted(line)} has the unknown placeholder {whole[0]}."
                f"{choices(whole[1], known)}"
            )
    for key in options:
        if key in DATA_FILES:
            raise InputError(f"{{{key}}} stands for a file. Give that option another name.")
        if f"{{{key}}}" not in line:
            raise InputError(f"the command {quoted(line)} has no {{{key}}} for its option {key}.")
    return words


def _filled(word: str, values: Mapping[str, str]) -> str:
    return _PLACEHOLDER.sub(lambda match: values.get(match[1], match[0]), word)


def _program(word: str, folders: Sequence[Path]) -> Path:
    on_path = shutil.which(word) if "/" not in word else None
    path = Path(on_path).absolute() if on_path else locate(word, folders)
    if path is None or not path.is_file():
        raise InputError(
            f"the program {quoted(word)} is not on the PATH, in the working directory or beside "
            "the config. Install it, or give its path."
        )
    if not os.access(path, os.X_OK):
        raise InputError(f"{path} is not executable. Run: chmod +x {shlex.quote(str(path))}")
    return path


def _anchored(word: str, folders: Sequence[Path], named: list[Path]) -> str:
    """The command runs elsewhere, so a word that names a file gets its full path, and is noted."""
    flag, label = re.fullmatch(r"(-[\w-]+=)?(.*)", word, re.S).groups("")  # type: ignore[union-attr]
    own = os.path.normpath(label) in (".", *DATA_FILES.values())  # in the data set's folder
    path = None if own else locate(label, folders)
    if path and not (path.is_file() or "/" in label):  # a plain word that a folder happens to have
        path = None
    program = shutil.which(label) if "/" not in label else None  # which an adapter may start
    if file := path or (Path(program).absolute() if program else None):
        named.append(file)
    return f"{flag}{path}" if path else word


def _printed(arguments: list[str], folder: str, timeout: float) -> list[str]:
    """The last lines of the program's output, if it ends well and in time."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": errors}
        try:
            with tied(arguments, cwd=folder, **streams) as process:
                status = _wait(process, timeout, (output, errors))
        except OSError as error:
            raise InputError(
                f"{arguments[0]} cannot be started ({error.strerror}). A script needs a first "
                "line such as #!/bin/sh, and Unix line ends."
            ) from None
        if status:
            how = f"with status {status}" if status > 0 else f"by signal {-status}"
            last = (_last_lines(errors) or _last_lines(output))[-3:]
            said = "".join(f"\n{line[:200]}" for line in last)
            raise _NoAnswer("crash", f"It ended {how}{':' if last else '.'}{said}")
        return _last_lines(output)


def _wait(process: subprocess.Popen[bytes], timeout: float, files: Sequence[IO[bytes]]) -> int:
    end, parent = time.monotonic() + timeout, os.getppid()
    while (left := end - time.monotonic()) > 0:
        with suppress(subprocess.TimeoutExpired):
            return process.wait(min(left, 0.1))
        if os.getppid() != parent:
            raise InputError("The run that started this job has ended.")
        if sum(os.fstat(file.fileno()).st_size for file in files) > MAX_OUTPUT:
            raise _NoAnswer("output", f"It was stopped at {MAX_OUTPUT / 1e6:g} MB of output.")
    raise _NoAnswer("timeout", f"It was stopped after {timeout:g} s. 'timeout' sets that limit.")


def _last_lines(file: IO[bytes]) -> list[str]:
    file.seek(max(0, file.seek(0, os.SEEK_END) - 10_000))
    lines = file.read().decode("utf-8-sig", errors="replace").splitlines()
    return [line.strip() for line in lines if line.strip()]


def _answer(lines: list[str]) -> Estimates:
    """The last line holds rho, or rho and the ends of its interval."""
    if not lines:
        raise _NoAnswer("output", "It printed nothing.")
    words, said = re.split(r"\s*,\s*|\s+", lines[-1]), f"Its last line is {quoted(lines[-1])}"
    if len(words) not in (1, 3) or not all(map(_NUMBER.fullmatch, words)):
        raise _NoAnswer("output", f"{said}, and must be rho, or rho, low and high.")
    rho, low, high = [*map(float, words), math.nan, math.nan][:3]
    if rho < 0 or low < 0 or high < 0:
        raise _NoAnswer("output", f"{said}, and a rate cannot be negative.")
    if low > high:
        raise _NoAnswer("output", f"{said}, which has low above high.")
    return Estimates(rho=[rho], rho_low=low, rho_high=high)
