"""How much work goes into one job, and what it asks of a scheduler. No number depends on it."""

import math
from collections.abc import Iterator

from spacerloss.common.errors import InputError
from spacerloss.study.config.experiment import Experiment
from spacerloss.study.config.schema import Config
from spacerloss.study.config.settings import Setting, Task
from spacerloss.study.jobs.steps import Job

MAX_JOBS = 200_000
_CHUNKS = (1, 2, 5, 10, 25, 50)  # the lengths that a span may have
# In the generous seconds of `seconds`, against about one to start a span's jobs.
_SPAN_SECONDS = 15
_PACK_SECONDS = (3, 35)
_COSTLY_SECONDS = 30

# On a cluster a job runs below two processes of Snakemake. The three together take about 420 MB.
_BASE_MB = 700
_BASE_MINUTES = 10
_MARGIN = 5  # on the time
# These hold a few bits for a spacer. Any other method is taken to hold each trial, as robust_loss
# and the comparisons do.
_LIGHT = ("equal_spacer", "frequency_spectrum", "presence_pattern", "proven_loss")
_LIGHT_BYTES, _HEAVY_BYTES = 250, 900  # for each spacer of a chunk; up to 150 and 690 were seen


def seconds(setting: Setting, heavy_methods: int = 0) -> float:
    """Roughly what it takes to simulate one replicate and estimate from it, on a slow core."""
    strains, spacers, model = setting.sample_size, setting.spacers, setting.model
    microseconds = 20 * strains + 0.5 * spacers + 0.3 * strains**2
    microseconds += heavy_methods * (15 * strains + 2 * spacers)
    microseconds += setting.inferred_tree * (5000 * strains + 15 * strains**2)
    if model.departures("evolution").keys() - {"gain_factor"}:  # simulated event by event
        microseconds += 30 * min(model.rho, 30) * model.longest
    return microseconds / 1e6


def spans(setting: Setting, config: Config) -> Iterator[tuple[int, int]]:
    """The start and the stop of each run of replicates that goes into one job.

    The first are short, so that a study of a few settings fills several cores. Later ones grow to
    a quarter of all before them, so that a large study has few jobs. The other settings, the
    estimators and the number of replicates move no start, so adding to them keeps what is done.
    """
    chunk, first, start = setting.chunk_size, _SPAN_SECONDS / seconds(setting), 0
    while start < config.replicates:
        wanted = max(first, start / 4)
        fitting = max((n * chunk for n in _CHUNKS if n * chunk <= wanted), default=chunk)
        length = _longest_span(setting, config) if config.batch_size else fitting
        yield start, min(start + length, config.replicates)
        start += length


def is_cheap(setting: Setting, config: Config) -> bool:
    """Whether all of a setting's replicates take seconds, so that it may share its jobs."""
    alone = config.batch_size or setting.simulator
    return not alone and config.replicates * seconds(setting) <= _COSTLY_SECONDS


def packs(tasks: dict[str, Task], most_seconds: float, bit: int = 0) -> list[dict[str, Task]]:
    """Halve the tasks by the bits of their ids until each pack is small enough.

    So one more task changes only the pack that it falls into.
    """
    work = sum(len(task) * seconds(task.setting) for task in tasks.values())
    if len(tasks) == 1 or work <= most_seconds:
        return [dict(sorted(tasks.items()))] if tasks else []
    halves = ({k: t for k, t in tasks.items() if int(k, 16) >> bit & 1 == one} for one in (0, 1))
    return [pack for half in halves for pack in packs(half, most_seconds, bit + 1)]


def pack_seconds(experiment: Experiment) -> float:
    """The most work in a job that several settings share: about an eighth of the sweep's."""
    whole = experiment.config.replicates * sum(map(seconds, experiment.settings))
    return min(max(_PACK_SECONDS[0], whole / 8), _PACK_SECONDS[1])


def check_count(experiment: Experiment) -> None:
    """Refuse a sweep that has too many jobs for Snakemake, even with every span at its longest."""
    config = experiment.config
    lengths = (_longest_span(setting, config) for setting in experiment.settings)
    if (jobs := 2 * sum(math.ceil(config.replicates / one) for one in lengths)) > MAX_JOBS:
        raise InputError(
            f"{config.name}: the sweep needs {jobs:,} jobs, past the limit of {MAX_JOBS:,}. "
            "Raise 'batch_size', lower 'replicates' or split the sweep."
        )


def _longest_span(setting: Setting, config: Config) -> int:
    chunk = setting.chunk_size
    return chunk * (max(1, config.batch_size // chunk) if config.batch_size else _CHUNKS[-1])


def grown(request: float, attempt: int) -> int:
    """Requests are generous, and double with each attempt."""
    return math.ceil(request * 2.0 ** (attempt - 1))


def inputs_memory_mb(experiment: Experiment) -> float:
    """Each of a cluster job's three processes holds the files of trees, ten times their size."""
    files = {setting.trees for setting in experiment.settings if setting.trees}
    return 30 * sum(len(file.content) for file in files) / 1e6


def span_memory_mb(job: Job) -> float:
    """A job holds one chunk and one task's estimates, and is charged for the file in hand too."""
    settings = [task.setting for task in job.tasks]
    each = _HEAVY_BYTES if _heavy_methods(job) else _LIGHT_BYTES
    chunk = max(each * one.chunk_size * one.spacers for one in settings)
    spacer_sets = max(min(2 * one.sample_size * one.spacers, 4e9) for one in settings)
    file = min(sum(2 * len(task) * task.setting.spacers for task in job.tasks), 2e8)
    estimates = 50 * (len(job.methods) + 1) * max(map(len, job.tasks))
    return _BASE_MB + (chunk + spacer_sets + file + estimates) / 1e6


def span_minutes(job: Job) -> float:
    """A command may take its whole time limit on every data set."""
    limits = sum(method.command.timeout for method in job.methods if method.command)
    each = ((len(task), seconds(task.setting, _heavy_methods(job))) for task in job.tasks)
    whole = sum(replicates * (_MARGIN * work + limits) for replicates, work in each)
    return _BASE_MINUTES + min(whole / 60, 24 * 60)


def _heavy_methods(job: Job) -> int:
    return sum(method.use not in _LIGHT for method in job.methods)


def table_memory_mb(replicates: int) -> float:
    """Aggregating holds two estimators' estimates for one setting at a time, and plotting one."""
    return _BASE_MB + 300 + 400 * replicates / 1e6


def table_minutes(rows: int) -> float:
    return _BASE_MINUTES + rows / 5e6
