"""The commands around the workflow: run, experiments and copy."""

import os
import subprocess
import sys
from pathlib import Path

import click

from spacerloss import shipped
from spacerloss.study.launch.command import snakemake_command


@click.command(context_settings={"ignore_unknown_options": True})
@click.option("--resume", is_flag=True, help="First clear the lock that a killed run left behind.")
@click.argument(
    "arguments", nargs=-1, type=click.UNPROCESSED, metavar="[CONFIG] [SNAKEMAKE OPTIONS]"
)
def run(resume: bool, arguments: tuple[str, ...]) -> None:
    """Run an experiment and write results/<name>/.

    CONFIG is a YAML file or a shipped experiment, by default figure1. Further options go to
    Snakemake, such as --config rho=0.5, --dry-run, --profile slurm or --report.
    """
    command = snakemake_command(arguments)
    if resume and (status := subprocess.call([*command, "--unlock"])):
        sys.exit(status)
    os.execv(command[0], command)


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
