"""What the rules for trees, arrays and estimates do. Each skips the pieces that it finds."""

import math
import shutil
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from spacerloss.common.errors import InputError
from spacerloss.model.batch import Batch
from spacerloss.model.types import Bools, Ints
from spacerloss.study.config.methods import Method, Run
from spacerloss.study.config.plugins import PluginError
from spacerloss.study.config.problems import Outcome
from spacerloss.study.config.settings import Setting, Task
from spacerloss.study.config.simulators import settings_shown
from spacerloss.study.jobs.code import Code
from spacerloss.study.jobs.data import Data, checksums, data_as_seen, true_trees
from spacerloss.study.jobs.failures import LAST_RUN, TO_REPLAY, narrowed, replay_command, where
from spacerloss.study.jobs.logs import working_on
from spacerloss.study.jobs.reuse import (
    DATA_SETS,
    Question,
    Recorder,
    Token,
    answer,
    answers,
    asking_estimator,
    asking_simulator,
    witness_folder,
)
from spacerloss.study.jobs.storage import read_records, write_records
from spacerloss.study.jobs.store import Piece, Slot, Store

_SECONDS_AT_RISK = 20  # of estimates that are not yet stored
_MOST_IN_HAND = 100_000  # replicates
_TIMED = 1000  # the first replicates of each setting


@dataclass(frozen=True)
class Job:
    name: str  # the wildcard in its files' names: a digest of all the rest
    tasks: list[Task]
    store: Store
    code: Code
    tokens: list[Token]
    after: list[str] = field(default_factory=list)  # the jobs of the step before that it waits for
    methods: dict[Slot, Method] = field(default_factory=dict)
    swept: tuple[str, ...] = ()  # the keys that tell the settings apart, to replay a failure

    def begin(self) -> None:
        self.code.check()
        for token in self.tokens:
            token.commit()

    def undone(self) -> Iterator[tuple[Task, dict[Slot, Bools]]]:
        """Its tasks within each chunk that has work left, and each method's open replicates."""
        for task in (part for whole in self.tasks for part in whole.in_steps(_MOST_IN_HAND)):
            found = self.store.find(task, list(self.methods))
            for part in task.by_chunk():
                places = slice(part.start - task.start, part.stop - task.start)
                each = zip(self.methods, found, strict=True)
                left = {slot: ~own.settled[places] for slot, own in each}
                if any(own.any() for own in left.values()):
                    yield part, left

    @property
    def scratch(self) -> Path:
        """The folder for its arrays, if they are from our simulator."""
        return self.store.place / "work/arrays" / self.name

    def arrays_file(self, task: Task) -> tuple[Task, Path]:
        """The file with the data of a task within one chunk, and the replicates that it holds."""
        if not task.setting.simulator:
            return task, self.scratch / f"{task.setting.key}-{task.start}-{task.stop}.npz"
        chunk = task.setting.chunk(task.start)
        held = replace(task, start=chunk.start, stop=min(chunk.stop, self.store.replicates))
        return held, self.store.folder("simulated", task.setting) / f"{held.start}-{held.stop}.npz"

    def data(self, task: Task) -> Data:
        """From its file, or else simulated and stored now."""
        held, path = self.arrays_file(task)
        data: Data | None = read_records(path).get("data")
        if data is None:
            working_on(held)
            data = data_as_seen(held, self.store.trees)
            self.code.check_libraries()
            write_records(path, {"data": data})
        return data.between(task.start - held.start, task.stop - held.start)


def draw_trees(job: Job) -> None:
    job.begin()
    for task in job.tasks:
        for held, path in job.store.tree_files(task):
            wanted = task.between(held.start, held.stop)
            if len(read_records(path).get("trees", ())) < len(wanted):
                working_on(wanted)
                trees = true_trees(wanted)
                job.code.check_libraries()
                write_records(path, {"trees": trees})


def simulate_arrays(job: Job) -> None:
    job.begin()
    if job.tasks[0].setting.simulator:
        _simulate_with_users_code(job)
        return
    for task, _ in job.undone():
        job.data(task)


def _simulate_with_users_code(job: Job) -> None:
    """Its arrays may be costly, so they are kept for all methods and for later runs."""
    recorder = Recorder(witness_folder(job.store.place, job.store.data_stamp))
    for task in (part for whole in job.tasks for part in whole.by_chunk()):
        if read_records(path := job.arrays_file(task)[1]):
            continue
        working_on(task)
        setting, data = task.setting, data_as_seen(task, job.store.trees)
        if setting.simulator and recorder.is_due(setting):
            few = task.between(task.start, task.start + DATA_SETS)
            question = Question(
                replace(data.batch.between(0, len(few)), trees=job.store.trees(few)),
                settings_shown(few.drawn(), len(few)),
                few.entropy(setting.arrays_seed, few.start),
            )
            given = answer(asking_simulator(setting.simulator), question)
            recorder.record(setting, question, given)
        write_records(path, {"data": data})


def estimate(job: Job) -> None:
    job.begin()
    unsaved = _Unsaved(job.store)
    try:
        runners = {slot: _Runner(job, slot) for slot in job.methods}
        for task, left in job.undone():
            # A job's methods are of one kind, and so take the same parts.
            for part, data in _parts(next(iter(runners)), task, job.data(task)):
                places = slice(part.start - task.start, part.stop - task.start)
                sums = checksums(data.batch)
                for slot, runner in runners.items():
                    if (wanted := left[slot][places]).any():
                        unsaved.add(task.setting, slot, runner.piece(part, data, sums, wanted))
                unsaved.save_if_due()
    finally:
        shutil.rmtree(job.scratch, ignore_errors=True)
        unsaved.save()


def _parts(slot: Slot, task: Task, data: Data) -> Iterator[tuple[Task, Data]]:
    """The batches that a method gets, each small enough to be held in memory."""
    for part in slot.parts(task):
        start, size = part.start - task.start, len(part)
        for batch in data.batch.between(start, start + size).parts():
            stop = start + len(batch)
            yield task.between(task.start + start, task.start + stop), data.between(start, stop)
            start = stop


class _Runner:
    """One method in one job."""

    def __init__(self, job: Job, slot: Slot) -> None:
        self._job, self._method = job, job.methods[slot]
        self._recorder = Recorder(witness_folder(job.store.place, slot.key))
        self._run: Run = self._method.load()
        self._is_warm = self._method.is_own  # a user's is never called for nothing

    def piece(self, task: Task, data: Data, sums: Ints, wanted: Bools) -> Piece:
        """Run it on a batch. A command sees one data set at a time, so it gets the `wanted`."""
        store, batch, rows = self._job.store, data.batch, np.arange(len(task))
        if self._method.command:
            rows = rows[wanted]
            batch = batch.take(rows)
        try:
            outcome, seconds = self._timed(task, batch)
        except InputError:  # so that `replay` can prove that it brings back these data
            none = np.full(len(rows), np.nan)
            seen = Piece(
                task.start + rows, Outcome.of(none[None]), sums[rows], store.replicates, none
            )
            store.keep(task.setting, {"unanswered": seen})
            raise
        if self._method.is_own and self._recorder.is_due(task.setting):
            self._witness(task.setting, batch, outcome)
        problems = [replace(one, replicate=int(rows[one.replicate])) for one in outcome.problems]
        # Each method gets the simulator's warnings too, since a later run may want just one.
        outcome = replace(outcome, problems=problems + data.problems)
        outcome = replace(outcome, problems=outcome.moved(task.start))
        each = np.full(len(rows), seconds / len(rows))
        return Piece(task.start + rows, outcome, sums[rows], store.replicates, each)

    def _timed(self, task: Task, batch: Batch) -> tuple[Outcome, float]:
        """Methods share what they work out on a batch, so one that is timed gets a new batch."""
        if task.start >= _TIMED:
            return self._on_batch(task, batch), math.nan
        if not self._is_warm:  # its loops and libraries are loaded first
            self._run(batch.between(0, 1), task.between(task.start, task.start + 1).drawn())
            self._is_warm = True
        own, begun = batch.between(0, len(batch)), time.perf_counter()
        return self._on_batch(task, own), time.perf_counter() - begun

    def _on_batch(self, task: Task, batch: Batch) -> Outcome:
        """If a user's function fails, find out on which replicate."""
        working_on(task)
        try:
            return self._run(batch, task.drawn())
        except PluginError as first:
            suspects, error = narrowed(lambda part: self._run(part, task.setting), batch, first)
        task = task.between(task.start + suspects.start, task.start + suspects.stop)
        several = "Neither half of these fails in this way alone. To get the first of them:"
        lead = TO_REPLAY if len(suspects) == 1 else several
        record, setting = self._job.store.place / LAST_RUN, where(task.setting, self._job.swept)
        command = replay_command(str(record), setting, task.start, self._method.name)
        working_on(task)
        raise InputError(f"{error}\n{lead}\n{command}") from error.__cause__

    def _witness(self, setting: Setting, batch: Batch, outcome: Outcome) -> None:
        """Positive, finite estimates are the likeliest to show a change."""
        telling = (outcome.table[0] > 0) & np.isfinite(outcome.table[0])
        rows = np.argsort(~telling, kind="stable")[:DATA_SETS]
        if self._method.command:
            rows = rows[~outcome.failed[rows]]  # the rest are tried again anyway
            question, given = Question(batch.take(rows)), answers(outcome)[:, rows]
        else:  # a function may answer otherwise in a smaller batch
            question = Question(batch.take(rows))
            given = answer(asking_estimator(self._run, setting), question)
        if rows.size:
            self._recorder.record(setting, question, given)


class _Unsaved:
    """A setting's new pieces, which go into one file unless they take long."""

    def __init__(self, store: Store) -> None:
        self._store, self._saved = store, time.monotonic()
        self._setting: Setting | None = None
        self._pieces: dict[str, list[Piece]] = defaultdict(list)
        self._rows = 0

    def add(self, setting: Setting, slot: Slot, piece: Piece) -> None:
        if setting is not self._setting:
            self.save()
        self._setting, self._rows = setting, self._rows + len(piece.replicates)
        self._pieces[slot.key].append(piece)

    def save_if_due(self) -> None:
        if time.monotonic() > self._saved + _SECONDS_AT_RISK or self._rows > 5 * _MOST_IN_HAND:
            self.save()

    def save(self) -> None:
        pieces = {key: Piece.joined(own) for key, own in self._pieces.items()}
        self._pieces.clear()
        if self._setting and pieces:
            self._store.keep(self._setting, pieces)
        self._saved, self._rows = time.monotonic(), 0
