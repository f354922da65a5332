"""`spacerloss plan`."""

from collections.abc import Sequence
from pathlib import Path

from spacerloss.common.errors import counted
from spacerloss.common.numerals import number
from spacerloss.common.tables import columns
from spacerloss.inference.warm_up import compile_once
from spacerloss.study import shipped
from spacerloss.study.jobs.forecast import Forecast, forecast
from spacerloss.study.jobs.keys import Keys
from spacerloss.study.jobs.plan import Plan
from spacerloss.study.launch.options import split
from spacerloss.study.launch.progress import duration


def cost(arguments: Sequence[str], jobs_at_once: int, notes: list[str]) -> tuple[str, Forecast]:
    """A line on the study that `run` would take from these arguments, and its forecast."""
    experiment = split(arguments)[0].source().experiment()
    compile_once()
    keys = Keys(experiment, Path("results", experiment.config.name), shipped.script)
    notes += (f"Note: {sentence}" for sentence in keys.examine())
    warnings = list(map(str, experiment.warnings))
    found = forecast(Plan(experiment, keys), jobs_at_once, warnings)
    notes += (f"Warning: {warning}" for warning in warnings)
    return experiment.summary, found


def describe(found: Forecast) -> str:
    at_once = f"{counted(found.jobs_at_once, 'job')} at once"
    time = f"{number(found.core_hours, 2)} core-hours"
    if not found.core_hours_left:
        time += ". All its estimates are stored already"
    else:
        if found.core_hours_left < 0.99 * found.core_hours:
            time += f", of which {number(found.core_hours_left, 2)} are not yet done"
        share = found.core_hours_left / found.core_hours
        wall = max(3600 * found.core_hours / found.jobs_at_once, 60 * found.longest_job_minutes)
        time += f": at least {duration(share * wall)} with {at_once}"
    finished = found.settings - found.settings_left
    rows = [
        (
            "Settings",
            f"{found.settings:,}" + f", of which {finished:,} are stored" * (finished > 0),
        ),
        ("Data sets", f"{found.data_sets:,}"),
        ("Time", time),
        (
            "Jobs",
            f"{found.jobs:,} in all, the longest of {duration(60 * found.longest_job_minutes)}",
        ),
        ("Memory", f"{found.memory_mb:,} MB is the most that a job asks for"),
        ("Disk", f"{number(found.disk_gb, 2)} GB at the peak, with {at_once}"),
    ]
    note = "These are estimates, from a small trial on this machine. --jobs sets the jobs at once."
    return "\n".join([*columns(rows), "", note])
