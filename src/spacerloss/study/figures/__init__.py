"""A study's figures by name, and stored results as objects for a user's own code."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from spacerloss.common.errors import InputError, choices, quoted
from spacerloss.common.style import journal_style
from spacerloss.study.config.roles import COMPARISON, ESTIMATOR, STATISTIC, Role
from spacerloss.study.figures.box_percentile import box_percentile
from spacerloss.study.figures.cost import cost
from spacerloss.study.figures.layout import Layout
from spacerloss.study.figures.measures import MEASURES, REJECTED, measure_figure, paired_figure
from spacerloss.study.figures.statistics import statistics_figure
from spacerloss.study.figures.sweep import OF_SWEEPS
from spacerloss.study.results.answer import Answer
from spacerloss.study.results.needed import needed
from spacerloss.study.results.opening import open_results
from spacerloss.study.results.pooled import pooled
from spacerloss.study.results.rows import RESULTS, Row, label, setting_keys
from spacerloss.study.results.table import telling_apart
from spacerloss.study.results.view import View, select

if TYPE_CHECKING:
    import pandas as pd

ALONG = "along_"  # before a drawn key: the figure of error and coverage in its bins
WIDTHS = (50, 500)  # mm
_FIRST_TITLES = {
    "statistics": "The distribution of each statistic",
    "comparisons": "How often each comparison finds a difference",
    "effects": "What each key does",
    "heat_map": "The two keys that matter most, over all estimators",
    "nested_loop": "Every setting",
}
_TITLES = {
    "within_20": "How often an estimate is close",
    "box_percentile": "The spread of the estimates",
    "coverage": "How often the intervals hold the truth",
}


def figures_of(view: View) -> list[str]:
    """The names of those that the view has data for."""
    names = [role.key for role in (STATISTIC, COMPARISON) if view.of(role)]
    if view.role != ESTIMATOR:
        return names
    names += ["box_percentile", *["paired"] * view.has_pairs, *MEASURES]
    names += [ALONG + key for key in view.drawn]
    names += ["cost"] * any(group.seconds > 0 for group in view.groups)
    if telling_apart(view):
        return [*names, *OF_SWEEPS]
    return [*names, "effects"] if view.drawn else names


def check_figure(name: str, view: View) -> None:
    if name not in (possible := figures_of(view)):
        raise InputError(f"These results give no figure {quoted(name)}.{choices(name, possible)}")


def titles_on_page(view: View) -> dict[str, str]:
    """The figures that summary.html shows if the run has drawn them, with their titles."""
    along = {ALONG + key: f"Error and coverage by {label(key)}" for key in view.drawn}
    return _FIRST_TITLES | along | _TITLES


def draw(name: str, view: View, options: Mapping[str, Any]) -> Figure:
    """Draw the figure of this name.

    `options` is as the config's `figure`, and may have a `width` in mm and `caption`.
    A drawn key that is asked for as `x` is cut into bins. So is the first, if nothing else varies.
    """
    check_figure(name, view)
    if name in OF_SWEEPS:
        return OF_SWEEPS[name](pooled(view), options)
    if name == "cost":
        return cost(view, options)
    if name == "comparisons" and (tests := view.of(COMPARISON)):
        return measure_figure(Layout(tests.summary, tests.sweep, options, "comparison"), REJECTED)
    if name == "statistics":
        view = view.of(STATISTIC) or view
    measures = [name]
    if name.startswith(ALONG):
        x, measures = name.removeprefix(ALONG), ["log_error", "coverage"]
        options = {**options, "x": x, "columns": None}
    if view.drawn and not options.get("x") and len(view.settings) == 1:
        options = {**options, "x": view.drawn[0], "columns": None}
    if options.get("x") in view.drawn:
        view = view.along(options["x"])
    if name == "statistics":
        return statistics_figure(view, options)
    if name == "paired":
        return paired_figure(Layout(list(view.paired()), view.sweep, options, company=view.shown))
    layout = Layout(view.summary, view.sweep, options)
    if name == "box_percentile":
        pairs = (group.read(["rho_hat", "rho"]) for group in view.groups)
        return box_percentile(layout, (rho_hat / rho for rho_hat, rho in pairs))
    return measure_figure(layout, *(MEASURES[one] for one in measures))


def figure_options(view: View, typed: Mapping[str, Any]) -> dict[str, Any]:
    """What was typed, or else what the first config's `figure` says, where that still fits."""
    keys, stored = setting_keys(view.summary), view.configs[0].figure
    x, columns, y_max, width = (typed.get(key) for key in ("x", "columns", "y_max", "width"))
    for option, key in (("--x", x), ("--columns", columns)):
        if key and key not in keys:
            raise InputError(
                f"{option}: the results have no key {quoted(key)}.{choices(key, keys)}"
            )
    if x and x == columns:
        raise InputError("--x and --columns must be different keys.")
    if y_max is not None and not 0 < y_max <= 1e6:
        raise InputError(f"--y-max must be above 0 and at most 1e6, not {y_max}.")
    if width is not None and not WIDTHS[0] <= width <= WIDTHS[1]:
        raise InputError(f"--width must be from {WIDTHS[0]} to {WIDTHS[1]} mm, not {width:g}.")

    varying = [key for key, values in view.sweep.items() if len(values) > 1]
    if not x and stored.x in (*varying, *view.drawn) and stored.x != columns:
        x = stored.x
    # Several results stand in columns, unless nothing else is there to go on the axis.
    wished = RESULTS if RESULTS in varying and (x or varying != [RESULTS]) else stored.columns
    if not columns and wished in varying and wished != x:
        columns = wished
    return {**typed, "x": x, "columns": columns, "y_max": y_max or stored.y_max}


class StudyResults:
    """The stored results of a study, as `read_results` returns them.

    Attributes
    ----------
    summary, estimates, paired, overall, effects, needed, timing : pandas.DataFrame
        The tables of these names. One that the study does not have is empty.
    statistics, comparisons : pandas.DataFrame
        Likewise, with a row for each setting and method.
    statistic_values, comparison_values : pandas.DataFrame
        Their numbers for each replicate.
    answer : list of str
        What the study found, in the sentences that end a run.
    figures : list of str
        The names that `figure` takes.
    partial : tuple or None
        If the results are partial, the number of finished settings and that of all.
    """

    def __init__(self, folder: Path, *, partial: bool = False) -> None:
        self._results = open_results(folder, partial=partial)
        self.partial = self._results.partial
        self._view = select([self._results], [])
        self.figures = figures_of(self._view)

    @cached_property
    def summary(self) -> "pd.DataFrame":
        return _frame(self._results.summary)

    @cached_property
    def estimates(self) -> "pd.DataFrame":
        return self._replicates(ESTIMATOR)

    @cached_property
    def statistic_values(self) -> "pd.DataFrame":
        return self._replicates(STATISTIC)

    @cached_property
    def comparison_values(self) -> "pd.DataFrame":
        return self._replicates(COMPARISON)

    def _replicates(self, role: Role) -> "pd.DataFrame":
        import pandas as pd

        path = self._results.path(role.file)
        return pd.read_parquet(path) if path.exists() else pd.DataFrame()

    @cached_property
    def paired(self) -> "pd.DataFrame":
        keys = [*setting_keys(self._view.summary), "estimator"]
        rows = self._view.paired()
        return _frame([{key: row[key] for key in keys} | row[".paired"] for row in rows])

    @cached_property
    def comparisons(self) -> "pd.DataFrame":
        return _frame(self._results.tables.get(COMPARISON, []))

    @cached_property
    def statistics(self) -> "pd.DataFrame":
        return _frame(self._results.tables.get(STATISTIC, []))

    @cached_property
    def needed(self) -> "pd.DataFrame":
        return _frame(needed(self._view))

    @cached_property
    def timing(self) -> "pd.DataFrame":
        return _frame(self._results.timing)

    @cached_property
    def overall(self) -> "pd.DataFrame":
        return _frame(pooled(self._view).overall_table() if self._results.summary else [])

    @cached_property
    def effects(self) -> "pd.DataFrame":
        return _frame(pooled(self._view).effects_table() if self._results.summary else [])

    @cached_property
    def answer(self) -> list[str]:
        return Answer.of(self._view).sentences

    def figure(
        self,
        name: str,
        *,
        where: Mapping[str, object] | None = None,
        estimators: Sequence[str] = (),
        x: str | None = None,
        width: float | None = None,
        caption: bool = True,
    ) -> Figure:
        """Draw one of the study's figures, to be changed or saved.

        Parameters
        ----------
        name : str
            One of `figures`.
        where : dict, optional
            Show only the settings with these values, such as ``{"rho": 0.5}``.
        estimators : list of str, optional
            Show only these.
        x : str, optional
            The key on the horizontal axis. A drawn key is cut into bins.
        width : float, optional
            In millimetres.
        caption : bool
            Whether the caption stands in the figure. `Figure.get_label` gives it either way.

        Returns
        -------
        matplotlib.figure.Figure
        """
        chosen = [f"{key}={value}" for key, value in (where or {}).items()]
        view = select(
            [self._results], [], chosen, [estimators] if isinstance(estimators, str) else estimators
        )
        with journal_style(view.words):
            return draw(
                name, view, figure_options(view, {"x": x, "width": width, "caption": caption})
            )


def _frame(rows: Sequence[Row]) -> "pd.DataFrame":
    import pandas as pd  # here, since a job that draws would wait half a second for it

    return pd.DataFrame(list(rows))
