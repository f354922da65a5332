"""What the rules for trees, arrays and estimates do, a chunk at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from spacerloss.common.errors import InputError
from spacerloss.model.batch import Batch
from spacerloss.model.trees import Trees
from spacerloss.study.config.methods import Method, Run
from spacerloss.study.config.plugins import PluginError
from spacerloss.study.config.problems import NO_ANSWER, Outcome, Problem, merged
from spacerloss.study.config.settings import Task
from spacerloss.study.jobs.code import Code
from spacerloss.study.jobs.data import data_as_seen, true_trees
from spacerloss.study.jobs.failures import TO_REPLAY, narrowed, replay_command, where
from spacerloss.study.jobs.logs import working_on
from spacerloss.study.jobs.storage import is_whole, read_outcome, read_records, write_records


@dataclass(frozen=True)
class Job:
    """Tasks that have the same trees, and the methods to run on them."""

    tasks: list[Task]
    methods: list[Method]
    code: Code
    source: str = ""  # the job whose file it reads
    swept: tuple[str, ...] = ()  # the keys that tell the settings apart, to replay a failure


def write_trees(job: Job, output: str) -> None:
    def records(task: Task) -> Iterator[Trees]:
        working_on(task)
        yield from (true_trees(task, chunk) for chunk in task.chunks)
        job.code.check()

    write_records(output, records(job.tasks[0]))


def write_arrays(job: Job, trees_file: str, output: str) -> None:
    def records(task: Task) -> Iterator[tuple[Batch, list[Problem]]]:
        working_on(task)
        for chunk, trees in zip(task.chunks, read_records(trees_file), strict=True):
            yield data_as_seen(task, chunk, trees)

    job.code.check()
    write_records(output, chain.from_iterable(map(records, job.tasks)))


def write_estimates(job: Job, arrays_file: str, output: str, run_record: str) -> None:
    """A record for each task and, within that, for each method.

    `run_record` is the file from which `replay` can bring back a data set that ends the job.
    """

    def records(task: Task) -> Iterator[Outcome]:
        outcomes: list[list[Outcome]] = [[] for _ in methods]
        start, warnings = task.start, []
        for batch, from_simulator in islice(batches, len(task.chunks)):
            warnings += from_simulator
            for part in batch.parts():
                own = replace(task, start=start, stop=start + len(part))
                for parts, (name, run) in zip(outcomes, methods, strict=True):
                    parts.append(_run(job, own, part, name, run, run_record))
                start = own.stop
        # Each method gets the simulator's warnings too, since a later run may want just one.
        for whole in map(Outcome.joined, outcomes):
            yield replace(whole, problems=whole.problems + warnings)

    job.code.check()
    methods = [(method.name, method.load()) for method in job.methods]
    batches = read_records(arrays_file)
    write_records(output, chain.from_iterable(map(records, job.tasks)))


def retry_failures(job: Job, first_file: str, arrays_file: str, output: str) -> None:
    """Run a command again on the data sets on which it has failed so far.

    `output` holds an earlier try, unless `first_file` is newer. Then this run has just made that,
    and it is copied.
    """
    (task,), (method,), earlier = job.tasks, job.methods, Path(output)
    outcome = read_outcome(first_file)
    made = Path(first_file).stat().st_mtime_ns
    if earlier.exists() and earlier.stat().st_mtime_ns > made and is_whole(earlier):
        working_on(task)
        job.code.check()
        outcome, run = read_outcome(output), method.load()
        table, failed = outcome.table.copy(), outcome.failed.copy()
        problems = [one for one in outcome.problems if one.kind not in NO_ANSWER]
        for start, (batch, _) in zip(task.chunks, read_records(arrays_file), strict=True):
            for index in range(len(batch)):
                if failed[place := start - task.start + index]:
                    again = run(batch.between(index, index + 1), task.setting)
                    table[:, place], failed[place] = again.table[:, 0], again.failed[0]
                    problems += again.moved(place)
        problems.sort(key=lambda one: one.replicate or 0)
        outcome = Outcome(table, failed, merged(problems))
    write_records(output, [outcome])


def _run(job: Job, task: Task, batch: Batch, name: str, run: Run, run_record: str) -> Outcome:
    """Run a method on the task's replicates. If a user's function fails, find out on which."""
    working_on(task)
    try:
        return run(batch, task.drawn())
    except PluginError as first:
        suspects, error = narrowed(lambda part: run(part, task.setting), batch, first)
    task = replace(task, start=task.start + suspects.start, stop=task.start + suspects.stop)
    several = "Neither half of these fails in this way alone. To get the first of them:"
    lead = TO_REPLAY if len(suspects) == 1 else several
    command = replay_command(run_record, where(task.setting, job.swept), task.start, name)
    working_on(task)
    raise InputError(f"{error}\n{lead}\n{command}") from error.__cause__
