"""The options that say how to read arrays and trees, which `estimate` and `survey` share."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import click

from spacerloss.common.errors import InputError

PATH = click.Path(path_type=Path)


class _Formats(click.Choice[str]):
    """Asks the readers only when it must, since loading them would slow every other command."""

    def __init__(self) -> None:
        self.case_sensitive = False

    @cached_property
    def choices(self) -> Sequence[str]:  # type: ignore[override]
        from spacerloss.observed.formats import FORMATS

        return FORMATS


class Remembering(click.Command):
    """Keeps the command as it was typed, for the page's paragraph on the methods."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["command"] = shlex.join(["spacerloss", str(self.name), *args])
        return super().parse_args(ctx, args)


_OPTIONS = (
    click.option("--complete", is_flag=True, help="No array is cut short by the end of a contig."),
    click.option("--format", type=_Formats(), help="The format of ARRAYS. Detected by default."),
    click.option("--encoding", help="The code page of files that are not Unicode, such as cp1250."),
    click.option(
        "--cctk-arrays",
        default="",
        metavar="ID,ID",
        callback=lambda _, __, ids: ids.replace(",", " ").split(),
        help="Use only these of CCTK's arrays.",
    ),
    click.option(
        "--merge-distance",
        type=click.IntRange(0, 10),
        help="Merge sequences within this many edits, in place of the default matching. 0: never.",
    ),
    click.option(
        "--keep-low-evidence",
        is_flag=True,
        help="Keep tandem repeats, and arrays that the finder doubts.",
    ),
    click.option(
        "--leader-first",
        is_flag=True,
        help="The arrays are written from leader to trailer. By default that is worked out.",
    ),
    click.option(
        "--leader-last", is_flag=True, help="The arrays are written from trailer to leader."
    ),
    click.option(
        "--rename", type=PATH, help="A table that pairs the arrays' names with those of the tips."
    ),
    click.option("--drop-unmatched", is_flag=True, help="Leave out arrays that have no tip."),
    click.option(
        "--exclude", multiple=True, metavar="STRAIN", help="Leave it out. May be repeated."
    ),
    click.option("--midpoint", is_flag=True, help="Root the tree at its midpoint."),
    click.option(
        "--outgroup", multiple=True, metavar="TIP", help="Root here. Repeat it for a clade."
    ),
    click.option(
        "--clock",
        type=float,
        metavar="RATE",
        help="The branch length of one year, to give rates per year.",
    ),
)


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def check_reading(options: Mapping[str, Any]) -> None:
    from spacerloss.observed.analysis.sample import check_clock

    if options["midpoint"] and options["outgroup"]:
        raise InputError("Give either --midpoint or --outgroup.")
    if options["clock"] is not None:
        check_clock(options["clock"], "--clock")
