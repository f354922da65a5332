"""What the Snakefile needs beside its rules, alone or as a module of another workflow."""

import gc
import json
import os
import secrets
import shlex
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from spacerloss.common.errors import InputError, counted, listing
from spacerloss.study.config.experiment import load_experiment
from spacerloss.study.config.problems import NO_ANSWER
from spacerloss.study.jobs.plan import ARRAYS, ESTIMATES, LAST_RUN, RETRIED, TREES, Plan
from spacerloss.study.jobs.storage import is_whole, read_outcome
from spacerloss.study.launch import locks
from spacerloss.study.launch.options import REQUEST, Request
from spacerloss.study.launch.progress import tell
from spacerloss.study.results.provenance import (
    EARLIER,
    damaged_results,
    stored,
    taken_over,
    write_record,
)

STAMP = str(locks.OURS / "now")


@contextmanager
def refusing() -> Iterator[None]:
    """Bad input ends the run with one message and status 2."""
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


@refusing()
def start(
    workflow: Any, config: Mapping[str, Any], namespace: str | None, script: Callable[[str], str]
) -> Plan:
    """Plan the experiment. `namespace` is the Snakefile's `__name__`, which names a module."""
    _name_python_safely()
    _check_files_are_shared(workflow.storage_settings)
    if not namespace:
        # `config` lacks the files' names, and holds values as Snakemake has converted them.
        typed = workflow.config_settings
        experiment = Request.of(typed.configfiles, typed.config_args or []).load()
    elif config:
        values = dict(config)
        files = [Path(values.pop("config_file"))] if "config_file" in values else []
        experiment = load_experiment(files, values, name=namespace)
    else:
        raise InputError(
            f'The module {namespace} has no config. Give it `config: {{"config_file": FILE}}`, '
            "or the keys of a config."
        )
    plan = Plan(experiment, script)
    if REQUEST in config:
        names = ", ".join(method.name for method in experiment.estimators)
        size = (
            counted(len(experiment.settings), "setting"),
            counted(plan.config.replicates, "replicate"),
        )
        summary = f"{plan.config.name}: {' × '.join(size)}, with {names}."
        tell("plan", name=plan.config.name, digest=plan.digest, text=summary)
    for warning in experiment.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    gc.freeze()  # or the collector would search all that is loaded, for half a second at exit
    return plan


@refusing()
def begin(plan: Plan) -> None:
    """Record the run before its first job, so that its data can be replayed if it fails."""
    locks.sign(plan.config.name)
    write_record(Path(plan.folder, LAST_RUN), plan.provenance)


def end(plan: Plan) -> None:
    """After the last job. Python would wait a second for timers that have nothing left to start."""
    locks.sign_off(plan.config.name)
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()


class Outputs:
    """Finds the files that exist but are no good, which Snakemake cannot see for itself.

    Each job has the stamp among its inputs, marked `ancient` unless its output is no good.
    `place` and `stamp` are real paths, which differ from those in the rules under a `prefix`.
    """

    def __init__(self, plan: Plan, place: Path, stamp: Path) -> None:
        self.plan, self.place, self._stamp = plan, place, stamp
        self._stamped = False
        if not stamp.exists():
            stamp.parent.mkdir(parents=True, exist_ok=True)
            stamp.touch()

    def renews_work(self, pattern: str, job: str) -> bool:
        """Whether a working file is damaged, or holds failures to try again."""
        path = self.place / pattern.format(job=job)
        if self._is_damaged(pattern, path):
            return self._renew(path)
        retried = pattern == RETRIED and path.exists()
        return retried and bool(read_outcome(str(path)).failed.any()) and self._renew(path)

    def renews_results(self) -> bool:
        return not self._results_hold and self._renew(self.place / "summary.tsv")

    def renews_unless(self, output: str, text: str) -> bool:
        """Whether an output holds anything but this text."""
        path = Path(output)
        return not (path.exists() and path.read_bytes() == text.encode()) and self._renew(path)

    def are_of_this_plan(self) -> bool:
        return bool(stored(self.place).get("digests", {}).get("results") == self.plan.digest)

    def _renew(self, output: Path) -> bool:
        """Make the stamp newer than the output, and unlike the one that its job last saw."""
        if not self._stamped:
            self._stamp.write_text(secrets.token_hex(8))
            self._stamped = True
        now = self._stamp.stat().st_mtime
        if output.exists() and output.stat().st_mtime >= now:  # by a coarse or another clock
            os.utime(output, (now - 1, now - 1))
        return True

    def _is_damaged(self, pattern: str, path: Path) -> bool:
        if pattern in (TREES, ARRAYS) and self._results_hold:  # bulky, and hardly needed
            return False
        return path.exists() and not is_whole(path)

    @cached_property
    def _results_hold(self) -> bool:
        found = stored(self.place)
        return (
            self.are_of_this_plan()
            and found.get("config") == json.loads(json.dumps(self.plan.config.resolved()))
            and not any(one["kind"] in NO_ANSWER for one in found.get("problems", []))
            and not damaged_results(self.place)
        )

    def notices(self) -> Iterator[str]:
        """What a user should know about the files that earlier runs have left."""
        plan, place = self.plan, self.place
        files = ((p, place / p.format(job=job)) for p in _WORK for job in plan.jobs)
        if bad := [path for pattern, path in files if self._is_damaged(pattern, path)]:
            which = f"{counted(len(bad), 'damaged working file')}, such as {bad[0]}"
            yield f"Warning: {which}, will be made again."
        if (place / "provenance.json").exists() and (bad := damaged_results(place)):
            others = f" and {counted(len(bad) - 1, 'other file')} are" if bad[1:] else " is"
            yield (
                f"Warning: {bad[0]}{others} damaged: missing, cut short or altered. The results "
                "will be made again."
            )
        if earlier := taken_over(place, plan.provenance):
            yield (
                f"Warning: {place} holds the results of {earlier}. A run of "
                f"{plan.experiment.source} replaces them, and keeps their tables in "
                f"{place / EARLIER}."
            )
        done = (plan.jobs[job] for job, file in plan.estimates().items() if (place / file).exists())
        reused = {method.id for job in done for method in job.methods}
        for method in plan.experiment.methods:
            if method.is_own and (method.id in reused or self._results_hold):
                watched = [os.path.relpath(path) for path in method.watched()]
                yield (
                    f"Note: {method.name} has earlier estimates, which are reused unless forced. "
                    f"Watched for changes: {listing(watched) or 'no file'}. After any other "
                    f"change, add --redo {shlex.quote(method.name)} to `spacerloss run`."
                )


_WORK = (TREES, ARRAYS, ESTIMATES, RETRIED)


def _check_files_are_shared(storage: Any) -> None:
    shared = [usage.name for usage in storage.shared_fs_usage]
    if storage.default_storage_provider not in (None, "none") or "INPUT_OUTPUT" not in shared:
        raise InputError(
            "spacerloss needs a shared file system: its jobs find their files by path, which "
            "storage plugins do not stage. Run it in a folder that all nodes see, without "
            "--default-storage-provider, and with input-output in any --shared-fs-usage."
        )


def _name_python_safely() -> None:
    """Snakemake hands Python's path to a shell unquoted. Where that would fail, use the PATH."""
    if shlex.quote(sys.executable) != sys.executable:
        python = Path(sys.executable)
        os.environ["PATH"] = os.pathsep.join([str(python.parent), *os.get_exec_path()])
        sys.executable = python.name
