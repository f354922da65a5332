"""What a study will take. The formulas of `costs` are corrected by running a little of it here."""

import io
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from spacerloss.common.errors import InputError
from spacerloss.study.config.settings import Task
from spacerloss.study.jobs import costs, steps
from spacerloss.study.jobs.plan import Plan
from spacerloss.study.jobs.steps import Job

_SETTINGS_TRIED, _MOST_SECONDS = 12, 10  # for each set of methods
_LONG_ENOUGH = 0.1  # seconds of one trial
_LAST_JOBS = 5  # that make and publish the tables and figures
_START_SECONDS, _FIGURES_SECONDS = 1.0, 5.0  # of a job, and of the figures of a small study
_TABLE_SECONDS = (1e-6, 5e-3)  # for each estimate, and for each pair of a setting and a method
_PIECE_BYTES, _TABLE_BYTES = (72, 3000), (40, 1500)  # likewise
_FIGURES_BYTES = 5e6


@dataclass(frozen=True)
class Forecast:
    settings: int
    settings_left: int  # those of which some work is not stored
    data_sets: int
    jobs: int
    core_hours: float
    core_hours_left: float  # without the work that is stored already
    longest_job_minutes: float
    memory_mb: int  # the largest request
    disk_gb: float  # at the peak, with `jobs_at_once`
    jobs_at_once: int


@dataclass(frozen=True)
class _Trial:
    """What one second of work, by the formulas, really takes."""

    seconds: float
    bytes_of_arrays: float


def forecast(plan: Plan, jobs_at_once: int, warnings: list[str]) -> Forecast:
    sets: dict[object, list[Job]] = {}
    for job in plan.jobs["estimate"].values():
        sets.setdefault(tuple(job.methods), []).append(job)
    seconds, left, arrays = [], 0.0, []
    unfinished: set[int] = set()
    for jobs in sets.values():
        trial = _tried(plan, jobs, warnings)
        for job in jobs:
            modelled = _modelled(job, job.tasks)
            seconds.append(trial.seconds * modelled)
            arrays.append(trial.bytes_of_arrays * modelled)
            left += trial.seconds * _modelled(job, undone := list(_undone(job)))
            unfinished |= {id(task.setting) for task in undone}
    if plan.experiment.simulator:  # its arrays are made once, and all kept
        arrays_bytes = sum(arrays) / len(sets)
    else:
        arrays_bytes = sum(sorted(arrays)[-jobs_at_once:])

    jobs_in_all = sum(map(len, plan.jobs.values())) + _LAST_JOBS
    amounts = plan.groups * plan.config.replicates, plan.groups
    trees = [task for job in plan.jobs["draw_trees"].values() for task in job.tasks]
    tree_seconds = sum(len(task) * costs.tree_seconds(task.setting) for task in trees)
    tree_bytes = sum(len(task) * 20 * task.setting.sample_size for task in trees)
    tables = _FIGURES_SECONDS + float(np.dot(_TABLE_SECONDS, amounts))
    besides = _START_SECONDS * jobs_in_all + tree_seconds + tables
    kept, table_bytes = tree_bytes + np.dot(_PIECE_BYTES, amounts), np.dot(_TABLE_BYTES, amounts)
    together = sum if plan.experiment.simulator else max
    requests = [plan.memory_mb(step, name) for step, own in plan.jobs.items() for name in own]
    return Forecast(
        settings=len(plan.experiment.settings),
        settings_left=len(unfinished),
        data_sets=len(plan.experiment.settings) * plan.config.replicates,
        jobs=jobs_in_all,
        core_hours=(sum(seconds) + besides) / 3600,
        core_hours_left=(left + besides) / 3600 if left else 0.0,
        longest_job_minutes=max(*seconds, tables) / 60,
        memory_mb=costs.grown(max(*requests, plan.table_memory_mb), 1),
        disk_gb=float(kept + together([arrays_bytes, table_bytes + _FIGURES_BYTES])) / 1e9,
        jobs_at_once=jobs_at_once,
    )


def _undone(job: Job) -> Iterator[Task]:
    """A task of which nothing is stored is given whole, without a look at each of its chunks."""
    begun = [task for task in job.tasks if job.store.folder("estimates", task.setting).exists()]
    yield from (task for task in job.tasks if not any(task is other for other in begun))
    for task, left in replace(job, tasks=begun).undone():
        share = np.mean(list(left.values()))
        yield task.between(task.start, task.start + max(round(share * len(task)), 1))


def _modelled(job: Job, tasks: Iterable[Task]) -> float:
    methods, replicates = list(job.methods.values()), job.store.replicates
    return sum(len(task) * costs.seconds(task.setting, methods, replicates) for task in tasks)


def _tried(plan: Plan, jobs: list[Job], warnings: list[str]) -> _Trial:
    """Time settings that are chosen in proportion to their work."""
    work = np.cumsum([_modelled(jobs[0], [task]) for task in plan.tasks])
    points = np.random.default_rng(1).random(_SETTINGS_TRIED) + np.arange(_SETTINGS_TRIED)
    chosen = work.searchsorted(points / _SETTINGS_TRIED * work[-1])
    trials: dict[int, _Trial] = {}
    end = time.monotonic() + _MOST_SECONDS
    try:
        for place in np.random.default_rng(1).permutation(np.unique(chosen)).tolist():
            trials[place] = _growing_trial(jobs[0], plan.tasks[place])
            if time.monotonic() > end:
                break
    except InputError as error:
        cause = str(error).splitlines()[0]
        warnings.append(f"A trial failed, and so will the run. The times are guesses. {cause}")
        return _Trial(1, 0)
    each = [(trials[p].seconds, trials[p].bytes_of_arrays) for p in chosen.tolist() if p in trials]
    return _Trial(*np.mean(each, 0).tolist())


def _growing_trial(job: Job, whole: Task) -> _Trial:
    """Run ever more replicates, until they take long enough to be timed."""
    start = 1000 if len(whole) >= 2000 and not whole.setting.simulator else 0  # past short chunks
    _run(job, whole.between(start, start + 1))  # which may load libraries, or compile
    for size in (1, 5, 25, 100, 500, 2000, 10_000):
        task = whole.between(start, start + size)
        seconds, stored = _run(job, task)
        if (size > 1 and seconds > _LONG_ENOUGH) or seconds > _MOST_SECONDS / 2:
            break
    modelled = _modelled(job, [task])
    return _Trial(seconds / modelled, stored / modelled)


def _run(job: Job, task: Task) -> tuple[float, int]:
    """The seconds that the task's replicates take in a job, and the bytes of their arrays."""
    setting = task.setting
    drawn = replace(task, stop=setting.chunk(task.stop - 1).stop)
    with TemporaryDirectory(prefix="spacerloss") as folder, redirect_stdout(io.StringIO()):
        store = replace(job.store, place=Path(folder), replicates=task.stop)
        job = replace(job, tasks=[task], store=store, tokens=[])
        if not (setting.tree or setting.trees):
            steps.draw_trees(replace(job, tasks=[drawn]))
        checking = _timed(Job.begin, job)  # which a real job does once for many tasks
        simulating = _timed(steps.simulate_arrays, job) - checking
        stored = sum(job.arrays_file(part)[1].stat().st_size for part in task.by_chunk())
        estimating = _timed(steps.estimate, job) - checking
    if not (setting.simulator or setting.inferred_tree):  # it has simulated whole chunks
        simulating *= len(task) / len(drawn)
    return max(simulating + estimating, 1e-4), stored


def _timed(step: Callable[[Job], None], job: Job) -> float:
    begun = time.perf_counter()
    step(job)
    return time.perf_counter() - begun
