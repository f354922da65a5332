"""The options of `spacerloss estimate`. What it does with them is in `estimate_steps.py`."""

import shlex
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import click

from spacerloss.common.errors import InputError, choices
from spacerloss.common.own_files import refuse_unless_own

_PATH = click.Path(path_type=Path)
_ENDINGS = {
    "plot": (".png", ".pdf", ".svg"),
    "html": (".html", ".htm"),
    "write_study": (".yaml", ".yml"),
    "write_spacers": (".fasta", ".fa", ".fna"),
}
_WITH_SPECTRUM = {
    *("spectrum", "tree", "midpoint", "outgroup", "encoding", "estimator", "seed"),
    *("details", "as_json", "html", "plot"),
}


class _Formats(click.Choice[str]):
    """Asks the readers only when it must, since loading them would slow every other command."""

    def __init__(self) -> None:
        self.case_sensitive = False

    @cached_property
    def choices(self) -> Sequence[str]:  # type: ignore[override]
        from spacerloss.observed.formats import FORMATS

        return FORMATS


class _Remembering(click.Command):
    """Keeps the command as it was typed, for the page's paragraph on the methods."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["command"] = shlex.join(["spacerloss", "estimate", *args])
        return super().parse_args(ctx, args)


@click.command(cls=_Remembering)
@click.argument("arrays", required=False, type=_PATH)
@click.option(
    "--tree",
    type=_PATH,
    help="Newick or NEXUS file with a tree, or a sample of trees. With none, one is inferred.",
)
@click.option("--complete", is_flag=True, help="No array is cut short by the end of a contig.")
@click.option("--spectrum", type=_PATH, help="panicmage's spectrum file, in place of ARRAYS.")
@click.option(
    "--estimator", multiple=True, metavar="NAME", help="Run only this one. May be repeated."
)
@click.option("--groups", type=_PATH, help="Compare the groups in this table of strain and group.")
@click.option(
    "--trailer",
    type=click.IntRange(1),
    metavar="K",
    help="Compare the last K spacers with the rest.",
)
@click.option("--check-model", is_flag=True, help="Test whether spacers are lost in blocks.")
@click.option(
    "--calibrate",
    is_flag=True,
    help="Simulate data like yours, to check the model and how the quote fares.",
)
@click.option("--write-study", type=_PATH, help="Write those simulations as a config to run.")
@click.option(
    "--seed",
    default=1,
    type=click.IntRange(0),
    show_default=True,
    help="For the checks and the simulations.",
)
@click.option("--details", is_flag=True, help="Add every estimator, count and notice.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the report.")
@click.option("--history", type=_PATH, help="Write the ancestral arrays and events to this folder.")
@click.option(
    "--itol", type=_PATH, help="Write the tree, events and arrays to this folder, for iTOL."
)
@click.option("--html", type=_PATH, help="Write a page to explore and pass on, as one file.")
@click.option("--plot", type=_PATH, help="Draw each locus for print, as PDF, PNG or SVG.")
@click.option("--format", type=_Formats(), help="The format of ARRAYS. Detected by default.")
@click.option("--encoding", help="The code page of files that are not Unicode, such as cp1250.")
@click.option("--cctk-arrays", default="", metavar="ID,ID", help="Use only these of CCTK's arrays.")
@click.option(
    "--merge-distance",
    type=click.IntRange(0, 10),
    help="Merge sequences within this many edits, in place of the default matching. 0: never.",
)
@click.option(
    "--keep-low-evidence",
    is_flag=True,
    help="Keep tandem repeats, and arrays that the finder doubts.",
)
@click.option("--locus", metavar="NAME", help="Estimate only this locus.")
@click.option(
    "--write-arrays", type=_PATH, help="Write the arrays as understood to a TSV or CSV file."
)
@click.option("--write-spacers", type=_PATH, help="Write the spacers on one strand, as FASTA.")
@click.option(
    "--leader-first",
    is_flag=True,
    help="The arrays are written from leader to trailer. By default that is worked out.",
)
@click.option("--leader-last", is_flag=True, help="The arrays are written from trailer to leader.")
@click.option(
    "--rename", type=_PATH, help="A table that pairs the arrays' names with those of the tips."
)
@click.option("--drop-unmatched", is_flag=True, help="Leave out arrays that have no tip.")
@click.option("--exclude", multiple=True, metavar="STRAIN", help="Leave it out. May be repeated.")
@click.option("--midpoint", is_flag=True, help="Root the tree at its midpoint.")
@click.option("--outgroup", multiple=True, metavar="TIP", help="Root here. Repeat it for a clade.")
def estimate(**options: Any) -> None:
    """Estimate the loss rate from your own arrays, with or without a tree.

    ARRAYS is a folder of genomes as FASTA or GenBank; a folder or a file of results from MinCED,
    CRT, CRISPRCasFinder, CRISPRCasTyper, CRISPRDetect, Bakta or CCTK; a table (TSV, CSV or xlsx) of
    spacers, presences or spoligotypes; a spacer FASTA file; or a folder with a FASTA file of spacer
    sequences for each strain.
    """
    from spacerloss.cli.estimate_steps import run

    _check(options)
    options["cctk_arrays"] = options["cctk_arrays"].replace(",", " ").split()
    run(options, click.get_current_context().meta["command"])


def _check_file(flag: str, path: Path, endings: Sequence[str]) -> None:
    if path.suffix.lower() not in endings:
        *others, last = endings
        raise InputError(f"{flag} {path}: the name must end in {', '.join(others)} or {last}.")
    if path.is_dir():
        raise InputError(f"{flag} {path}: that is a folder. Name a file.")
    for above in filter(Path.is_file, path.parents):
        raise InputError(f"{flag} {path}: {above} is a file, not a folder.")


def _check(options: dict[str, Any]) -> None:
    """Refuse options that do not go together, before any work is done."""
    from spacerloss.inference.estimators import ESTIMATORS

    if (options["arrays"] is None) == (options["spectrum"] is None):
        raise InputError("Give either ARRAYS or --spectrum.")
    for key in ("spectrum", "midpoint", "outgroup"):
        if options[key] and not options["tree"]:
            raise InputError(f"--{key} needs --tree.")
    if (options["calibrate"] or options["write_study"]) and not options["tree"]:
        raise InputError(
            f"{'--calibrate' if options['calibrate'] else '--write-study'} needs --tree: on a tree "
            "made from the same arrays, simulations would be circular."
        )
    if options["midpoint"] and options["outgroup"]:
        raise InputError("Give either --midpoint or --outgroup.")
    for key, endings in _ENDINGS.items():
        if options[key]:
            _check_file(f"--{key.replace('_', '-')}", options[key], endings)
    for key in ("html", "plot"):
        if options[key]:
            refuse_unless_own(options[key], f"--{key}")
    for name in options["estimator"]:
        if name not in ESTIMATORS:
            raise InputError(f"--estimator {name} is unknown.{choices(name, ESTIMATORS)}")
        if not options["tree"] and name != "robust_loss":
            raise InputError(f"--estimator {name} needs --tree. Only robust_loss can do without.")
        if options["spectrum"] and name != "frequency_spectrum":
            raise InputError(f"--estimator {name} needs ARRAYS; a spectrum does not hold enough.")
    for key, value in options.items():
        if value and options["spectrum"] and key not in _WITH_SPECTRUM:
            flag = key.replace("_", "-")
            raise InputError(f"--{flag} needs ARRAYS, and does not go with --spectrum.")
