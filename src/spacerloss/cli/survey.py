"""The options of `spacerloss survey`. What it does with them is in `survey_steps.py`."""

from pathlib import Path
from typing import Any

import click

from spacerloss.cli.reading import PATH, Remembering, check_reading, reading_options


@click.command(cls=Remembering)
@click.argument("sheet", type=PATH)
@click.option("--out", type=PATH, required=True, help="The folder for the table, figure and page.")
@click.option("--by", metavar="COLUMN", help="Compare the labels in this column, such as cas_type.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the report.")
@click.option("--cores", "-c", type=click.IntRange(1), help="How many to use. By default, all.")
@reading_options
def survey(sheet: Path, out: Path, **options: Any) -> None:
    """Estimate the loss rate in many groups of strains, and pool the rates.

    SHEET is a table (TSV, CSV or xlsx) with a row for each group. Its columns are group, arrays and
    tree, perhaps locus, clock, tree_unit and options, and any labels. Its paths start from its own
    folder. Each group is analysed as by `spacerloss estimate`. Run the same command again to go on
    with an interrupted survey.
    """
    from spacerloss.cli.survey_steps import run

    check_reading(options)
    run(sheet, out, options, click.get_current_context().meta["command"])
