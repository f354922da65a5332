"""The `spacerloss` command. Commands import what they use when they run, to start quickly."""

import io
import sys
from typing import Any

import click

from spacerloss import __version__
from spacerloss.cli.estimate import estimate
from spacerloss.cli.plot import plot
from spacerloss.cli.replay import replay
from spacerloss.cli.simulate import simulate
from spacerloss.cli.workflow import copy, experiments, run
from spacerloss.common.errors import InputError


class _Commands(click.Group):
    """Turns bad input into one message and status 2."""

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")  # a name may not fit the terminal
        try:
            return super().invoke(ctx)
        except InputError as error:
            message = str(error)
        except OSError as error:
            if error.filename is None:
                raise
            message = f"{error.filename}: {error.strerror}. Check the path and its permissions."
        click.echo(f"Error: {message}", err=True)
        ctx.exit(2)


@click.group(
    cls=_Commands,
    commands=[run, experiments, copy, plot, replay, estimate, simulate],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="spacerloss")
def main() -> None:
    """Study how CRISPR arrays lose spacers."""
