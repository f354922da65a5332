"""A run's progress and failures, and nothing else, from what Snakemake writes to its error stream.

The Snakefile and the logger plugin add events to that stream, each a marked line of JSON.
"""

import json
import re
import sys
import time
from functools import cache
from typing import Any

from tqdm import tqdm

from spacerloss.common.errors import counted

_MARK = "spacerloss event: "
_LINES_IN_A_FILE, _QUIET_SECONDS = 10, 10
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


class Progress:
    def __init__(self) -> None:
        self.name = self.digest = self._summary = ""  # of the experiment
        self.ours = False  # whether Snakemake has left the talking to us
        self.jobs, self.failed, self.interrupted = 0, 0, False
        self.errors: list[str] = []  # Snakemake's own
        self.stray: list[str] = []  # the last lines that are no events
        self._finished, self._lines = 0, 0
        self._bar: tqdm[Any] | None = None
        self._begun = self._last_line = time.monotonic()

    def read(self, line: str) -> None:
        text, mark, event = line.rstrip("\n").partition(_MARK)
        if text or not mark:
            self.stray = [*self.stray[-50:], text]
            # Once jobs run, such lines are theirs, and a Ctrl-C fills them with tracebacks.
            if not (self.jobs or self.interrupted or _CHATTER.match(text)):
                say(text.replace("__main__.py: error:", "Error:"))
        match json.loads(event) if mark else {}:
            case {"event": "plan", "name": name, "digest": digest, "text": text}:
                self.name, self.digest, self._summary = name, digest, text
            case _ if self.interrupted:
                pass
            case {"event": "started"} if not self.ours:
                self.ours = True
                _say_once(self._summary)
            case {"event": "jobs", "total": total}:
                self._begin(total)
            case {"event": "finished"}:
                self._advance()
            case {"event": "failed", "rule": rule, "logs": logs, "message": message}:
                self._fail(rule, logs, message)
            case {"event": "text", "text": text}:
                self.read(text)
            case {"event": "error", "text": text}:
                self.errors.append(text)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _begin(self, jobs: int) -> None:
        self.jobs, self._begun, self.stray = jobs, time.monotonic(), []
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

    def _fail(self, rule: str, logs: list[str], message: str) -> None:
        """Only the first failure is told in full, since the others mostly repeat it."""
        from spacerloss.study.jobs.failures import REPLAY
        from spacerloss.study.jobs.logs import read_failure

        self.failed += 1
        if self.failed > 1:
            return
        where, cause = read_failure(logs[0]) if logs else ("", [])
        cause = cause or [*filter(None, self.stray)][-3:] + message.splitlines()[:3]
        cause = cause or [
            "It left no message. It may have been killed, for lack of memory or time."
        ]
        # A command must stay whole, to be copied.
        lines = [f"  {x if x.startswith(REPLAY) else x[:300]}" for x in cause[:_MOST_LINES]]
        lines += [f"Log: {log}" for log in logs[:2]]
        say("\n".join([f"Error: the step {rule} failed{where}.", *lines]))


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
