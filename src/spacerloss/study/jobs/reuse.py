"""Whether a method's earlier numbers may be used again.

No scan finds every program, package and file that a user's method depends on. So a job keeps a
*witness*: a few data sets, what the method made of them, and the modules that it had imported. The
next run asks the method again. If it answers otherwise, it gets a new *token*, which is part of the
digest of all its pieces. `--redo` and `--forceall` renew tokens too.

Both lie in `reuse/`, so that results can be checked after `work/` is deleted.
"""

import io
import secrets
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np

from spacerloss.common.errors import InputError
from spacerloss.common.files import whole_or_nothing
from spacerloss.model.batch import Batch
from spacerloss.model.types import Floats
from spacerloss.study.config.digests import digest
from spacerloss.study.config.methods import Run
from spacerloss.study.config.plugins import Plugin, forget_compiled, sources_of
from spacerloss.study.config.problems import Outcome
from spacerloss.study.config.settings import Setting
from spacerloss.study.config.simulators import simulate_own
from spacerloss.study.config.watched import CHANGED_MEANWHILE, file_digest
from spacerloss.study.jobs.data import checksums
from spacerloss.study.jobs.storage import read_records, storable, write_records

DATA_SETS = 5  # in a witness
_SETTINGS_PER_JOB = 3  # that a job keeps a witness of
_MOST_ASKED, _MOST_SECONDS = 5, 10  # witnesses of one method, before a run
_ROUNDING = 1e-7  # by which another processor's answer may differ
_NO_ANSWER = -1.0


@dataclass(frozen=True)
class Token:
    path: Path
    stored: str  # empty until it is first renewed
    value: str

    @staticmethod
    def of(place: Path, name: str) -> "Token":
        path = place / "reuse" / f"{digest(name)}.token"
        stored = _text(path)
        return Token(path, stored, stored)

    def renewed(self) -> "Token":
        return Token(self.path, self.stored, secrets.token_hex(8))

    def commit(self) -> None:
        """Called once a run really starts. From then on, the earlier numbers never count again."""
        if self.value != self.stored == _text(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with whole_or_nothing(self.path) as scratch:
                scratch.write_text(self.value)


def _text(path: Path) -> str:
    return path.read_text(errors="replace") if path.exists() else ""


@storable
@dataclass(frozen=True)
class Question:
    """A few data sets. A simulator gets just their trees, with these settings and this seed."""

    batch: Batch
    settings: list[dict[str, Any]] = field(default_factory=list)
    entropy: list[int] = field(default_factory=list)


# Gives a column of numbers for each data set of a question, and _NO_ANSWER where the method fails.
Ask = Callable[[Question], Floats]


def asking_estimator(run: Run, setting: Setting) -> Ask:
    return lambda question: answers(run(question.batch, setting))


def answers(outcome: Outcome) -> Floats:
    return np.where(outcome.failed, _NO_ANSWER, outcome.table)


def asking_simulator(plugin: Plugin) -> Ask:
    def ask(question: Question) -> Floats:
        rng = np.random.default_rng(question.entropy)
        batch, _ = simulate_own(plugin, question.batch.trees, question.settings, rng)
        return np.array(np.divmod(checksums(batch), 2**16), dtype=float)  # no rounding hides one

    return ask


def answer(ask: Ask, question: Question) -> Floats:
    """An error is an answer too, and what the method prints is not shown twice."""
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            return ask(question)
    except InputError:
        return np.full((1, len(question.batch)), _NO_ANSWER)


@storable
@dataclass(frozen=True)
class Witness:
    question: Question
    answer: Floats
    imported: dict[str, str]  # the source files that the method had loaded, and their digests


class Recorder:
    """Keeps a job's witnesses of one method. Make it before the method is loaded."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._modules = folder, set(sys.modules)
        self._settings: set[str] = set()

    def is_due(self, setting: Setting) -> bool:
        """For the job's first settings, and whenever the method has imported more."""
        if setting.key not in self._settings and len(self._settings) < _SETTINGS_PER_JOB:
            return True
        return bool(sources_of(sys.modules.keys() - self._modules))

    def record(self, setting: Setting, question: Question, given: Floats) -> None:
        imported = sources_of(sys.modules.keys() - self._modules)
        self._modules |= sys.modules.keys()
        self._settings.add(setting.key)
        path = self._folder / f"{setting.key}-{secrets.token_hex(4)}.npz"
        write_records(path, {"witness": Witness(question, given, imported)})


def witness_folder(place: Path, key: str) -> Path:
    return place / "reuse" / key


def witnesses(folder: Path) -> list[Witness]:
    return [found for path in sorted(folder.glob("*.npz")) for found in read_records(path).values()]


def changed_module(found: Iterable[Witness]) -> Path | None:
    """A file that the method imported, and that is no longer as it was."""
    imported = {pair for witness in found for pair in witness.imported.items()}
    changed = [Path(file) for file, then in sorted(imported) if file_digest(Path(file)) != then]
    for path in changed:
        forget_compiled(path)
    return changed[0] if changed else None


def check_imports(place: Path, key: str) -> None:
    """At the end of a run: the method's jobs all imported what is there now."""
    if file := changed_module(witnesses(witness_folder(place, key))):
        raise InputError(CHANGED_MEANWHILE.format(path=file))


class Verdict(Enum):
    """Each value completes a sentence that starts with the method's name."""

    SAME = "gives its earlier numbers on {count} again, so its stored work is reused"
    UNKNOWN = "has left nothing to check it by"
    EDITED = "imports {file}, which has changed, so its work is done again"
    CHANGED = "no longer gives its earlier numbers, so its work is done again"
    ERRATIC = (
        "gives other numbers each time on the same data, so its work is never reused. Give its "
        "random numbers a seed"
    )


def examine(folder: Path, load: Callable[[], Ask]) -> tuple[Verdict, int, Path | None]:
    """Ask a method again. Also gives the number of data sets asked, and any file that changed."""
    if not (found := witnesses(folder)):
        return Verdict.UNKNOWN, 0, None
    if file := changed_module(found):
        return Verdict.EDITED, 0, file
    ask, asked, end = load(), 0, time.monotonic() + _MOST_SECONDS
    for witness in found[:: -(-len(found) // _MOST_ASKED)]:
        first = answer(ask, witness.question)
        if not _agree(first, witness.answer):
            second = answer(ask, witness.question)  # a program may fail now and then
            if not _agree(np.where(first == _NO_ANSWER, second, first), witness.answer):
                return Verdict.CHANGED if _agree(first, second) else Verdict.ERRATIC, 0, None
        asked += len(witness.question.batch)
        if time.monotonic() > end:
            break
    return Verdict.SAME, asked, None


def _agree(one: Floats, other: Floats) -> bool:
    return bool(np.allclose(one, other, rtol=_ROUNDING, atol=0, equal_nan=True))
