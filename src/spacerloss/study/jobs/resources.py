"""What a job asks of a scheduler. Requests are generous, and double with each attempt."""

import math

from spacerloss.study.config.settings import Task

_BASE_MB = 400
_BASE_MINUTES = 10


def grown(request: float, attempt: int) -> int:
    return math.ceil(request * 2.0 ** (attempt - 1))


def batch_memory_mb(task: Task) -> float:
    """A job holds one block at a time, and is also charged for the file that it has in hand."""
    setting = task.setting
    block = 100 * setting.block_size * setting.spacers
    spacer_sets = min(2 * setting.sample_size * setting.spacers, 4e9)
    file = min(2 * (task.stop - task.start) * setting.spacers, 2e8)
    return _BASE_MB + (block + spacer_sets + file) / 1e6


def batch_minutes(task: Task) -> float:
    """Several times what the slowest step, all the estimators, takes."""
    setting = task.setting
    microseconds = 1000 + 20 * setting.spacers + 5 * setting.sample_size**2
    if (
        setting.model.block_length > 1
    ):  # there are events in step with the length, and each moves a row
        length = setting.spacers / setting.sample_size
        microseconds += max(1.0, setting.model.rho) * length**2
    return _BASE_MINUTES + min((task.stop - task.start) * microseconds / 6e7, 24 * 60)


def table_memory_mb(replicates: int) -> float:
    """Aggregating and plotting hold one setting's estimates at a time."""
    return 2 * _BASE_MB + 200 * replicates / 1e6


def table_minutes(rows: int) -> float:
    return _BASE_MINUTES + rows / 5e6
