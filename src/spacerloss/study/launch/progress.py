"""A logger plugin for Snakemake that shows a run's progress and failures, and nothing else."""

import logging
import sys
import time
from pathlib import Path
from typing import Any, ClassVar

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from spacerloss.common.errors import counted
from spacerloss.study.jobs.failures import REPLAY
from spacerloss.study.jobs.logs import read_failure
from spacerloss.study.jobs.plan import Plan
from spacerloss.study.jobs.resources import seconds_of_work
from spacerloss.study.jobs.steps import Job
from spacerloss.study.launch.internals import Asked

_START_OF_A_JOB = 0.5  # seconds
_LINES_IN_A_FILE, _QUIET_SECONDS = 10, 10
_MOST_LINES = 14  # of a failure's cause


class Progress:
    """Follows Snakemake's events. `stray` is the file that catches what jobs print outside logs."""

    def __init__(self, plan: Plan, stray: Path, asked: Asked) -> None:
        self.plan, self.stray = plan, stray
        self.jobs, self.failed, self.interrupted = 0, 0, False
        self.errors: list[str] = []  # Snakemake's own
        self._work = sum(map(seconds_of_work, plan.missing(afresh=asked.afresh).values()))
        if asked.batch:  # this batch and the later ones share what is missing
            self._work /= asked.batch[1] - asked.batch[0] + 1
        self._started: dict[int, Job] = {}  # those that work on a span
        self._finished, self._done = 0, 0.0
        self._bar: tqdm[Any] | None = None
        self._begun = self._last_line = time.monotonic()
        self._lines = 0

    def handle(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        match fields.get("event"):
            case _ if self.interrupted:
                pass
            case LogEvent.RUN_INFO:
                self._begin(fields["stats"]["total"])
            case LogEvent.JOB_INFO:
                if "span" in fields["wildcards"]:
                    self._started[fields["jobid"]] = self.plan.job_for(fields["wildcards"])
            case LogEvent.JOB_FINISHED:
                self._advance(self._started.get(fields["job_id"]))
            case LogEvent.JOB_ERROR:
                self._fail(fields)
            case _ if record.levelno >= logging.ERROR:
                self.errors.append(record.getMessage())

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _say(self, text: str) -> None:
        tqdm.write(text, file=sys.stderr)

    def _begin(self, jobs: int) -> None:
        self.jobs, self._begun = jobs, time.monotonic()
        self._work += jobs * _START_OF_A_JOB
        self._say(f"Running {counted(jobs, 'job')}.")
        if sys.stderr.isatty():
            self._bar = tqdm(
                total=1, bar_format="{percentage:3.0f}% |{bar:30}| {desc}", leave=False
            )
            self._bar.set_description_str(f"0 of {jobs:,} jobs")

    def _advance(self, job: Job | None) -> None:
        """A span's work counts as done with its estimates, which follow its arrays at once."""
        self._finished += 1
        self._done += _START_OF_A_JOB + (seconds_of_work(job) if job and job.methods else 0)
        share, now = min(self._done / self._work, 1), time.monotonic()
        left = duration((now - self._begun) * (1 - share) / share)
        state = f"{self._finished:,} of {self.jobs:,} jobs, about {left} left"
        if self._bar is not None:
            self._bar.n = share
            self._bar.set_description_str(state)
        elif share * _LINES_IN_A_FILE >= self._lines + 1 and now > self._last_line + _QUIET_SECONDS:
            self._lines, self._last_line = int(share * _LINES_IN_A_FILE), now
            self._say(f"{share:.0%}: {state}")

    def _fail(self, fields: dict[str, Any]) -> None:
        """Only the first failure is told in full, since the others mostly repeat it."""
        self.failed += 1
        if self.failed > 1:
            return
        rule, job = fields["rule_name"], self._started.get(fields["jobid"])
        logs = [str(log) for log in fields["log"]]
        where, cause = read_failure(logs[0]) if logs else ("", [])
        if job and not where:
            where = f" on {job.tasks[0]}" + " and others" * (len(job.tasks) > 1)
        if not cause:
            cause = self.stray.read_text(errors="replace").splitlines()[-3:]
            cause += str(fields["rule_msg"] or "").splitlines()[:3]
        cause = cause or [
            "It left no message. It may have been killed, for lack of memory or time."
        ]
        # A command must stay whole, to be copied.
        lines = [f"  {x if x.startswith(REPLAY) else x[:300]}" for x in cause[:_MOST_LINES]]
        lines += [f"Log: {log}" for log in logs[:2]]
        self._say("\n".join([f"Error: the step {rule} failed{where}.", *lines]))


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class LogHandler(LogHandlerBase):  # type: ignore[misc]
    """Snakemake builds this itself, so it finds the run's `Progress` on the class."""

    progress: ClassVar[Progress]
    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    def emit(self, record: logging.LogRecord) -> None:
        self.progress.handle(record)
