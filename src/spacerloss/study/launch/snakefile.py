"""What the Snakefile does before its rules, alone or as a module of another workflow."""

import json
import os
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spacerloss.common.errors import InputError, counted
from spacerloss.study import shipped
from spacerloss.study.config.experiment import Experiment, load_experiment
from spacerloss.study.jobs.plan import LAST_RUN, Plan
from spacerloss.study.launch import internals, locks
from spacerloss.study.launch.internals import Asked, Context
from spacerloss.study.launch.request import RunRequest, load
from spacerloss.study.results.headline import problems
from spacerloss.study.results.provenance import (
    EARLIER,
    damaged_results,
    stored,
    taken_over,
    write_record,
)


def start(workflow: Any, config: Mapping[str, Any]) -> Plan:
    """Plan the experiment. Bad input ends the run with status 2."""
    _name_python_safely()
    try:
        context, asked = internals.context_of(workflow), internals.asked_of(workflow)
        check_files_are_shared(asked)
        plan = Plan(_experiment(context, config), conda=asked.conda, locate=context.locate)
        if context.main_process:
            internals.notice_jobs_that_slurm_forgot()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    if not context.dry_run:
        locks.hold(plan.config.name, leading=context.main_process)
    if context.main_process:
        for warning in _prepare(plan, dry_run=context.dry_run):
            print(f"Warning: {warning}", file=sys.stderr)
        if context.module is not None and not context.dry_run:  # a module gets no `onstart`
            begin(plan)
    return plan


def begin(plan: Plan) -> None:
    """Record the run before its first job, so that its data can be replayed if it fails."""
    write_record(plan.place / LAST_RUN, plan.provenance())


def finish(workflow: Any, plan: Plan) -> None:
    """Where no headline follows, still tell what went wrong in the users' own methods."""
    if plan.marker.exists() and not internals.context_of(workflow).own_logger:
        for line in problems(plan.place):
            print(line, file=sys.stderr)


def check_files_are_shared(asked: Asked) -> None:
    if not asked.shared_files:
        raise InputError(
            "spacerloss needs a shared file system: its jobs find their files by path, which "
            "storage plugins do not stage. Run it in a folder that all nodes see, without "
            "--default-storage-provider, and with input-output in any --shared-fs-usage."
        )


def _experiment(context: Context, config: Mapping[str, Any]) -> Experiment:
    if context.module is None:
        return load(RunRequest.of(context.config_files, context.config_entries))
    values = dict(config)
    files = [Path(values.pop("config_file"))] if "config_file" in values else []
    if not files and not values:
        files = [shipped.experiments()["figure1"]]
    return load_experiment(files, values, name=context.module)


def _prepare(plan: Plan, *, dry_run: bool) -> list[str]:
    """Snakemake makes a file again only if it is missing, so damaged ones must go first."""
    warnings, will = list(map(str, plan.experiment.warnings)), "would" if dry_run else "will"
    record = plan.provenance()
    if doomed := plan.damaged():
        warnings.append(
            f"{counted(len(doomed), 'damaged working file')}, such as {doomed[0]}, "
            f"{will} be made again."
        )
    if damaged := _damaged_since(plan, record):
        others = f" and {counted(len(damaged) - 1, 'other file')}" * (len(damaged) > 1)
        warnings.append(
            f"{damaged[0]}{others} {'are' if others else 'is'} damaged: missing, cut short or "
            f"altered. The results {will} be made again."
        )
        doomed.append(plan.marker)  # the results themselves stay until new ones are finished
    if earlier := taken_over(plan.place, record):
        warnings.append(
            f"{plan.place} holds the results of {earlier}. A run of {plan.experiment.source} "
            f"replaces them, and keeps their tables in {plan.place / EARLIER}."
        )
    for path in [] if dry_run else doomed:
        path.unlink(missing_ok=True)
    return warnings


def _damaged_since(plan: Plan, record: Mapping[str, Any]) -> list[Path]:
    """Only of results that pass for up to date. Any others are replaced anyway."""
    if not plan.marker.exists():
        return []
    found = stored(plan.place)
    if found.get("config") != json.loads(json.dumps(record["config"])) or "checksums" not in found:
        return [plan.place / "provenance.json"]
    return damaged_results(plan.place)


def _name_python_safely() -> None:
    """Snakemake hands Python's path to a shell unquoted. Where that would fail, use the PATH."""
    if shlex.quote(sys.executable) != sys.executable:
        python = Path(sys.executable)
        os.environ["PATH"] = os.pathsep.join([str(python.parent), *os.get_exec_path()])
        sys.executable = python.name
