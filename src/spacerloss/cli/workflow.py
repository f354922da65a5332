"""The commands around the workflow: run, experiments and copy."""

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
