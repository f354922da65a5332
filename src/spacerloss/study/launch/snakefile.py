"""What the Snakefile does before its rules, alone or as a module of another workflow."""

import os
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spacerloss import shipped
from spacerloss.errors import InputError, counted
from spacerloss.study.config.experiment import Experiment, load_experiment
from spacerloss.study.jobs.plan import Plan
from spacerloss.study.launch import locks
from spacerloss.study.launch.request import RunRequest, load
from spacerloss.study.results.provenance import EARLIER, taken_over


def start(workflow: Any, config: Mapping[str, Any]) -> Plan:
    """Plan the experiment. Bad input ends the run with status 2."""
    _name_python_safely()
    try:
        plan = Plan(
            _experiment(workflow, config),
            conda=uses_conda(workflow.deployment_settings.deployment_method),
            locate=workflow.modifier.path_modifier.replace_prefix,
        )
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    dry_run = workflow.output_settings.dryrun
    if not dry_run:
        locks.hold(plan.config.name)
    if workflow.is_main_process:
        for warning in _prepare(plan, dry_run=dry_run):
            print(f"Warning: {warning}", file=sys.stderr)
    return plan


def uses_conda(deployment_methods: Any) -> bool:
    return any(method.name == "CONDA" for method in deployment_methods)


def _experiment(workflow: Any, config: Mapping[str, Any]) -> Experiment:
    if workflow.modifier.is_main_snakefile():
        typed = workflow.config_settings
        return load(RunRequest.of(typed.configfiles, typed.config_args))
    values = dict(config)
    files = [Path(values.pop("config_file"))] if "config_file" in values else []
    if not files and not values:
        files = [shipped.experiments()["figure1"]]
    return load_experiment(files, values, name=workflow.modifier.namespace)


def _prepare(plan: Plan, *, dry_run: bool) -> list[str]:
    """Snakemake makes a file again only if it is missing, so damaged ones must go first."""
    warnings = list(plan.experiment.warnings)
    if damaged := plan.damaged():
        warnings.append(
            f"{counted(len(damaged), 'damaged working file')}, such as {damaged[0]}, "
            f"{'would' if dry_run else 'will'} be made again."
        )
    for path in [] if dry_run else damaged:
        path.unlink(missing_ok=True)
    if earlier := taken_over(plan.place, plan.provenance()):
        warnings.append(
            f"{plan.place} holds the results of {earlier}. A run of {plan.experiment.source} "
            f"replaces them, and keeps their tables in {plan.place / EARLIER}."
        )
    return warnings


def _name_python_safely() -> None:
    """Snakemake hands Python's path to a shell unquoted. Where that would fail, use the PATH."""
    if shlex.quote(sys.executable) != sys.executable:
        python = Path(sys.executable)
        os.environ["PATH"] = os.pathsep.join([str(python.parent), *os.get_exec_path()])
        sys.executable = python.name
