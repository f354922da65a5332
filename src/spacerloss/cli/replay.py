"""`spacerloss replay` and `export`: the data sets of a study."""

import shlex
import traceback
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

import click

from spacerloss.common.errors import InputError, counted
from spacerloss.common.tables import columns

if TYPE_CHECKING:
    from spacerloss.model.types import Floats
    from spacerloss.study.config.methods import Method
    from spacerloss.study.config.roles import Role
    from spacerloss.study.results.replay import Replayed

_HEADINGS = {"rho_hat": "rho", "rho_low": "low", "rho_high": "high"}


@click.command()
@click.argument("results", type=click.Path(path_type=Path))
@click.option(
    "--where", multiple=True, metavar="KEY=VALUE", help="The setting: one for each key that varies."
)
@click.option("--replicate", type=int, required=True, help="Counted from 0, as in the tables.")
@click.option("--out", type=click.Path(path_type=Path), required=True, help="Folder to write to.")
@click.option(
    "--estimator", metavar="NAME", help="Also run this method, as it is now, on the data."
)
def replay(
    results: Path, where: tuple[str, ...], replicate: int, out: Path, estimator: str | None
) -> None:
    """Write one data set of a study as its estimators saw it.

    RESULTS is the folder that a run wrote, results/<name>. The files are those of `simulate`:
    arrays.fa, tree.nwk and spectrum.txt.
    """
    from spacerloss.model.simulated import write_simulated
    from spacerloss.study.results import replay as steps

    study = steps.Replayable.open(results)
    method = study.method(estimator) if estimator else None
    replayed = steps.replay(study, where, replicate)
    ((tree, arrays),) = replayed.batch
    for path in write_simulated(out, tree, arrays):
        click.echo(path)
    for _, second in replayed.batch.second_locus or ():
        click.echo(write_simulated(out / "second_locus", tree, second)[0])

    setting, values = replayed.task.setting, replayed.task.drawn().columns()
    click.echo(f"\nReplicate {replicate} of {setting}.", err=True)
    if drawn := [f"{key} = {values[key][0]:.6g}" for key, _ in setting.priors]:
        click.echo(f"It drew {', '.join(drawn)}.", err=True)
    for role, stored in replayed.stored.items():
        _show(f"stored {Path(role.file).stem}", role, stored, replayed.failed)
    if method:
        _try(method, replayed, out)


@click.command()
@click.argument("results", type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), required=True, metavar="FILE.parquet")
@click.option("--where", multiple=True, metavar="KEY=VALUE", help="Write only these settings.")
def export(results: Path, out: Path, where: tuple[str, ...]) -> None:
    """Write all the data sets of a study to one Parquet file.

    RESULTS is the folder that a run wrote, results/<name>. A row has the setting with its drawn
    values, and the replicate's number, tree, strains and arrays as its estimators saw them.
    """
    from spacerloss.study.results import replay as steps

    if out.suffix.lower() != ".parquet":
        raise InputError(f"--out must name a file that ends in .parquet, not {out}.")
    if out.exists():
        raise InputError(f"{out} exists already. Remove it, or give --out another file.")
    count = steps.export(steps.Replayable.open(results), where, out)
    click.echo(f"{out}: {counted(count, 'data set')}")


def _try(method: "Method", replayed: "Replayed", out: Path) -> None:
    """Run the method on the data, and print its estimate or its error. Neither ends the command."""
    from spacerloss.study.config.plugins import PluginError

    try:
        outcome = method.load()(replayed.batch, replayed.task.drawn())
    except PluginError as error:
        click.echo(f"\n{method.name} fails on it:", err=True)
        if cause := error.__cause__:  # from the user's first frame on
            frames = cause.__traceback__ and cause.__traceback__.tb_next
            lines = traceback.format_exception(type(cause), cause, frames)
            click.echo("".join(lines), err=True, nl=False)
        else:
            click.echo(error, err=True)
        return
    if outcome.failed.any():
        click.echo(f"\n{method.name} fails on it. {outcome.problems[0].message}", err=True)
    else:
        _show("run again now", method.role, {method.name: outcome.table[:, 0]})
    for problem in outcome.problems:
        if problem.kind == "warning":
            click.echo(f"Warning: {problem.place}: {problem.message}", err=True)
    if method.command:
        words = shlex.join(method.command.arguments(out.absolute()))
        click.echo(f"To run it by hand: (cd {shlex.quote(str(out))} && {words})", err=True)


def _show(
    title: str, role: "Role", numbers: "dict[str, Floats]", failed: Collection[str] = ()
) -> None:
    shown = {field: _HEADINGS.get(field, field) for field in role.fields if "theta" not in field}
    table = [(title, *shown.values())]
    for name, own in numbers.items():
        cells = (f"{x:.6g}" for field, x in zip(role.fields, own, strict=True) if field in shown)
        table.append((name, "failed", "", "") if name in failed else (name, *cells))
    click.echo("\n".join(["", *columns(table)]), err=True)
