"""What can go wrong in a user's method without ending the study, and how it is counted."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np

from spacerloss.model.types import Bools, Floats

Kind = Literal["crash", "timeout", "output", "negative", "nan", "warning", "unread"]
NO_ANSWER = ("crash", "timeout", "output")  # a command's failures, which the next run tries again


@dataclass(frozen=True)
class Problem:
    """The first case of something that happened `count` times."""

    kind: Kind
    message: str
    replicate: int = 0  # for a warning from a whole batch, its first
    count: int = 1
    place: str = ""  # the line that gave a warning, or the key that a simulator left unread
    method: str = ""  # a simulator's name. An estimator's comes with the tables, as it may change
    where: dict[str, str] = field(default_factory=dict)  # the setting, likewise


def merged(problems: Iterable[Problem]) -> list[Problem]:
    """The first of each method, kind and place, with the count of them all."""
    first: dict[tuple[str, str, str], Problem] = {}
    for problem in problems:
        key = problem.method, problem.kind, problem.place
        if earlier := first.get(key):
            problem = replace(earlier, count=earlier.count + problem.count)
        first[key] = problem
    return list(first.values())


@dataclass(frozen=True)
class Outcome:
    """What a method made of some replicates. `table` is as `Estimates.table()`."""

    table: Floats
    failed: Bools  # the replicates on which a command gave no answer
    problems: list[Problem] = field(default_factory=list)

    @classmethod
    def of(cls, table: Floats, problems: Iterable[Problem] = ()) -> Self:
        return cls(table, np.zeros(table.shape[1], dtype=bool), list(problems))

    @classmethod
    def joined(cls, parts: Iterable["Outcome"]) -> Self:
        """One outcome for the replicates of all the parts, numbered through."""
        tables, failed, problems, start = [], [], [], 0
        for part in parts:
            tables.append(part.table)
            failed.append(part.failed)
            problems += part.moved(start)
            start += len(part.failed)
        return cls(np.hstack(tables), np.concatenate(failed), problems)

    def moved(self, start: int) -> list[Problem]:
        """Its problems, with the replicates counted from `start`."""
        return [replace(one, replicate=start + one.replicate) for one in self.problems]


@contextmanager
def counting_warnings(problems: list[Problem]) -> Iterator[None]:
    """Add the warnings to `problems`, but for those that Python or the user's code filters out."""

    def count(message: Any, category: type, file: str, line: int, *_: Any, **__: Any) -> None:
        text = f"{category.__name__}: {' '.join(str(message).split())[:300]}"
        new = Problem("warning", text, place=f"{file}, line {line}")
        problems[:] = merged([*problems, new])

    with warnings.catch_warnings():
        warnings.simplefilter("always", append=True)
        warnings.showwarning = count  # type: ignore[assignment]
        yield
