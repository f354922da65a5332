"""What a job asks of a scheduler. Requests are generous, and double with each attempt."""

import math

from spacerloss.study.config.settings import Task

# On a cluster a job runs below two processes of Snakemake. The three together take about 420 MB.
_BASE_MB = 700
_BYTES_PER_SPACER = 1000  # in a block. robust_loss needs the most, about 800
_BASE_MINUTES = 10
_MARGIN = 5  # on the time


def grown(request: float, attempt: int) -> int:
    return math.ceil(request * 2.0 ** (attempt - 1))


def batch_memory_mb(tasks: list[Task]) -> float:
    """A job holds one block at a time, and is also charged for the file that it has in hand."""
    settings = [task.setting for task in tasks]
    block = max(_BYTES_PER_SPACER * one.block_size * one.spacers for one in settings)
    spacer_sets = max(min(2 * one.sample_size * one.spacers, 4e9) for one in settings)
    file = min(sum(2 * (task.stop - task.start) * task.setting.spacers for task in tasks), 2e8)
    return _BASE_MB + (block + spacer_sets + file) / 1e6


def seconds_of_work(task: Task) -> float:
    """Roughly what it takes to simulate the task's replicates and run all estimators on them."""
    setting, model = task.setting, task.setting.model
    microseconds = 100 + 2 * setting.spacers + 0.3 * setting.sample_size**2
    if model.departures("evolution").keys() - {"gain_factor"}:  # simulated event by event
        microseconds += 30 * min(model.rho, 30) * model.longest
    return (task.stop - task.start) * microseconds / 1e6


def batch_minutes(tasks: list[Task]) -> float:
    return _BASE_MINUTES + min(_MARGIN * sum(map(seconds_of_work, tasks)) / 60, 24 * 60)


def table_memory_mb(replicates: int) -> float:
    """Aggregating and plotting hold one setting's estimates at a time."""
    return _BASE_MB + 300 + 300 * replicates / 1e6


def table_minutes(rows: int) -> float:
    return _BASE_MINUTES + rows / 5e6
