"""What the Snakefile needs beside its rules, alone or as a module of another workflow."""

import gc
import json
import os
import pickle
import secrets
import shlex
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from spacerloss.common.errors import InputError, counted
from spacerloss.common.files import whole_or_nothing
from spacerloss.inference.warm_up import compile_once
from spacerloss.study.config.digests import digest
from spacerloss.study.config.experiment import ConfigSource
from spacerloss.study.config.problems import NO_ANSWER
from spacerloss.study.jobs.failures import LAST_RUN
from spacerloss.study.jobs.keys import Keys
from spacerloss.study.jobs.plan import STEPS, Plan
from spacerloss.study.launch import locks
from spacerloss.study.launch.options import REQUEST, Request
from spacerloss.study.launch.progress import tell
from spacerloss.study.results.provenance import damaged_results, write_record
from spacerloss.study.results.publish import EARLIER, STAGED, settle, stored, taken_over


@contextmanager
def refusing() -> Iterator[None]:
    """Bad input ends the run with one message and status 2."""
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


class Study:
    """The study that a Snakefile runs. `namespace` is the Snakefile's `__name__`.

    A cluster job reads the Snakefile too. It takes the plan that the main process has stored.
    """

    @refusing()
    def __init__(
        self,
        workflow: Any,
        config: Mapping[str, Any],
        namespace: str | None,
        script: Callable[[str], str],
    ) -> None:
        _name_python_safely()
        _check_files_are_shared(workflow.storage_settings)
        self._workflow, self._script, self.is_module = workflow, script, bool(namespace)
        self._is_main = workflow.workflow_settings.exec_mode.name == "DEFAULT"
        self._request, self._is_followed = Request((), ()), REQUEST in config
        if namespace:
            source = _source_of_module(namespace, dict(config))
        else:
            # `config` lacks the files' names, and holds values as Snakemake has converted them.
            typed = workflow.config_settings
            self._request = Request.of(typed.configfiles, typed.config_args or [])
            source = self._request.source()
        self.config = source.config()
        self.folder = f"results/{self.config.name}"
        # Under a module's `prefix` the real paths differ from those in the rules. See `locate`.
        self.place = Path(self.folder)
        self.stamp = locks.OURS / "now"
        if self._is_main:
            self._experiment = source.experiment()
            self._introduce()
        gc.freeze()  # or the collector would search all that is loaded, for half a second at exit

    def _introduce(self) -> None:
        if self._is_followed:
            tell("study", name=self.config.name, text=self._experiment.summary)
        for warning in self._experiment.warnings:
            print(f"Warning: {warning}", file=sys.stderr)

    def locate(self, place: Path) -> None:
        """Give it the real path of its folder."""
        self.place, self._real_stamp = place, place.parents[1] / self.stamp
        if self._is_main and (not self._real_stamp.exists() or _is_ahead(self._real_stamp)):
            self._real_stamp.parent.mkdir(parents=True, exist_ok=True)
            self._real_stamp.touch()

    @cached_property
    @refusing()
    def plan(self) -> Plan:
        """It is made only when a rule needs it, since that may run the user's methods."""
        file = locks.OURS / f"{digest(str(self.place))}.plan"
        if not self._is_main:
            if not file.exists():
                raise InputError(f"{file} was deleted while the run was going. Run again.")
            handed_on: Plan = pickle.loads(file.read_bytes())
            return handed_on
        is_alone = locks.hold(self.config.name)
        settle(self.place)
        keys, forced = Keys(self._experiment, self.place, self._script), self._workflow.dag_settings
        keys.redo(self._request.redo)
        if forced.forceall or any(str(rule).endswith(STEPS) for rule in forced.forcerun):
            keys.renew_all()
        for sentence in keys.examine():
            print(f"Note: {sentence}", file=sys.stderr)
        plan = Plan(self._experiment, keys)
        if self._is_followed:
            running = self._workflow.execution_settings  # None if it is only to show something
            tell("plan", digest=plan.digest, retries=running.retries if running else 0)
        for warning in self._warnings(plan):
            print(f"Warning: {warning}", file=sys.stderr)
        if is_alone:  # or else Snakemake is about to refuse, or is only asked to show something
            self._tidy(plan)
            with whole_or_nothing(file) as scratch:
                scratch.write_bytes(pickle.dumps(plan))
        return plan

    def _warnings(self, plan: Plan) -> Iterator[str]:
        place, shown = self.place, Path(self._request.directory) / self.place
        if (place / "provenance.json").exists() and (bad := damaged_results(place)):
            others = f" and {counted(len(bad) - 1, 'other file')} are" if bad[1:] else " is"
            yield (
                f"{shown / bad[0].relative_to(place)}{others} damaged: missing, cut short or "
                "altered. The results will be made again."
            )
        if earlier := taken_over(place, plan.provenance):
            yield (
                f"{shown} holds the results of {earlier}. A run of {plan.experiment.source} "
                f"replaces them, and keeps their tables in {shown / EARLIER}."
            )

    def _tidy(self, plan: Plan) -> None:
        """Remove what Snakemake would trust: staged tables, and receipts for work that is gone."""
        shutil.rmtree(self.place / STAGED, ignore_errors=True)
        for receipt in filter(_is_ahead, self.place.glob("work/done/*/*")):
            receipt.touch()
        if self._holds(plan):
            return
        damaged = 0
        for name, job in plan.jobs["estimate"].items():
            if (receipt := plan.receipt("estimate", name)).exists() and any(job.undone()):
                receipt.unlink()
                damaged += not any(method.command for method in job.methods.values())
        if damaged:
            which = counted(damaged, "finished job")
            print(f"Warning: damaged working files of {which} will be made again.", file=sys.stderr)

    def _holds(self, plan: Plan) -> bool:
        """Whether the stored results are whole, and what this plan would give."""
        found = stored(self.place)
        return (
            found.get("digests", {}).get("results") == plan.digest
            and found.get("config") == json.loads(json.dumps(self.config.resolved()))
            and not any(one["kind"] in NO_ANSWER for one in found.get("problems", []))
            and not damaged_results(self.place)
        )

    def results_hold(self) -> bool:
        return self._holds(self.plan)

    def renew_stamp(self, output: Path) -> None:
        """Make the stamp newer than the output, and unlike the one that its job last saw.

        Snakemake then runs that job again, and keeps its output until the job starts.
        """
        self._real_stamp.write_text(secrets.token_hex(8))
        now = self._real_stamp.stat().st_mtime
        if output.exists() and output.stat().st_mtime >= now:  # by a coarse or another clock
            os.utime(output, (now - 1, now - 1))

    def users_files(self) -> list[str]:
        """If another rule is about to make one of them anew, the tables must wait and then refuse.

        One that is dated in the future is left out, since Snakemake would fail on it.
        """
        paths = (path for files in self.plan.experiment.watched() for path in files.digests)
        near = self.place == Path(self.folder)  # a module's prefix would move a relative path
        return [os.path.relpath(p) if near else str(p) for p in paths if not _is_ahead(p)]

    @refusing()
    def begin(self) -> None:
        """Before the first job. It records the run, for its partial results and its failures."""
        locks.sign(self.config.name)
        compile_once()
        if "plan" not in vars(self):  # no job of the study was asked for
            return
        for token in self.plan.tokens:
            token.commit()
        write_record(self.place / LAST_RUN, self.plan.provenance)
        # What a killed run of another config has left.
        for folder in self.place.glob("work/arrays/*"):
            if folder.name not in self.plan.jobs["estimate"]:
                self.plan.receipt("simulate_arrays", folder.name).unlink(missing_ok=True)
                shutil.rmtree(folder, ignore_errors=True)

    def end(self) -> None:
        """After the last job. Python would wait a second for timers that have nothing to start."""
        locks.sign_off(self.config.name)
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()

    def has_published(self) -> bool:
        digests = stored(self.place).get("digests", {})
        return "plan" in vars(self) and digests.get("results") == self.plan.digest


def _source_of_module(name: str, config: dict[str, Any]) -> ConfigSource:
    if not config:
        raise InputError(
            f'The module {name} has no config. Give it `config: {{"config_file": FILE}}`, or the '
            "keys of a config."
        )
    files = [Path(config.pop("config_file"))] if "config_file" in config else []
    return ConfigSource(files, config, name)


def _is_ahead(path: Path) -> bool:
    """Whether a file is dated in the future."""
    return path.exists() and max(path.stat().st_mtime, path.lstat().st_mtime) > time.time()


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
