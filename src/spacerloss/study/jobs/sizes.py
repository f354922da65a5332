"""How much work goes into one job. No number depends on it."""

import math
from collections.abc import Iterator

from spacerloss.common.errors import InputError
from spacerloss.study.config.experiment import Experiment
from spacerloss.study.config.schema import Config
from spacerloss.study.config.settings import Setting

MAX_JOBS = 200_000
_CHUNKS = (1, 2, 5, 10, 25, 50)  # the lengths that a span may have
# In the generous seconds of `seconds`, against about one to start a span's jobs.
_SPAN_SECONDS = 15
_SHARED_SECONDS = (3, 35)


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


def shared_seconds(experiment: Experiment) -> float:
    """The most work in a job that several settings share: about an eighth of the sweep's."""
    if experiment.config.batch_size:
        return 0
    whole = experiment.config.replicates * sum(map(seconds, experiment.settings))
    return min(max(_SHARED_SECONDS[0], whole / 8), _SHARED_SECONDS[1])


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
