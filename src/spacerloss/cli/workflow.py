"""The commands around the workflow: run, plan, experiments and copy."""

import json
import os
from pathlib import Path
from typing import Any

import click

from spacerloss.study import shipped


@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.option("--redo", multiple=True, metavar="NAME", help="Make an estimator's estimates again.")
@click.option("--full-output", is_flag=True, help="Show all that Snakemake prints.")
@click.option(
    "--resume", is_flag=True, help="Carry on after a kill, where file locks cannot confirm it."
)
@click.argument(
    "arguments", nargs=-1, type=click.UNPROCESSED, metavar="[CONFIG] [SNAKEMAKE OPTIONS]"
)
@click.pass_context
def run(context: click.Context, /, arguments: tuple[str, ...], **options: Any) -> None:
    """Run an experiment and write results/<name>/.

    CONFIG is a YAML file or a shipped experiment, by default figure1. Further options go to
    Snakemake, such as --config rho=0.5, --dry-run, --profile slurm or --report.
    """
    # As an option of click's, -h would also match the h in -Crho=0.3.
    if "-h" in arguments:
        click.echo(context.get_help())
        return
    try:
        from spacerloss.study.launch.run import run

        context.exit(run(arguments, **options))
    except KeyboardInterrupt:
        click.echo("Interrupted.", err=True)
        context.exit(130)


@click.command()
@click.argument("config", default="figure1")
@click.argument("more_entries", nargs=-1, metavar="")
@click.option("--config", "-C", "entries", multiple=True, metavar="KEY=VALUE", help="Change a key.")
@click.option(
    "--jobs",
    "-j",
    type=click.IntRange(1),
    default=os.cpu_count() or 1,
    help="The jobs that will run at once. By default, this machine's cores.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the numbers as JSON.")
def plan(
    config: str, more_entries: tuple[str, ...], entries: tuple[str, ...], jobs: int, as_json: bool
) -> None:
    """Say what an experiment will take: time, jobs, memory and disk.

    CONFIG is as for `run`. A few of its data sets are simulated and estimated from, by your own
    methods too, to time them on this machine. Nothing is stored.
    """
    from spacerloss.study.launch.costing import cost, describe

    notes: list[str] = []
    summary, found = cost([config, "--config", *entries, *more_entries], jobs, notes)
    for note in notes:
        click.echo(note, err=True)
    click.echo(json.dumps(vars(found), indent=2) if as_json else f"{summary}\n\n{describe(found)}")


@click.command()
def experiments() -> None:
    """List the shipped experiments."""
    for name, path in shipped.experiments().items():
        click.echo(f"{name:15}{shipped.description(path)}")


@click.command()
@click.argument("name")
@click.argument("folder", default=".", type=click.Path(path_type=Path))
def copy(name: str, folder: Path) -> None:
    """Copy a shipped experiment into FOLDER, to edit it.

    NAME may also be `slurm`, for the cluster profile, or `tutorial`, for the example data.
    """
    for path in shipped.copy(name, folder):
        click.echo(path)
