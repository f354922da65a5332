"""All that we use of Snakemake and its Slurm plugin beyond their documented interfaces.

A later release may move any of it. Each function here then fails with one clear message.
"""

import argparse
import subprocess
import sys
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any

from spacerloss.common.errors import InputError

_SLURM = "snakemake-executor-plugin-slurm"
TESTED = {"snakemake": "9.27.1", _SLURM: "2.8.0"}  # the versions in envs/
_LOGGER = "spacerloss"


@contextmanager
def _leaning_on(package: str = "snakemake") -> Iterator[None]:
    try:
        yield
    except (ImportError, AttributeError, KeyError, TypeError) as error:
        raise InputError(
            f"{package} {version(package)} has changed something that spacerloss relies on "
            f"({type(error).__name__}: {error}). Install a newer spacerloss, or the version that "
            f"this one was tested with: pip install {package}=={TESTED[package]}"
        ) from None


# Its command line


@_leaning_on()
def argument_parser(profiles: list[str], report_default: Path) -> Any:
    from snakemake.cli import get_argument_parser

    parser = get_argument_parser(profiles=profiles)
    actions = {action.dest: action for action in parser._actions}
    actions["config"].__class__ = argparse._ExtendAction  # Snakemake heeds only the last --config
    actions["report"].const = report_default
    for name in _OPTIONS:
        actions[name]
    return parser


# Those that we read or set.
_OPTIONS = """
    batch configfile cores default_storage_provider directory executor forceall forcerun jobs logger
    profile quiet report_after_run shared_fs_usage snakefile software_deployment_method targets
    use_conda workflow_profile
""".split()  # noqa: SIM905


@_leaning_on()
def has_profile(name: str) -> bool:
    from snakemake.cli import get_profile_dir

    return get_profile_dir(name) is not None


@_leaning_on()
def runs_locally(executor: str) -> bool:
    from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

    return bool(ExecutorPluginRegistry().get_plugin(executor).common_settings.local_exec)


@_leaning_on()
def log_to(plugin: ModuleType, options: argparse.Namespace) -> None:
    """Use a logger plugin that is not a package of its own."""
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    LoggerPluginRegistry().register_plugin(f"snakemake_logger_plugin_{_LOGGER}", plugin)
    options.logger = [_LOGGER]


def execute(parser: Any, options: argparse.Namespace) -> bool:
    """Run Snakemake in this process. Returns whether it succeeded."""
    with _leaning_on():
        from snakemake.cli import args_to_api
        from snakemake.exceptions import print_exception
    try:
        return bool(args_to_api(options, parser))
    except Exception as error:  # as Snakemake's own command does
        print_exception(error)
        return False


# What it was asked to do


@dataclass(frozen=True)
class Asked:
    """What a run was asked to do, as far as our plan must know."""

    conda: bool
    shared_files: bool  # the jobs read and write our files where they lie
    afresh: bool  # estimates are to be made again although they exist
    batch: tuple[int, int] | None  # the part and the parts in --batch aggregate=1/2


@_leaning_on()
def asked_by_options(options: argparse.Namespace) -> Asked:
    methods = [method.name for method in options.software_deployment_method]
    conda = options.use_conda or "CONDA" in methods
    return Asked(conda, _shares_files(options), _afresh(options), _batch(options))


@_leaning_on()
def asked_of(workflow: Any) -> Asked:
    """`afresh` and `batch` are known only after the rules are read, as in an input function."""
    conda = "CONDA" in [method.name for method in workflow.deployment_settings.deployment_method]
    dag = workflow.dag_settings
    shared = _shares_files(workflow.storage_settings)
    return Asked(conda, shared, bool(dag) and _afresh(dag), _batch(dag) if dag else None)


def _shares_files(settings: Any) -> bool:
    shared = [usage.name for usage in settings.shared_fs_usage]
    return settings.default_storage_provider in (None, "none") and "INPUT_OUTPUT" in shared


def _afresh(settings: Any) -> bool:
    # By their endings, since a module's rules may have a prefix.
    rules = ("draw_trees", "simulate_arrays", "estimate")
    return settings.forceall or any(str(rule).endswith(rules) for rule in settings.forcerun or ())


def _batch(settings: Any) -> tuple[int, int] | None:
    batch = settings.batch
    return (batch.idx, batch.batches) if batch and batch.rulename.endswith("aggregate") else None


@dataclass(frozen=True)
class Context:
    """Where and how the Snakefile is being read."""

    module: str | None  # its name in another workflow
    config_files: list[Path]  # as typed, like the next
    config_entries: list[str]
    locate: Any  # gives the real place of a path, which differs in a module with a prefix
    dry_run: bool
    main_process: bool  # or else a cluster job
    own_logger: bool


@_leaning_on()
def context_of(workflow: Any) -> Context:
    return Context(
        None if workflow.modifier.is_main_snakefile() else workflow.modifier.namespace,
        workflow.config_settings.configfiles,
        workflow.config_settings.config_args,
        workflow.modifier.path_modifier.replace_prefix,
        workflow.output_settings.dryrun,
        workflow.is_main_process,
        _LOGGER in workflow.output_settings.log_handler_settings,
    )


def lock_files() -> Iterator[Path]:
    """Each lists the files that a run has locked, one a line."""
    return Path(".snakemake", "locks").glob("*.lock")


# Its Slurm plugin


def notice_jobs_that_slurm_forgot() -> None:
    """Slurm forgets a job `MinJobAge` after its end, and the plugin would wait for it for ever.

    So report as ended any job that has left the queue. Snakemake then looks for its files, and
    takes it for failed if they are missing.
    """
    plugin: Any = sys.modules.get(_SLURM.replace("-", "_"))
    if plugin is None:
        return
    with _leaning_on(_SLURM):
        check_active_jobs, query = plugin.Executor.check_active_jobs, plugin.query_job_status

    async def check(executor: Any, jobs: list[Any]) -> AsyncIterator[Any]:
        # Only a query may look at the executor: its first check can come before it is fully made.
        async def states(command: str, logger: Any) -> Any:
            with _leaning_on(_SLURM):
                name, ids = executor.run_uuid, [job.external_jobid for job in jobs]
                if executor.get_status_command() != "squeue":
                    return await query(command, logger)
            begun = time.monotonic()
            # With a short MinJobAge the plugin asks sacct, which fails without accounting.
            known = (await query(command, logger))[0] if command.startswith("sacct") else None
            return _queue(name, ids) | (known or {}), time.monotonic() - begun

        plugin.query_job_status = states
        async for job in check_active_jobs(executor, jobs):
            yield job

    plugin.Executor.check_active_jobs = check


def _queue(name: str, ids: list[str]) -> dict[str, str]:
    """Each job's state. The plugin takes UNKNOWN for ended, and asks again about any left out."""
    options = ["--all", "--array", "--states=all", "--noheader", "--format=%i|%T", "--name", name]
    try:
        text = subprocess.run(
            ["squeue", *options], capture_output=True, text=True, timeout=60, check=True
        ).stdout
    except (OSError, subprocess.SubprocessError):
        return {}
    listed = dict(line.strip().split("|", 1) for line in text.splitlines() if "|" in line)
    return dict.fromkeys(ids, "UNKNOWN") | listed
