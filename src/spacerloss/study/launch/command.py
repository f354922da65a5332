"""Both ends of starting the workflow: the command that calls Snakemake, and the Snakefile."""

import json
import os
import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spacerloss import shipped
from spacerloss.errors import InputError, nearest

if TYPE_CHECKING:
    from spacerloss.study.jobs.plan import Plan

# `spacerloss run` names the config with this key. Given to --configfile, it would have to get
# past Snakemake's own reader, which knows only UTF-8.
_FILE_KEY = "config_file"


def snakemake_command(arguments: Sequence[str]) -> list[str]:
    """The command for `spacerloss run [CONFIG] [SNAKEMAKE OPTIONS]`."""
    options = [part for argument in arguments for part in _split(argument)]
    entries = []
    if options and not options[0].startswith("-"):
        entries.append(
            f"{_FILE_KEY}={json.dumps(str(_find_config(options.pop(0))), ensure_ascii=False)}"
        )
    # Snakemake heeds only the last --config, so all entries are gathered into one.
    while flags := [i for i, option in enumerate(options) if option in ("--config", "-C")]:
        options.pop(flags[0])
        while flags[0] < len(options) and "=" in options[flags[0]] and options[flags[0]][0] != "-":
            # Snakemake takes no dot in a key.
            entries.append(re.sub(r"^(\w+)\.(\w+)=(.*)", r"\1={\2: \3}", options.pop(flags[0])))

    if "--profile" in options[:-1]:
        value = options.index("--profile") + 1
        if options[value] == "slurm" and not _has_own_profile("slurm"):
            options[value] = str(shipped.SLURM_PROFILE)
    cores = [] if {"--profile", "--jobs", "-j"} & set(options) else ["--cores", "all"]
    config = ["--config", *entries] if entries else []
    snakefile = ["--snakefile", str(shipped.ROOT / "Snakefile")]
    return [sys.executable, "-P", "-m", "snakemake", *config, *snakefile, *cores, *options]


def plan_or_exit(configfiles: Sequence[str | Path], overrides: Mapping[str, Any]) -> "Plan":
    """Plan from Snakemake's --configfile and --config. Bad input ends the run with status 2."""
    # Imported here so that `spacerloss run` does not load them only to start Snakemake.
    from spacerloss.study.config.experiment import load_experiment
    from spacerloss.study.jobs.plan import Plan

    overrides = dict(overrides)
    named = [overrides.pop(_FILE_KEY)] if _FILE_KEY in overrides else []
    files = [Path(file) for file in (*named, *configfiles)] or [shipped.experiments()["figure1"]]
    try:
        plan = Plan(load_experiment(files, overrides))
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    for warning in plan.experiment.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return plan


def name_python_safely() -> None:
    """Snakemake hands Python's path to a shell unquoted. Where that would fail, use the PATH."""
    if shlex.quote(sys.executable) != sys.executable:
        python = Path(sys.executable)
        os.environ["PATH"] = os.pathsep.join([str(python.parent), *os.get_exec_path()])
        sys.executable = python.name


def _split(argument: str) -> list[str]:
    joined = argument.startswith(("--config=", "--profile=", "--jobs="))
    return argument.split("=", 1) if joined else [argument]


def _find_config(name: str) -> Path:
    experiments = shipped.experiments()
    if Path(name).is_file():
        return Path(name).absolute()
    if name in experiments:
        return experiments[name]
    nearby = [path.name for path in Path().glob("*.y*ml")]
    raise InputError(
        f"{name!r} is neither a file nor a shipped experiment."
        f"{nearest(name, [*experiments, *nearby])} `spacerloss experiments` lists those."
    )


def _has_own_profile(name: str) -> bool:
    from snakemake.cli import get_profile_dir

    return get_profile_dir(name) is not None
