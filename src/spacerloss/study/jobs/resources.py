"""What a job asks of a scheduler. Requests are generous, and double with each attempt."""

import math

from spacerloss.study.jobs import sizes
from spacerloss.study.jobs.steps import Job

# On a cluster a job runs below two processes of Snakemake. The three together take about 420 MB.
_BASE_MB = 700
_BASE_MINUTES = 10
_MARGIN = 5  # on the time
_COMMAND_SECONDS = 0.1  # a guess, for one data set
# These hold a few bits for a spacer. Any other method is taken to hold each trial, as robust_loss
# and the comparisons do.
_LIGHT = ("equal_spacer", "frequency_spectrum", "presence_pattern", "proven_loss")
_LIGHT_BYTES, _HEAVY_BYTES = 250, 900  # for each spacer of a chunk; up to 150 and 690 were seen


def grown(request: float, attempt: int) -> int:
    return math.ceil(request * 2.0 ** (attempt - 1))


def _heavy_methods(job: Job) -> int:
    return sum(method.use not in _LIGHT for method in job.methods)


def span_memory_mb(job: Job) -> float:
    """A job holds one chunk and one task's estimates, and is charged for the file in hand too."""
    settings = [task.setting for task in job.tasks]
    each = _HEAVY_BYTES if _heavy_methods(job) else _LIGHT_BYTES
    chunk = max(each * one.chunk_size * one.spacers for one in settings)
    spacer_sets = max(min(2 * one.sample_size * one.spacers, 4e9) for one in settings)
    file = min(sum(2 * (task.stop - task.start) * task.setting.spacers for task in job.tasks), 2e8)
    estimates = 50 * (len(job.methods) + 1) * max(task.stop - task.start for task in job.tasks)
    return _BASE_MB + (chunk + spacer_sets + file + estimates) / 1e6


def seconds_of_work(job: Job) -> float:
    """Roughly what it takes to simulate the job's replicates and run its methods on them."""
    heavy = _heavy_methods(job)
    commands = _COMMAND_SECONDS * sum(bool(method.command) for method in job.methods)
    return sum(
        (task.stop - task.start) * (sizes.seconds(task.setting, heavy) + commands)
        for task in job.tasks
    )


def span_minutes(job: Job) -> float:
    """A command may take its whole time limit on every data set."""
    limits = sum(method.command.timeout for method in job.methods if method.command)
    seconds = _MARGIN * seconds_of_work(job) + limits * sum(t.stop - t.start for t in job.tasks)
    return _BASE_MINUTES + min(seconds / 60, 24 * 60)


def table_memory_mb(replicates: int) -> float:
    """Aggregating holds two estimators' estimates for one setting at a time, and plotting one."""
    return _BASE_MB + 300 + 400 * replicates / 1e6


def table_minutes(rows: int) -> float:
    return _BASE_MINUTES + rows / 5e6
