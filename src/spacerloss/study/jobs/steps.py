"""What the rules for trees, arrays and estimates do, a chunk at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

from spacerloss.common.errors import InputError
from spacerloss.model.batch import Batch
from spacerloss.study.config.methods import Method, Run
from spacerloss.study.config.plugins import PluginError
from spacerloss.study.config.problems import Outcome
from spacerloss.study.config.settings import Task
from spacerloss.study.jobs import storage
from spacerloss.study.jobs.data import data_as_seen, true_trees
from spacerloss.study.jobs.failures import TO_REPLAY, narrowed, replay_command, where
from spacerloss.study.jobs.fingerprint import Fingerprint
from spacerloss.study.jobs.logs import working_on


@dataclass(frozen=True)
class Job:
    """Tasks that have the same trees, and the methods to run on them.

    The last two are for the command that replays a failure: what it opens, and the keys that
    tell the settings apart.
    """

    tasks: list[Task]
    methods: list[Method]
    fingerprint: Fingerprint
    results: str = ""
    swept: tuple[str, ...] = ()


def write_trees(job: Job, output: str) -> None:
    def records(task: Task) -> Iterator[storage.Record]:
        yield from (storage.trees_record(true_trees(task, chunk)) for chunk in task.chunks)
        job.fingerprint.check()

    storage.write_records(output, records(job.tasks[0]))


def write_arrays(job: Job, trees_file: str, output: str) -> None:
    def records() -> Iterator[storage.Record]:
        for task in job.tasks:
            with working_on(task):
                for chunk, trees in zip(task.chunks, storage.read_trees(trees_file), strict=True):
                    yield storage.batch_record(*data_as_seen(task, chunk, trees))

    job.fingerprint.check()
    storage.write_records(output, records())


def write_estimates(job: Job, arrays_file: str, output: str) -> None:
    """A record for each task and, within that, for each method."""

    def records(task: Task) -> Iterator[storage.Record]:
        outcomes: list[list[Outcome]] = [[] for _ in methods]
        start, warnings = task.start, []
        for batch, from_simulator in islice(batches, len(task.chunks)):
            warnings += from_simulator
            for part in batch.parts():
                own = replace(task, start=start, stop=start + len(part))
                for parts, (name, run) in zip(outcomes, methods, strict=True):
                    parts.append(_run(job, own, part, name, run))
                start = own.stop
        # Each method gets the simulator's warnings too, since a later run may want just one.
        for whole in map(Outcome.joined, outcomes):
            yield storage.outcome_record(replace(whole, problems=whole.problems + warnings))

    job.fingerprint.check()
    methods = [(method.name, method.load()) for method in job.methods]
    batches = storage.read_batches(arrays_file)
    storage.write_records(output, chain.from_iterable(map(records, job.tasks)))


def _run(job: Job, task: Task, batch: Batch, name: str, run: Run) -> Outcome:
    """Run a method on the task's replicates. If a user's function fails, find out on which."""
    try:
        with working_on(task):
            return run(batch, task.setting)
    except PluginError as first:
        suspects, error = narrowed(lambda part: run(part, task.setting), batch, first)
    task = replace(task, start=task.start + suspects.start, stop=task.start + suspects.stop)
    several = "Neither half of these fails in this way alone. To get the first of them:"
    lead = TO_REPLAY if len(suspects) == 1 else several
    command = replay_command(job.results, where(task.setting, job.swept), task.start, name)
    with working_on(task):
        raise InputError(f"{error}\n{lead}\n{command}") from error.__cause__
