"""What work costs, by rough formulas. They size the jobs and their requests, and change no number.

The times are those of one core of the machine in docs/performance.md.
"""

import math
from collections.abc import Iterable, Sequence

from spacerloss.inference.statistics import STATISTICS
from spacerloss.model.batch import SPACERS_PER_PART
from spacerloss.study.config.methods import Method
from spacerloss.study.config.roles import STATISTIC
from spacerloss.study.config.settings import Setting, Task

# Microseconds for a data set: in all, for each strain, and for each spacer of each array.
_OF_METHODS = {
    "equal_spacer": (2, 0.2, 0.006),
    "frequency_spectrum": (1, 1, 0.001),
    "presence_pattern": (1, 0.85, 0.004),
    "proven_loss": (2, 0.5, 0.04),
    "quote": (13, 4.5, 0.23),
    "loci": (30, 14, 0.55),
    **dict.fromkeys(STATISTICS, (0.2, 0.01, 0.002)),
}
_OF_OTHER_METHODS = (1, 2, 0.12)  # those that weigh each trial, as robust_loss does
_OF_WHOLE_BRANCHES = {
    *("gain_factor", "gain_spread", "dormancy", "clock_spread", "clade_factor", "recombination")
}
_PER_CALL = 3e-3  # seconds, for a method and a chunk
_OF_FUNCTION, _OF_COMMAND = 2e-3, 15e-3  # guesses, for a user's own

# On a cluster a job runs below two processes of Snakemake. The three together take about 520 MB.
_BASE_MB = 700
_BASE_MINUTES = 10
_MARGIN = 5  # on the time
_DATA_BYTES = 40  # for each spacer of a chunk
_LIGHT_BYTES, _HEAVY_BYTES = 250, 900  # for each that is estimated from at once


def tree_seconds(setting: Setting) -> float:
    """To draw one tree."""
    return (25 + 1.5 * setting.sample_size) / 1e6


def data_seconds(setting: Setting) -> float:
    """To simulate one data set on it."""
    strains, model = setting.sample_size, setting.model
    microseconds = 1 + 0.25 * strains + 0.005 * setting.spacers
    microseconds += setting.inferred_tree * (2000 * strains + 6 * strains**2)
    if model.departures("evolution").keys() - _OF_WHOLE_BRANCHES:  # simulated event by event
        microseconds += 0.03 * min(model.rho * 2 * math.log(strains), 60 * strains) * model.longest
    return (microseconds / 1e6 + _OF_FUNCTION * bool(setting.simulator)) * _loci(setting)


def _loci(setting: Setting) -> int:
    return 2 if setting.locus_factor else 1


def method_seconds(setting: Setting, method: Method, replicates: int) -> float:
    """To estimate from one data set, of so many."""
    if method.is_own:
        return _OF_COMMAND if method.command else _OF_FUNCTION
    fixed, per_strain, per_spacer = _OF_METHODS.get(method.use, _OF_OTHER_METHODS)
    microseconds = fixed + per_strain * setting.sample_size + per_spacer * setting.spacers
    microseconds += 0.02 * setting.sample_size**2 * (method.use == "frequency_spectrum")
    calls = 1 / min(replicates, 100) if replicates < 500 else 1 / setting.largest_chunk
    return microseconds / 1e6 + _PER_CALL * calls * (method.role != STATISTIC)


def seconds(setting: Setting, methods: Iterable[Method], replicates: int) -> float:
    """To simulate one data set, and to run these methods on it."""
    return data_seconds(setting) + sum(method_seconds(setting, one, replicates) for one in methods)


def grown(request: float, attempt: int) -> int:
    """Requests are generous, and double with each attempt."""
    return math.ceil(request * 2.0 ** (attempt - 1))


def inputs_memory_mb(settings: Iterable[Setting]) -> float:
    """Each of a cluster job's three processes holds the files of trees, ten times their size."""
    files = {setting.trees for setting in settings if setting.trees}
    return 30 * sum(len(file.content) for file in files) / 1e6


def job_memory_mb(tasks: Sequence[Task], methods: Sequence[Method]) -> float:
    """A job holds one chunk, and the estimates of up to 100,000 replicates."""
    settings = [task.setting for task in tasks]
    light = all(method.use in _OF_METHODS.keys() - {"quote", "loci"} for method in methods)
    spacers = max(setting.largest_chunk * setting.spacers for setting in settings)
    spacer_sets = max(min(2 * setting.sample_size * setting.spacers, 4e9) for setting in settings)
    estimates = 150 * len(methods) * min(max(map(len, tasks)), 100_000)
    at_once = max(min(spacers, SPACERS_PER_PART), *(setting.spacers for setting in settings))
    chunk = _DATA_BYTES * spacers + (_LIGHT_BYTES if light else _HEAVY_BYTES) * at_once
    chunk *= max(map(_loci, settings))
    return _BASE_MB + (chunk + spacer_sets + estimates) / 1e6


def job_minutes(tasks: Sequence[Task], methods: Sequence[Method], seconds: float) -> float:
    """A command may take its whole time limit on every data set."""
    limits = sum(method.command.timeout for method in methods if method.command)
    whole = _MARGIN * seconds + limits * sum(map(len, tasks))
    return min(_BASE_MINUTES + whole / 60, 24 * 60)


def table_memory_mb(replicates: int, groups: int) -> float:
    """Aggregating holds two methods' estimates for one setting, and a few rows for each group."""
    return _BASE_MB + 300 + (400 * replicates + 20_000 * groups) / 1e6


def table_minutes(replicates: int, groups: int) -> float:
    return _BASE_MINUTES + groups * (replicates / 5e6 + 1 / 2000)
