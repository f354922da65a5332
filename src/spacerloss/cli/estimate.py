"""`spacerloss estimate`."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import click

from spacerloss.errors import InputError, choices

_PATH = click.Path(path_type=Path)
_PLOT_ENDINGS = (".png", ".pdf", ".svg")


class _Formats(click.Choice[str]):
    """Asks the readers only when it must, since loading them would slow every other command."""

    def __init__(self) -> None:
        self.case_sensitive = False

    @cached_property
    def choices(self) -> Sequence[str]:  # type: ignore[override]
        from spacerloss.formats.arrays import FORMATS

        return FORMATS


@click.command()
@click.argument("arrays", required=False, type=_PATH)
@click.option(
    "--tree",
    type=_PATH,
    help="Newick or NEXUS file with branch lengths. With none, a tree is inferred.",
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
@click.option("--seed", default=1, type=click.IntRange(0), show_default=True, help="For the check.")
@click.option("--details", is_flag=True, help="Add every estimator, count and notice.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the report.")
@click.option("--history", type=_PATH, help="Write the ancestral arrays and events to this folder.")
@click.option("--plot", type=_PATH, help="Draw the data and likelihoods to a PNG, PDF or SVG file.")
@click.option(
    "--format", "kind", type=_Formats(), help="The format of ARRAYS. Detected by default."
)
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

    ARRAYS is a folder or a file of results from MinCED, CRT, CRISPRCasFinder, CRISPRCasTyper,
    CRISPRDetect, Bakta or CCTK; a table (TSV, CSV or xlsx) of spacers, presences or spoligotypes;
    a spacer FASTA file; or a folder with a FASTA file of spacer sequences for each strain.
    """
    from spacerloss.cli.estimate_steps import run

    _check(options)
    run(options | {"cctk_arrays": options["cctk_arrays"].replace(",", " ").split()})


def _check(options: dict[str, Any]) -> None:
    """Refuse options that do not go together, before any work is done."""
    from spacerloss.estimators import ESTIMATORS

    if (options["arrays"] is None) == (options["spectrum"] is None):
        raise InputError("Give either ARRAYS or --spectrum.")
    for key in ("spectrum", "midpoint", "outgroup"):
        if options[key] and not options["tree"]:
            raise InputError(f"--{key} needs --tree.")
    if options["midpoint"] and options["outgroup"]:
        raise InputError("Give either --midpoint or --outgroup.")
    if options["plot"] and options["plot"].suffix.lower() not in _PLOT_ENDINGS:
        raise InputError(f"--plot {options['plot']}: the name must end in .png, .pdf or .svg.")
    for name in options["estimator"]:
        if name not in ESTIMATORS:
            raise InputError(f"--estimator {name} is unknown.{choices(name, ESTIMATORS)}")
        if not options["tree"] and name != "robust_loss":
            raise InputError(f"--estimator {name} needs --tree. Only robust_loss can do without.")
        if options["spectrum"] and name != "frequency_spectrum":
            raise InputError(f"--estimator {name} needs ARRAYS; a spectrum does not hold enough.")
    for key in (
        "check_model",
        "complete",
        "history",
        "kind",
        "cctk_arrays",
        "merge_distance",
        "leader_last",
        "rename",
        "drop_unmatched",
        "exclude",
        "keep_low_evidence",
        "locus",
        "groups",
        "trailer",
        "write_arrays",
    ):
        if options["spectrum"] and options[key]:
            flag = "format" if key == "kind" else key.replace("_", "-")
            raise InputError(f"--{flag} needs ARRAYS, and does not go with --spectrum.")
