"""Finished work, in pieces much smaller than a job.

A piece is found by the digests of all that it depends on, and not by the job that made it. So it is
never stale, and any job can skip what another has done. A damaged piece counts as missing.
"""

import secrets
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Floats, Ints
from spacerloss.study.config.digests import digest
from spacerloss.study.config.methods import Method
from spacerloss.study.config.problems import Outcome
from spacerloss.study.config.roles import ESTIMATOR, ROLES
from spacerloss.study.config.settings import TREES_PER_SEED, Setting, Task
from spacerloss.study.jobs.data import true_trees
from spacerloss.study.jobs.storage import read_records, storable, write_records

# The most replicates that a method gets at once, since all of them are lost if its job is killed.
# Ours get a whole chunk.
_AT_ONCE = {"ours": 1000, "function": 100, "command": 5}
_SMALL_TREE = 500  # leaves


@dataclass(frozen=True)
class Slot:
    """What a method's estimates are kept under, and how its work is cut."""

    key: str
    kind: str = "ours"  # or "function" or "command", for a user's own
    role: str = ESTIMATOR.name

    @staticmethod
    def kind_of(method: Method) -> str:
        return "command" if method.command else "function" if method.plugin else "ours"

    def part(self, setting: Setting, replicate: int) -> range:
        """The replicates that the method gets together with this one."""
        chunk, size = setting.chunk(replicate), _AT_ONCE[self.kind]
        start = replicate - replicate % size
        return range(max(start, chunk.start), min(start + size, chunk.stop))

    def parts(self, task: Task) -> Iterator[Task]:
        return task.cut(lambda start: self.part(task.setting, start).stop)


@storable
@dataclass(frozen=True)
class Piece:
    """One method's outcome on some replicates of one setting."""

    replicates: Ints  # their numbers, which the outcome's problems use too
    outcome: Outcome
    checksums: Ints  # of their data
    study_size: int  # the study's `replicates` at the time
    seconds: Floats  # that each took, or NaN where that was not timed

    @staticmethod
    def joined(pieces: Sequence["Piece"]) -> "Piece":
        outcome = Outcome(
            np.hstack([piece.outcome.table for piece in pieces]),
            np.concatenate([piece.outcome.failed for piece in pieces]),
            [problem for piece in pieces for problem in piece.outcome.problems],
        )
        replicates = np.concatenate([piece.replicates for piece in pieces])
        checksums = np.concatenate([piece.checksums for piece in pieces])
        seconds = np.concatenate([piece.seconds for piece in pieces])
        return Piece(replicates, outcome, checksums, pieces[0].study_size, seconds)


@dataclass(frozen=True)
class Found:
    """All that is stored of one method on a task, with a column for each of its replicates."""

    outcome: Outcome
    checksums: Ints
    present: Bools
    settled: Bools  # present, and no failure of a command, which the next run tries again
    seconds: Floats


@dataclass(frozen=True)
class Store:
    """The pieces of one study. Each stamp is a digest of the seed, code and tokens of its step."""

    place: Path  # results/<name>
    replicates: int
    trees_stamp: str
    data_stamp: str

    def tree_files(self, task: Task) -> Iterator[tuple[Task, Path]]:
        """The files that hold the task's trees, each with the replicates that it may hold."""
        size = TREES_PER_SEED * (10 if task.setting.sample_size <= _SMALL_TREE else 1)
        folder = self.place / "work/trees" / digest(self.trees_stamp, task.setting.trees_seed)
        for start in range(task.start - task.start % size, task.stop, size):
            yield replace(task, start=start, stop=start + size), folder / f"{start}.npz"

    def trees(self, task: Task) -> Trees:
        """From their files, or else drawn anew."""
        parts = []
        for held, path in self.tree_files(task):
            wanted, trees = task.between(held.start, held.stop), _trees_in(path)
            if trees is None or len(trees) < wanted.stop - held.start:
                parts.append(true_trees(wanted))
            else:
                parts.append(trees.take(np.arange(wanted.start, wanted.stop) - held.start))
        return Trees.joined(parts)

    def folder(self, kind: str, setting: Setting) -> Path:
        return self.place / "work" / kind / digest(self.data_stamp, setting.key)

    def keep(self, setting: Setting, pieces: Mapping[str, Piece]) -> None:
        """Store the pieces of several methods, by their keys, in one file."""
        start = min(piece.replicates.min() for piece in pieces.values())
        stop = max(piece.replicates.max() for piece in pieces.values()) + 1
        name = f"{start}-{stop}-{secrets.token_hex(4)}.npz"
        write_records(self.folder("estimates", setting) / name, pieces)

    def pieces(self, task: Task, keys: Sequence[str] | None) -> Iterator[tuple[str, Piece]]:
        """Those of these methods, or of all, that may hold some of the task's replicates."""
        for path in sorted(self.folder("estimates", task.setting).glob("[0-9]*-*-*.npz")):
            start, stop = map(int, path.name.split("-")[:2])
            if start < task.stop and task.start < stop:
                yield from read_records(path, keys).items()

    def find(self, task: Task, slots: Sequence[Slot]) -> list[Found]:
        stored: dict[str, list[Piece]] = {slot.key: [] for slot in slots}
        for key, piece in self.pieces(task, list(stored)):
            stored[key].append(piece)
        return [self._assembled(task, slot, stored[slot.key]) for slot in slots]

    def _assembled(self, task: Task, slot: Slot, pieces: list[Piece]) -> Found:
        table = np.full((len(ROLES[slot.role].fields), len(task)), np.nan)
        failed, seconds = np.ones(len(task), dtype=bool), np.full(len(task), np.nan)
        checksums, source = np.zeros(len(task), np.uint32), np.full(len(task), -1)
        for number, piece in enumerate(pieces):
            places = piece.replicates - task.start
            stop = min(self._usable_up_to(task.setting, slot, piece), task.stop)
            (rows,) = np.nonzero((places >= 0) & (piece.replicates < stop))
            rows = rows[failed[places[rows]]]  # an answer is never replaced
            table[:, places[rows]] = piece.outcome.table[:, rows]
            failed[places[rows]] = piece.outcome.failed[rows]
            seconds[places[rows]] = piece.seconds[rows]
            checksums[places[rows]], source[places[rows]] = piece.checksums[rows], number
        problems = [
            problem
            for number, piece in enumerate(pieces)
            for problem in piece.outcome.problems
            if task.start <= problem.replicate < task.stop
            and source[problem.replicate - task.start] == number
        ]
        problems.sort(key=lambda problem: problem.replicate)
        present = source >= 0
        settled = ~failed if slot.kind == "command" else present
        outcome = Outcome(table, failed & present, problems)
        return Found(outcome, checksums, present, settled, seconds)

    def _usable_up_to(self, setting: Setting, slot: Slot, piece: Piece) -> int:
        """An estimate may depend on the rest of its batch, and a study's last one is cut short."""
        if slot.kind == "command" or piece.study_size == self.replicates:
            return self.replicates
        return slot.part(setting, min(piece.study_size, self.replicates)).start


@lru_cache(2)
def _trees_in(path: Path) -> Trees | None:
    trees: Trees | None = read_records(path).get("trees")
    return trees
