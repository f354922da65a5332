"""`spacerloss plot`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from spacerloss.common.errors import InputError, choices, quoted

if TYPE_CHECKING:
    from spacerloss.study.results.view import View

_FORMATS = ("png", "pdf", "svg")
_FOLDER = click.Path(path_type=Path)


@click.command()
@click.argument("results", nargs=-1, required=True, type=_FOLDER)
@click.option("--out", type=_FOLDER, default="plots", show_default=True, help="Folder to write to.")
@click.option("--figure", "figures", multiple=True, metavar="NAME", help="Draw only this figure.")
@click.option(
    "--estimator", "estimators", multiple=True, metavar="NAME", help="Show only this one."
)
@click.option("--where", multiple=True, metavar="KEY=VALUE", help="Show only these settings.")
@click.option("--reference", metavar="NAME", help="The estimator that the others are paired with.")
@click.option("--x", metavar="KEY", help="The key on the horizontal axis.")
@click.option("--columns", metavar="KEY", help="The key that changes from column to column.")
@click.option("--y-max", type=float, help="Top of the box-percentile axis.")
def plot(
    results: tuple[Path, ...],
    out: Path,
    figures: tuple[str, ...],
    estimators: tuple[str, ...],
    where: tuple[str, ...],
    reference: str | None,
    **axes: Any,
) -> None:
    """Draw a study's figures again from its stored tables.

    RESULTS are folders that runs wrote. Several stand side by side, and the key `results` tells
    them apart. --figure, --estimator and --where may each be given more than once.
    """
    from spacerloss.common.style import journal_style, save
    from spacerloss.study.figures import draw, figures_of
    from spacerloss.study.results.view import open_results, select

    warnings: list[str] = []
    opened = [open_results(folder) for folder in results]
    view = select(opened, where, estimators, reference, warnings)
    options = _options(view, opened[0].config.figure.model_dump(), axes)
    for name in set(figures) - set(possible := figures_of(view)):
        raise InputError(f"These results give no figure {quoted(name)}.{choices(name, possible)}")
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)

    out.mkdir(parents=True, exist_ok=True)
    with journal_style():
        for name in dict.fromkeys(figures or possible):
            save(draw(name, view, options), [out / f"{name}.{ending}" for ending in _FORMATS])
            click.echo(out / f"{name}.png")


def _options(view: "View", stored: dict[str, Any], typed: dict[str, Any]) -> dict[str, Any]:
    """What was typed, or else what the first config's `figure` says, where that still fits."""
    from spacerloss.study.results.rows import RESULTS, setting_keys

    keys = setting_keys(view.summary)
    x, columns, y_max = typed["x"], typed["columns"], typed["y_max"]
    for option, key in (("--x", x), ("--columns", columns)):
        if key and key not in keys:
            raise InputError(
                f"{option}: the results have no key {quoted(key)}.{choices(key, keys)}"
            )
    if x and x == columns:
        raise InputError("--x and --columns must be different keys.")
    if y_max is not None and not 0 < y_max <= 1e6:
        raise InputError(f"--y-max must be above 0 and at most 1e6, not {y_max}.")

    varying = [key for key, values in view.sweep.items() if len(values) > 1]
    if not x and stored["x"] in varying and stored["x"] != columns:
        x = stored["x"]
    # Several results stand in columns, unless nothing else is there to go on the axis.
    wished = RESULTS if RESULTS in varying and (x or varying != [RESULTS]) else stored["columns"]
    if not columns and wished in varying and wished != x:
        columns = wished
    return {"x": x, "columns": columns, "y_max": y_max or stored["y_max"]}
