"""What `spacerloss estimate` does with its options. `run` goes from the files to the report.

`read_sample` turns the files into loci, and `analyse` the loci into an `Analysis`. The text, the
JSON, the history, the page and the plots are all made from that.
"""

import shlex
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import click

from spacerloss.cli.progress import progress
from spacerloss.common.errors import InputError
from spacerloss.common.files import file_for_each, safe_names, write_unless_other
from spacerloss.common.notices import Notice
from spacerloss.inference.priors import TooFewData
from spacerloss.model.trees import Tree
from spacerloss.observed.analysis.analyse import Questions, analyse, analyse_spectrum
from spacerloss.observed.analysis.comparisons import groups_at_tips
from spacerloss.observed.analysis.findings import Analysis
from spacerloss.observed.analysis.sample import (
    ROOTING,
    Sample,
    SampleOptions,
    read_rooted,
    read_sample,
)
from spacerloss.observed.formats.panicmage import read_spectrum
from spacerloss.observed.formats.strain_tables import read_groups
from spacerloss.observed.report.exports import fasta, itol_files
from spacerloss.observed.report.like_mine import study_files
from spacerloss.observed.report.picture import Picture
from spacerloss.observed.report.record import as_json
from spacerloss.observed.report.rows import COLUMNS, locus_rows
from spacerloss.observed.report.tables import (
    write_arrays,
    write_by_locus,
    write_history,
    write_panel,
    write_table,
)
from spacerloss.observed.report.text import as_text

Options = Mapping[str, Any]
T = TypeVar("T", SampleOptions, Questions)


def run(options: Options, command: str) -> None:
    notices: list[Notice] = []
    with progress() as step:
        step("Reading the files")
        trees = _read_trees(options, notices) if options["tree"] else []
        tree = trees[0] if trees else None
        if tree and options["spectrum"]:
            tips, encoding = len(tree.names), options["encoding"]
            counts = read_spectrum(options["spectrum"], tips, notices, encoding)
            analysis = analyse_spectrum(counts, tree, notices)
        else:
            how = picked(SampleOptions, options)
            sample = read_sample(options["arrays"], tree, how, notices, step)
            if options["write_spacers"] and not any(locus.sequences for locus in sample.loci):
                raise InputError("--write-spacers needs DNA sequences, and these arrays have ids.")
            if options["write_arrays"]:
                _write_arrays(options["write_arrays"], sample)
            groups = _read_groups(options, sample, tree, notices) if options["groups"] else {}
            questions = picked(Questions, {**options, "groups": groups, "trees": trees})
            analysis = analyse(sample.loci, tree, questions, notices, step)

    # The report comes first, so that a file which cannot be written does not cost the answer.
    details = options["details"]
    report = as_json(analysis) if options["as_json"] else as_text(analysis, details=details)
    click.echo(report, nl=False)
    click.echo()  # apart, since unbuffered Python notices a full disk only at the next write
    if options["table"]:
        rows = [COLUMNS, *(row.cells() for row in locus_rows(analysis))]
        write_table(options["table"], rows, "--table")
    if options["write_spacers"]:
        _write_spacers(options["write_spacers"], analysis)
    if options["write_study"]:
        _write_studies(options["write_study"], analysis, options["seed"])
    if options["history"] or options["itol"]:
        _write_history(options["history"], options["itol"], analysis)
    if options["html"]:
        _write_page(options["html"], analysis, options["arrays"] or options["spectrum"], command)
    if options["plot"]:
        _write_plots(options["plot"], analysis)


def picked(kind: type[T], options: Options) -> T:
    return kind(**{field.name: options[field.name] for field in fields(kind)})


def _read_trees(options: Options, notices: list[Notice]) -> list[Tree]:
    how = {key: options[key] for key in ROOTING}
    trees = read_rooted(options["tree"], notices, **how)
    if options["spectrum"] and len(trees) > 1:
        raise InputError(f"{options['tree']}: holds several trees, and --spectrum takes one.")
    return trees


def _read_groups(
    options: Options, sample: Sample, tree: Tree | None, notices: list[Notice]
) -> dict[str, str]:
    named = sample.under_new_names(read_groups(options["groups"], notices, options["encoding"]))
    read = {strain for locus in sample.loci for strain in locus.arrays}
    return groups_at_tips(named, tree.names if tree else sorted(read), read, notices)


def _write_arrays(path: Path, sample: Sample) -> None:
    if sample.panel:
        write_panel(path, sample.loci[0], sample.panel)
    else:
        write_arrays(path, sample.loci)


def _write_spacers(path: Path, analysis: Analysis) -> None:
    named = zip(analysis.loci, safe_names(one.locus.name for one in analysis.loci), strict=True)
    text = "".join(fasta(one.locus, one.data, name) for one, name in named if one.data)
    write_unless_other({path: text}, "give --write-spacers another name")


def _write_studies(path: Path, analysis: Analysis, seed: int) -> None:
    files: dict[Path, str] = {}
    done = []
    paths = file_for_each(path, (one.locus.name for one in analysis.loci))
    for found, own in zip(analysis.loci, paths, strict=True):
        assert found.data
        try:
            files |= study_files(own, found.data, seed)
            done.append(
                f"For locus {found.locus.name}, run: spacerloss run {shlex.quote(str(own))}"
            )
        except TooFewData as error:
            done.append(f"No study was written for locus {found.locus.name}. {error}")
    if not files:
        raise InputError(done[0])
    write_unless_other(files, "give --write-study another name")
    click.echo("\n".join(done), err=True)


def _write_history(tables: Path | None, itol: Path | None, analysis: Analysis) -> None:
    """Into either folder, or both."""
    with progress() as step:
        step("Reconstructing the ancestors")
        histories = {one.locus.name: one.data.history for one in analysis.loci if one.data}
        if tables:
            write_history(tables, histories)
        if itol:
            files = {one.locus.name: itol_files(Picture.of(one, analysis)) for one in analysis.loci}
            write_by_locus(itol, files, "--itol")
    for name, history in histories.items():
        for notice in history.notices():
            click.echo(f"Warning: locus {name}: {notice}", err=True)


def _write_page(path: Path, analysis: Analysis, data: Path, command: str) -> None:
    from spacerloss.observed.report.page import write_estimate_page  # here, since it loads Jinja

    # A folder called `minced` says little without the one that holds it.
    source = "/".join(data.parts[-2:]).lstrip("/") or data.resolve().name
    path.parent.mkdir(parents=True, exist_ok=True)
    with progress() as step:
        step("Writing the page")
        write_estimate_page(path, analysis, source=source, command=command)


def _write_plots(path: Path, analysis: Analysis) -> None:
    # Imported here because Matplotlib takes longer to load than most data take to estimate.
    from spacerloss.observed.report.plots import MAX_LOCI, write_plots

    path.parent.mkdir(parents=True, exist_ok=True)
    with progress() as step:
        files = write_plots(path, analysis, step)
    if len(files) > 1:
        click.echo(f"Wrote a plot for each locus: {', '.join(map(str, files))}", err=True)
    if len(analysis.loci) > MAX_LOCI:
        drawn = f"the first {MAX_LOCI} of {len(analysis.loci):,} loci"
        click.echo(f"Only {drawn} were plotted. Choose another with --locus.", err=True)
