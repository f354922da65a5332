"""The options of `spacerloss estimate`. What it does with them is in `estimate_steps.py`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from spacerloss.cli.reading import PATH, Remembering, check_reading, reading_options
from spacerloss.common.errors import InputError, choices
from spacerloss.common.own_files import refuse_unless_own

_ENDINGS = {
    "plot": (".png", ".pdf", ".svg"),
    "html": (".html", ".htm"),
    "table": (".tsv", ".csv"),
    "write_study": (".yaml", ".yml"),
    "write_spacers": (".fasta", ".fa", ".fna"),
}
_WITH_SPECTRUM = {
    *("spectrum", "tree", "midpoint", "outgroup", "encoding", "estimator", "seed"),
    *("details", "as_json", "html", "plot", "table", "clock"),
}


@click.command(cls=Remembering)
@click.argument("arrays", required=False, type=PATH)
@click.option(
    "--tree",
    type=PATH,
    help="Newick or NEXUS file with a tree, or a sample of trees. With none, one is inferred.",
)
@click.option("--spectrum", type=PATH, help="panicmage's spectrum file, in place of ARRAYS.")
@click.option(
    "--estimator", multiple=True, metavar="NAME", help="Run only this one. May be repeated."
)
@click.option("--groups", type=PATH, help="Compare the groups in this table of strain and group.")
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
@click.option("--write-study", type=PATH, help="Write those simulations as a config to run.")
@click.option(
    "--seed",
    default=1,
    type=click.IntRange(0),
    show_default=True,
    help="For the checks and the simulations.",
)
@click.option("--details", is_flag=True, help="Add every estimator, count and notice.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the report.")
@click.option("--table", type=PATH, help="Write a row for each locus, as TSV or CSV.")
@click.option("--history", type=PATH, help="Write the ancestral arrays and events to this folder.")
@click.option(
    "--itol", type=PATH, help="Write the tree, events and arrays to this folder, for iTOL."
)
@click.option("--html", type=PATH, help="Write a page to explore and pass on, as one file.")
@click.option("--plot", type=PATH, help="Draw each locus for print, as PDF, PNG or SVG.")
@click.option("--locus", metavar="NAME", help="Estimate only this locus.")
@click.option(
    "--write-arrays", type=PATH, help="Write the arrays as understood to a TSV or CSV file."
)
@click.option("--write-spacers", type=PATH, help="Write the spacers on one strand, as FASTA.")
@reading_options
def estimate(**options: Any) -> None:
    """Estimate the loss rate from your own arrays, with or without a tree.

    ARRAYS is a folder of genomes as FASTA or GenBank; a folder or a file of results from MinCED,
    CRT, CRISPRCasFinder, CRISPRCasTyper, CRISPRDetect, Bakta or CCTK; a table (TSV, CSV or xlsx) of
    spacers, presences or spoligotypes; a spacer FASTA file; or a folder with a FASTA file of spacer
    sequences for each strain.
    """
    from spacerloss.cli.estimate_steps import run

    _check(options)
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
    for key in ("spectrum", "midpoint", "outgroup", "clock"):
        if options[key] and not options["tree"]:
            raise InputError(f"--{key} needs --tree.")
    if (options["calibrate"] or options["write_study"]) and not options["tree"]:
        raise InputError(
            f"{'--calibrate' if options['calibrate'] else '--write-study'} needs --tree: on a tree "
            "made from the same arrays, simulations would be circular."
        )
    check_reading(options)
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
