"""The arguments of `spacerloss run`, read by Snakemake's own parser."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from spacerloss.common.errors import InputError, nearest, quoted
from spacerloss.study import shipped
from spacerloss.study.launch import internals
from spacerloss.study.launch.request import RunRequest

# Snakemake's options that run no job, and those that ask for output of its own.
_NO_JOBS = """
    archive cleanup_metadata cleanup_shadow conda_cleanup_envs conda_create_envs_only
    container_cleanup_images containerize d3dag dag delete_all_output delete_temp_output
    detailed_summary dryrun filegraph generate_unit_tests lint list_changes list_conda_envs
    list_input_changes list_params_changes list_rules list_target_rules list_untracked
    print_compilation rulegraph summary touch unlock
""".split()  # noqa: SIM905
_OWN_OUTPUT = ("debug", "debug_dag", "edit_notebook", "logger", "printshellcmds", "verbose")
BESIDE_RESULTS = Path("report.html", "with its results")  # stands for --report with no path


def parse(arguments: Sequence[str]) -> tuple[Any, argparse.Namespace, RunRequest]:
    """Snakemake's parser and options, and the experiment that they name."""
    arguments = list(arguments)
    named = [arguments.pop(0)] if arguments and not arguments[0].startswith("-") else []
    first = _parser([]).parse_args(arguments)  # only to learn which profiles apply
    profiles = [_profile(name) for name in first.profile or [] if name != "none"]
    # Snakemake would look for the default profile in the working directory first.
    workflow_profile = first.workflow_profile or shipped.ROOT / "profiles" / "default"
    if workflow_profile != "none":
        below = Path("profiles", workflow_profile)
        profiles.append(str(below if below.exists() else workflow_profile))
    parser = _parser(profiles)
    options = parser.parse_args(arguments)

    # --config takes all the words after it, a config file or a target too.
    entries = [word for word in options.config or [] if "=" in word]
    words = [*options.targets, *(word for word in options.config or [] if "=" not in word)]
    named = named or [word for word in words if _names_a_config(word)][:1]
    options.targets = [word for word in words if word not in named]
    for word in set(options.targets) & set(options.config or []):
        if not word.startswith(("results/", "verification")):
            raise InputError(f"--config takes KEY=VALUE, not {quoted(word)}.")
    files = [
        *map(_find_config, named),
        *(Path(file).absolute() for file in options.configfile or []),
    ]
    request = RunRequest(tuple(map(str, files)), tuple(entries))

    options.config, options.configfile = [request.as_entry()], []
    options.snakefile = shipped.ROOT / "Snakefile"
    local = internals.runs_locally(options.executor or "local")
    if local and options.cores is None and options.jobs is None:
        options.cores = parser.parse_args(["--cores", "all"]).cores
    return parser, options, request


def runs_jobs(options: argparse.Namespace) -> bool:
    return not any(map(vars(options).get, _NO_JOBS))


def snakemake_speaks(options: argparse.Namespace) -> bool:
    asked = options.quiet is not None or any(map(vars(options).get, _OWN_OUTPUT))
    return asked or not runs_jobs(options)


def _parser(profiles: list[str]) -> Any:
    parser = internals.argument_parser(profiles, BESIDE_RESULTS)
    parser.prog, parser.usage = "spacerloss run", "spacerloss run [CONFIG] [SNAKEMAKE OPTIONS]"
    return parser


def _profile(name: str) -> str:
    own = name != "slurm" or internals.has_profile(name)
    return name if own else str(shipped.SLURM_PROFILE)


def _names_a_config(word: str) -> bool:
    return word in shipped.experiments() or word.lower().endswith((".yaml", ".yml"))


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
