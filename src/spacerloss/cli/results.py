"""`spacerloss plot` and `table`: stored results, made ready for a paper."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from spacerloss.common.errors import InputError, choices, listing, quoted

if TYPE_CHECKING:
    from spacerloss.study.results.view import View

_FORMATS = ("png", "pdf", "svg")
_FOLDER = click.Path(path_type=Path)
_RESULTS = click.argument("results", nargs=-1, required=True, type=_FOLDER)
_ESTIMATORS = click.option(
    "--estimator", "estimators", multiple=True, metavar="NAME", help="Show only this one."
)
_WHERE = click.option(
    "--where", multiple=True, metavar="KEY=VALUE", help="Show only these settings."
)
_PARTIAL = click.option(
    "--partial", is_flag=True, help="Take the settings that an unfinished run has finished."
)


@click.command()
@_RESULTS
@click.option("--out", type=_FOLDER, default="plots", show_default=True, help="Folder to write to.")
@click.option("--figure", "figures", multiple=True, metavar="NAME", help="Draw only this figure.")
@_ESTIMATORS
@_WHERE
@_PARTIAL
@click.option("--reference", metavar="NAME", help="The estimator that the others are paired with.")
@click.option("--x", metavar="KEY", help="The key on the horizontal axis; in bins, if it is drawn.")
@click.option("--columns", metavar="KEY", help="The key that changes from column to column.")
@click.option("--y-max", type=float, help="Top of the box-percentile axis.")
@click.option("--width", type=float, metavar="MM", help="The width, such as 85 for one column.")
@click.option(
    "--no-caption", is_flag=True, help="Write the caption to NAME.txt, and not into the figure."
)
def plot(
    results: tuple[Path, ...],
    out: Path,
    figures: tuple[str, ...],
    estimators: tuple[str, ...],
    where: tuple[str, ...],
    partial: bool,
    reference: str | None,
    no_caption: bool,
    **axes: Any,
) -> None:
    """Draw a study's figures again from its stored tables.

    RESULTS are folders that runs wrote. Several stand side by side, and the key `results` tells
    them apart. --figure, --estimator and --where may each be given more than once.
    """
    from spacerloss.common.style import journal_style, save
    from spacerloss.study.figures import check_figure, draw, figure_options, figures_of

    view = _view(results, where, estimators, reference, partial=partial)
    options = figure_options(view, axes | {"caption": not no_caption})
    for name in figures:  # before any is drawn
        check_figure(name, view)
    for folder in view.unpaired:
        click.echo(
            f"Warning: {folder} lacks the reference {view.reference!r}, so it has no pairs. "
            "--reference chooses another.",
            err=True,
        )

    out.mkdir(parents=True, exist_ok=True)
    with journal_style(view.words):
        for name in dict.fromkeys(figures or figures_of(view)):
            figure = draw(name, view, options)
            save(figure, [out / f"{name}.{ending}" for ending in _FORMATS])
            if no_caption:
                (out / f"{name}.txt").write_text(f"{figure.get_label()}\n", encoding="utf-8")
            click.echo(out / f"{name}.png")


@click.command()
@_RESULTS
@click.option(
    "--format",
    "form",
    type=click.Choice(["markdown", "latex"]),
    default="markdown",
    show_default=True,
)
@click.option(
    "--measure",
    "measures",
    multiple=True,
    type=click.Choice(["q50", "bias", "rmse", "log_rmse", "within_20", "coverage"]),
    help="A column. By default all but bias and rmse.",
)
@_ESTIMATORS
@_WHERE
@_PARTIAL
@click.option(
    "--along", metavar="KEY", help="Give means for each value of this key; bins, if it is drawn."
)
@click.option(
    "--of",
    "kind",
    type=click.Choice(["estimators", "statistics", "comparisons"]),
    help="What the rows are. By default the first of these that the study has.",
)
@click.option("--overall", is_flag=True, help="Average over all settings, and say what was found.")
def table(
    results: tuple[Path, ...],
    form: str,
    measures: tuple[str, ...],
    estimators: tuple[str, ...],
    where: tuple[str, ...],
    partial: bool,
    along: str | None,
    kind: str | None,
    overall: bool,
) -> None:
    """Print a study's measures as a table, with their Monte Carlo errors and a caption.

    RESULTS are folders that runs wrote. --measure, --estimator and --where may each be given more
    than once.
    """
    from spacerloss.study.config.roles import COMPARISON, ESTIMATOR
    from spacerloss.study.results.answer import Answer
    from spacerloss.study.results.latex import beyond_pdflatex, latex
    from spacerloss.study.results.pooled import Pooled
    from spacerloss.study.results.table import USUAL, Table, telling_apart

    whole = _view(results, where, estimators, partial=partial)
    views = {one.role.key: one for one in (whole, *whole.others.values())}
    if not (view := views.get(kind or whole.role.key)):
        raise InputError(f"These results have no {kind}.")
    if measures and view.role != ESTIMATOR:
        raise InputError("--measure is for tables of estimators.")
    if (along or overall) and view.role == COMPARISON:
        raise InputError("--along and --overall are for tables of estimators and statistics.")
    varying = [*view.drawn, *telling_apart(view)]
    asked = list(dict.fromkeys(measures)) or (USUAL if view.role == ESTIMATOR else ("mean",))
    if along and along not in varying:
        hint = choices(along, varying) if varying else " These results have none."
        raise InputError(f"--along takes a key that varies, not {quoted(along)}.{hint}")
    if along and overall:
        raise InputError("Give either --along or --overall.")
    if along and along in view.drawn:
        chosen = Table.of(view.along(along), asked)
    elif along or overall:
        chosen = Table(Pooled.of(view, asked).rows(along or ""), [along] if along else [], asked)
    else:
        chosen = Table.of(view, asked if view.role == ESTIMATOR else ())
    if overall:
        chosen = replace(chosen, remarks=Answer.of(whole).sentences)
    click.echo(text := latex(chosen) if form == "latex" else chosen.markdown())
    if form == "latex" and (letters := beyond_pdflatex(text)):
        click.echo(
            f"Warning: pdfLaTeX may lack {listing(letters)}. Use XeLaTeX or LuaLaTeX, with a font "
            "that has them.",
            err=True,
        )


def _view(
    folders: Sequence[Path],
    where: Sequence[str],
    estimators: Sequence[str],
    reference: str | None = None,
    *,
    partial: bool,
) -> "View":
    from spacerloss.study.results.opening import open_results
    from spacerloss.study.results.rows import PARTIAL
    from spacerloss.study.results.view import select

    warnings: list[str] = []
    results = [open_results(folder, partial=partial) for folder in folders]
    view = select(results, warnings, where, estimators, reference)
    if mark := view.summary[0].get(PARTIAL):
        click.echo(mark, err=True)
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)
    return view
