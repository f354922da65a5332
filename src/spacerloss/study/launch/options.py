"""The arguments of `spacerloss run`: the experiment that they name, and the rest for Snakemake."""

import argparse
import base64
import json
import os
import re
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Self

from spacerloss.common.errors import InputError, nearest, quoted
from spacerloss.study import shipped

if TYPE_CHECKING:
    from spacerloss.study.config.experiment import ConfigSource

REQUEST = "spacerloss_request"  # the config key under which `run` passes its request on


@dataclass(frozen=True)
class Request:
    """Config files, the KEY=VALUE entries over them, and what else `run` was told."""

    files: tuple[str, ...]
    entries: tuple[str, ...]
    redo: tuple[str, ...] = ()
    directory: str = "."  # the working directory, as the user sees it

    def as_entry(self) -> str:
        """One --config entry of plain letters.

        Snakemake reads only UTF-8 files, turns 1.10 into 1.1, refuses keys such as `n`, and quotes
        values for Python where a cluster job needs them quoted for a shell. This passes them all.
        """
        letters = base64.b32encode(json.dumps(astuple(self)).encode()).decode()
        return f"{REQUEST}=x{letters.replace('=', '_')}"

    @classmethod
    def of(cls, files: Sequence[Path], entries: Sequence[str]) -> Self:
        """From Snakemake's --configfile and --config, as they were typed."""
        request = cls(tuple(map(str, files)), ())
        for entry in entries:
            key, _, letters = entry.partition("=x")
            if key == REQUEST:
                more_files, more, redo, directory = json.loads(
                    base64.b32decode(letters.replace("_", "="))
                )
                all_files = (*request.files, *more_files)
                request = cls(all_files, (*request.entries, *more), tuple(redo), directory)
            else:
                request = replace(request, entries=(*request.entries, entry))
        return request

    def source(self) -> "ConfigSource":
        # Imported here, so that `run` can start Snakemake without waiting for NumPy.
        from spacerloss.study.config.experiment import ConfigSource, layered
        from spacerloss.study.config.fields import parse_value

        entries = (entry.partition("=") for entry in self.entries)
        overrides = layered({key: parse_value(text, key)} for key, _, text in entries)
        files = [Path(file) for file in self.files] or [shipped.experiments()["figure1"]]
        return ConfigSource(files, overrides)


def split(arguments: Sequence[str], redo: Sequence[str] = ()) -> tuple[Request, list[str]]:
    """The experiment, and the arguments that have Snakemake run it."""
    words = [part for word in arguments for part in _unjoined(word)]
    named = [words.pop(0)] if words and not words[0].startswith("-") else []
    parser = _parser()
    parser.add_argument("-C", "--config", nargs="*", action="extend", default=[])
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=[])
    ours, rest = parser.parse_known_args(words)

    # --config takes all the words after it, a config file or a target too.
    entries = [word for word in ours.config if "=" in word]
    others = [word for word in ours.config if "=" not in word]
    valued = {value for option, value in pairwise(rest) if option in _VALUED}
    named = named or [w for w in [*rest, *others] if _names_a_config(w) and w not in valued][:1]
    targets = [word for word in others if word not in named]
    for word in targets:
        if not word.startswith(("results/", "verification", "learn")):
            raise InputError(f"--config takes KEY=VALUE, not {quoted(word)}.")
    if named and ours.configfile:
        raise InputError(
            f"{quoted(named[0])} and --configfile {quoted(ours.configfile[0])} are two configs. "
            "Give one, and change its keys with --config KEY=VALUE."
        )
    files = [*map(_find_config, named), *(Path(file).absolute() for file in ours.configfile)]
    request = Request(
        tuple(map(str, files)), tuple(entries), tuple(redo), str(peek(rest).directory)
    )

    rest = [word for word in rest if word not in named]
    if not _has_slurm_profile():
        for place, word in enumerate(rest):
            if word == "--profile=slurm" or rest[place - 1 : place + 1] == ["--profile", "slurm"]:
                rest[place] = word.replace("slurm", str(shipped.SLURM_PROFILE))
    return request, [
        *targets,
        *("--config", request.as_entry(), "--snakefile", str(shipped.ROOT / "Snakefile")),
        # Snakemake would look for the default profile in the working directory first.
        *("--workflow-profile", str(shipped.ROOT / "profiles" / "default")),
        *rest,
    ]


_VALUED = ("--profile", "--workflow-profile", "-d", "--directory")  # their values name no config


def peek(arguments: Sequence[str]) -> argparse.Namespace:
    """The few of Snakemake's options that `run` must know of. A bare --report gives True."""
    parser = _parser()
    parser.add_argument("-d", "--directory", default=".", type=Path)
    parser.add_argument("--report", nargs="?", const=True)
    parser.add_argument("--report-after-run", action="store_true")
    parser.add_argument("--logger")
    parser.add_argument("--workflow-profile", action="append", default=[])
    for options in (("-c", "--cores", "-j", "--jobs"), ("-e", "--executor", "--profile")):
        parser.add_argument(*options, nargs="?", const=True, dest="says_cores")
    known = parser.parse_known_args(arguments)[0]
    known.says_cores = any(
        (known.says_cores, known.workflow_profile[1:], os.environ.get("SNAKEMAKE_PROFILE"))
    )
    return known


def _parser() -> argparse.ArgumentParser:
    usage = "spacerloss run [CONFIG] [SNAKEMAKE OPTIONS]"
    return argparse.ArgumentParser("spacerloss run", usage, add_help=False, allow_abbrev=False)


def _unjoined(word: str) -> list[str]:
    """-nc1 is -n and -c1. Only the second may be one that we read."""
    match = re.fullmatch(r"(-[npfFktlSD]+)([Ccdej].*)", word)
    return [match[1], f"-{match[2]}"] if match else [word]


def _has_slurm_profile() -> bool:
    """In the places that Snakemake's manual gives."""
    own = os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
    folders = [own, *(os.environ.get("XDG_CONFIG_DIRS") or "/etc/xdg").split(os.pathsep)]
    places = [Path("slurm"), *(Path(folder, "snakemake", "slurm") for folder in folders)]
    return any(any(place.glob("*.yaml")) for place in places)


def _names_a_config(word: str) -> bool:
    is_file = word.lower().endswith((".yaml", ".yml")) and not word.startswith("-")
    return is_file or word in shipped.experiments()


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
