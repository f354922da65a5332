"""What `spacerloss survey` does with its options. `run` goes from the sheet to the reports."""

import shlex
import sys
from collections.abc import Mapping
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource
from joblib import cpu_count
from tqdm import tqdm

from spacerloss.cli.estimate_steps import picked
from spacerloss.cli.reading import check_reading, reading_options
from spacerloss.common.errors import InputError
from spacerloss.common.notices import Gravity, Notice
from spacerloss.inference.warm_up import compile_once
from spacerloss.observed.analysis.sample import ROOTING, SampleOptions
from spacerloss.observed.survey import reports
from spacerloss.observed.survey.groups import Outcome, Task, outcomes
from spacerloss.observed.survey.sheet import Entry, in_folder, label_column, read_sheet
from spacerloss.observed.survey.survey import Survey, check_labels

Options = Mapping[str, Any]


def run(sheet: Path, out: Path, options: Options, command: str) -> None:
    notices: list[Notice] = []
    picked(SampleOptions, {**options, "locus": None})  # which refuses options that clash
    entries = read_sheet(sheet, notices, options["encoding"])
    by = label_column(options["by"], entries) if options["by"] else None
    check_labels(entries, by, options["clock"])
    reports.check_folder(out, sheet)
    for notice in notices:
        if notice.kind.gravity > Gravity.ROUTINE:
            click.echo(f"Warning: {notice}", err=True)

    survey = Survey.of(entries, _outcomes(entries, sheet.parent, out, options), by)
    # The report comes first, so that a file which cannot be written does not cost the answer.
    click.echo(reports.as_json(survey) if options["as_json"] else reports.as_text(survey, out))
    reports.write_files(survey, out, source=sheet.name, command=command)
    if not survey.units:
        raise InputError(f"No group of {sheet} could be read. {out / 'loci.tsv'} has each cause.")


def _outcomes(entries: list[Entry], folder: Path, out: Path, options: Options) -> list[Outcome]:
    found, tasks = [Outcome()] * len(entries), dict[int, Task]()
    for place, entry in enumerate(entries):
        try:
            tasks[place] = _task(entry, folder, options)
        except InputError as error:
            found[place] = Outcome(problem=f"{entry.place}: {error}")
    compile_once()  # or each core would
    places, cores = list(tasks), options["cores"] or cpu_count()
    done = outcomes(list(tasks.values()), out / ".groups", cores)
    try:
        for at, outcome in tqdm(
            done, total=len(tasks), unit=" groups", disable=None, file=sys.stderr, leave=False
        ):
            found[places[at]] = outcome
    except BrokenProcessPool:
        raise InputError(
            "A process was killed, perhaps for lack of memory. The groups that were done are kept. "
            "Run the command again, with fewer --cores."
        ) from None
    return found


def _task(entry: Entry, folder: Path, options: Options) -> Task:
    if "clock" in (own := _typed(entry.options, folder)):
        raise InputError("has --clock among its options. Give it in a column 'clock'.")
    own |= {"clock": entry.clock} if entry.clock else {}
    own["exclude"] = (*options["exclude"], *own.get("exclude", ()))
    if entry.arrays is None:
        raise InputError("names no arrays.")
    for key in own.keys() & {"clock", "midpoint", "outgroup"} if entry.tree is None else ():
        raise InputError(f"its {key} needs a tree.")
    check_reading(options := {**options, **own, "locus": entry.locus or None})
    rooting = {key: options[key] for key in ROOTING}
    return Task(entry.arrays, entry.tree, picked(SampleOptions, options), rooting)


@click.command(add_help_option=False)
@reading_options
def _in_a_cell(**options: Any) -> None:
    """Only parses the column `options`."""


def _typed(cell: str, folder: Path) -> dict[str, Any]:
    """The options that a cell gives. A file's path starts from the sheet's `folder`."""
    if not cell:
        return {}
    try:
        context = _in_a_cell.make_context("options", shlex.split(cell.replace("\\", "/")))
    except (click.UsageError, ValueError) as error:
        cause = error.format_message() if isinstance(error, click.UsageError) else error
        raise InputError(f"its options are not those for reading. {cause}") from None
    return {
        key: in_folder(str(value), folder) if isinstance(value, Path) else value
        for key, value in context.params.items()
        if context.get_parameter_source(key) is ParameterSource.COMMANDLINE
    }
