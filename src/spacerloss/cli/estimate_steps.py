"""What `spacerloss estimate` does with its options, from the files to the report."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import click

from spacerloss.analysis.analyse import Questions, analyse, analyse_spectrum
from spacerloss.analysis.comparisons import groups_at_tips
from spacerloss.analysis.findings import Analysis
from spacerloss.analysis.sample import Sample, SampleOptions, read_sample, rooted
from spacerloss.formats.arrays.written import write_arrays, write_panel
from spacerloss.formats.groups import read_groups
from spacerloss.formats.newick import read_tree
from spacerloss.formats.panicmage import read_spectrum
from spacerloss.history.folder import write_history
from spacerloss.model.trees import Tree
from spacerloss.notices import Notice
from spacerloss.report.progress import progress
from spacerloss.report.record import as_json
from spacerloss.report.text import as_text

Options = Mapping[str, Any]
T = TypeVar("T", SampleOptions, Questions)


def run(options: Options, command: str) -> None:
    with progress() as step:
        analysis = _analysis(options, step)
    # The report comes first, so that a file which cannot be written does not cost the answer.
    as_asked = (
        as_json(analysis) if options["as_json"] else as_text(analysis, details=options["details"])
    )
    click.echo(as_asked)
    with progress() as step:
        if options["history"]:
            step("Reconstructing the ancestors")
            histories = {one.locus.name: one.data.history for one in analysis.loci if one.data}
            write_history(options["history"], histories)
            for name, history in histories.items():
                for notice in history.notices():
                    click.echo(f"Warning: locus {name}: {notice}", err=True)
        if options["html"]:
            step("Writing the page")
            _page(options, analysis, command)
    if options["plot"]:
        _plot(options["plot"], analysis)


def _analysis(options: Options, step: Callable[[str], None]) -> Analysis:
    notices: list[Notice] = []
    step("Reading the files")
    tree, encoding = None, options["encoding"]
    if options["tree"]:
        tree = read_tree(options["tree"], notices, encoding=encoding)
        tree = rooted(tree, notices, midpoint=options["midpoint"], outgroup=options["outgroup"])
    if tree and options["spectrum"]:
        counts = read_spectrum(options["spectrum"], len(tree.names), notices, encoding)
        return analyse_spectrum(counts, tree, notices)

    sample = read_sample(options["arrays"], tree, _picked(SampleOptions, options), notices)
    if options["write_arrays"] and sample.panel:
        write_panel(options["write_arrays"], sample.loci[0].arrays, sample.panel)
    elif options["write_arrays"]:
        write_arrays(options["write_arrays"], sample.loci)
    groups = _groups(options, sample, tree, notices) if options["groups"] else {}
    questions = _picked(Questions, {**options, "groups": groups})
    return analyse(sample.loci, tree, questions, notices, step)


def _picked(kind: type[T], options: Options) -> T:
    return kind(**{field.name: options[field.name] for field in fields(kind)})


def _groups(
    options: Options, sample: Sample, tree: Tree | None, notices: list[Notice]
) -> dict[str, str]:
    named = sample.under_new_names(read_groups(options["groups"], notices, options["encoding"]))
    read = {strain for locus in sample.loci for strain in locus.arrays}
    return groups_at_tips(named, tree.names if tree else sorted(read), read, notices)


def _page(options: Options, analysis: Analysis, command: str) -> None:
    from spacerloss.report.page import write_estimate_page

    # A folder called `minced` says little without the one that holds it.
    data = options["arrays"] or options["spectrum"]
    source = "/".join(data.parts[-2:]).lstrip("/") or data.resolve().name
    options["html"].parent.mkdir(parents=True, exist_ok=True)
    write_estimate_page(options["html"], analysis, source=source, command=command)


def _plot(path: Path, analysis: Analysis) -> None:
    # Imported here because Matplotlib takes longer to load than most data take to estimate.
    from spacerloss.figures.findings import MAX_LOCI, write_plots

    path.parent.mkdir(parents=True, exist_ok=True)
    with progress() as step:
        files = write_plots(path, analysis, step)
    if len(files) > 1:
        click.echo(f"Wrote a plot for each locus: {', '.join(map(str, files))}", err=True)
    if len(analysis.loci) > MAX_LOCI:
        drawn = f"the first {MAX_LOCI} of {len(analysis.loci):,} loci"
        click.echo(f"Only {drawn} were plotted. Choose another with --locus.", err=True)
