"""The `spacerloss` command. Commands import what they use when they run, to start quickly."""

import errno
import io
import sys
from contextlib import suppress
from typing import Any

import click

from spacerloss import __version__
from spacerloss.cli.estimate import estimate
from spacerloss.cli.replay import export, replay
from spacerloss.cli.results import plot, table
from spacerloss.cli.simulate import simulate
from spacerloss.cli.survey import survey
from spacerloss.cli.workflow import copy, experiments, plan, run
from spacerloss.common.errors import InputError, is_full_disk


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
            is_full = is_full_disk(error) or error.errno == errno.EFBIG
            if not (error.filename or is_full):
                raise
            mend = "Make room, and try again" if is_full else "Check the path and its permissions"
            message = f"{error.filename or 'The output'}: {error.strerror}. {mend}."
            if not error.filename:
                with suppress(OSError):  # or Python would try again, and complain, as it ends
                    sys.stdout.close()
        click.echo(f"Error: {message}", err=True)
        ctx.exit(2)


@click.group(
    cls=_Commands,
    commands=[
        run,
        plan,
        experiments,
        copy,
        plot,
        table,
        replay,
        export,
        estimate,
        survey,
        simulate,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="spacerloss")
def main() -> None:
    """Study how CRISPR arrays lose spacers."""
