"""A run's progress and failures, and nothing else, from what Snakemake writes to its error stream.

The Snakefile and the logger plugin add events to that stream, each a marked line of JSON.
"""

import json
import re
import shlex
import sys
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from tqdm import tqdm

from spacerloss.common.compiled import COMPILING
from spacerloss.common.errors import counted
from spacerloss.common.tables import columns

_MARK = "spacerloss event: "
_LINES_IN_A_FILE, _QUIET_SECONDS = 10, 10
_MOST_NAMED = 10  # failed jobs
_MOST_LINES = 14  # of a failure's cause
_CHATTER = re.compile(
    r"Using .* for setting default command line|Assuming unrestricted|Building DAG"
    r"|Creating report|Adding \S+ \(|Loading script code|Report created"
    r"|Error: cores have to be specified for local"  # `run` then tries again with all of them
    r"|usage: | {12,}\["  # a hundred lines, before a word on a wrong option
)


def tell(event: str, **fields: Any) -> None:
    sys.stderr.write(f"{_MARK}{json.dumps({'event': event, **fields}, default=str)}\n")
    sys.stderr.flush()


def say(text: str) -> None:
    tqdm.write(text, file=sys.stderr)


_say_once = cache(say)  # although Snakemake starts again after a kill


@dataclass
class _Failure:
    rule: str
    where: str  # what the job was working on, as " on …"
    lines: list[str]  # the cause and the logs
    attempts: int


class Progress:
    """`directory` is the working directory as the user sees it."""

    def __init__(self, directory: Path) -> None:
        self.name = self.digest = self._summary = ""  # of the experiment
        self.ours = False  # whether Snakemake has left the talking to us
        self.jobs, self.interrupted, self.is_dry = 0, False, False
        self.errors: list[str] = []  # Snakemake's own
        self.stray: list[str] = []  # the last lines that are no events
        self._directory, self._retries = directory, 0
        self._failures: dict[int, _Failure] = {}  # of the jobs whose last attempt so far failed
        self._told: _Failure | None = None
        self._finished, self._lines = 0, 0
        self._bar: tqdm[Any] | None = None
        self._begun = self._last_line = time.monotonic()

    def read(self, line: str) -> None:
        text, mark, event = line.rstrip("\n").partition(_MARK)
        if text or not mark:
            self.stray = [*self.stray[-50:], text]
            # Once jobs run, such lines are theirs, and a Ctrl-C fills them with tracebacks.
            is_news = not self.jobs or text.startswith(COMPILING)
            if is_news and not (self.interrupted or _CHATTER.match(text)):
                _say_once(text.replace("__main__.py: error:", "Error:"))
        match json.loads(event) if mark else {}:
            case {"event": "study", "name": name, "text": text}:
                self.name, self._summary = name, text
            case {"event": "plan", "digest": digest, "retries": retries}:
                self.digest, self._retries = digest, retries
            case _ if self.interrupted:
                pass
            case {"event": "started", "dry": is_dry} if not self.ours:
                self.ours, self.is_dry = True, is_dry
                _say_once(self._summary)
            case {"event": "jobs", "counts": counts} if not self.jobs:
                self._begin(counts)
            case {"event": "finished", "job": job}:
                self._failures.pop(job, None)
                self._advance()
            case {"event": "failed", "job": job, "rule": rule, "logs": logs, "message": message}:
                self._fail(job, rule, logs, message)
            case {"event": "text", "text": text}:
                self.read(text)
            case {"event": "warning", "text": text}:
                _say_once(f"Snakemake warns: {text.removeprefix('Warning: ').strip()}")
            case {"event": "error", "text": text}:
                self.errors.append(text)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _begin(self, counts: dict[str, int]) -> None:
        self.jobs, self._begun, self.stray = counts["total"], time.monotonic(), []
        jobs = self.jobs
        if self.is_dry:
            print(
                "\n".join(columns([("rule", "jobs"), *((r, f"{n:,}") for r, n in counts.items())]))
            )
            return
        say(f"Running {counted(jobs, 'job')}.")
        if sys.stderr.isatty():
            shape = "{percentage:3.0f}% |{bar:30}| {desc}"
            self._bar = tqdm(total=jobs, bar_format=shape, leave=False)
            self._bar.set_description_str(f"0 of {jobs:,} jobs")

    def _advance(self) -> None:
        self._finished += 1
        share, now = min(self._finished / self.jobs, 1), time.monotonic()
        left = duration((now - self._begun) * (1 - share) / share)
        state = f"{self._finished:,} of {self.jobs:,} jobs, about {left} left"
        if self._bar is not None:
            self._bar.n = self._finished
            self._bar.set_description_str(state)
        elif share * _LINES_IN_A_FILE >= self._lines + 1 and now > self._last_line + _QUIET_SECONDS:
            self._lines, self._last_line = int(share * _LINES_IN_A_FILE), now
            say(f"{share:.0%}: {state}")

    def _fail(self, job: int, rule: str, logs: list[str], message: str) -> None:
        """The first job that has used up its attempts is told at once, and in full."""
        from spacerloss.study.jobs.logs import read_failure

        where, cause = read_failure(logs[0]) if logs else ("", [])
        cause = cause or [*filter(None, self.stray)][-3:] + message.splitlines()[:3]
        cause = cause or [
            "It left no message. It may have been killed, for lack of memory or time."
        ]
        lines = [f"  {self._shown(line)}" for line in cause[:_MOST_LINES]]
        lines += [f"Log: {self._directory / log}" for log in logs[:2]]
        attempts = self._failures[job].attempts + 1 if job in self._failures else 1
        self._failures[job] = failure = _Failure(rule, where, lines, attempts)
        if attempts > self._retries and not self._told:
            self._tell(failure)

    def _tell(self, failure: _Failure) -> None:
        self._told = failure
        say("\n".join([f"Error: the step {failure.rule} failed{failure.where}.", *failure.lines]))

    def _shown(self, line: str) -> str:
        """A command stays whole, to be copied, and names its results as the user sees them."""
        from spacerloss.study.jobs.failures import REPLAY

        if not line.startswith(REPLAY):
            return line[:300]
        results, *options = shlex.split(line.removeprefix(REPLAY))
        return f"{REPLAY} {shlex.join([str(self._directory / results), *options])}"

    def other_failures(self) -> list[str] | None:
        """At the end: lines on the failed jobs but the one told in full, or None if none failed."""
        if not self._failures:
            return None
        final = [one for one in self._failures.values() if one.attempts > self._retries]
        if not self._told:  # the run ended before any had its last attempt
            self._tell(next(iter(self._failures.values())))
        if not (others := [one for one in final if one is not self._told]):
            return []
        named = [f"  {one.rule}{one.where}" for one in others[:_MOST_NAMED]]
        rest = [f"  and {len(others) - _MOST_NAMED:,} others"] if others[_MOST_NAMED:] else []
        return [f"{counted(len(others), 'more job')} failed:", *named, *rest]


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
