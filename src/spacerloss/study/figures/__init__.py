"""A study's figures by name, and stored results as objects for a user's own code."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from spacerloss.common.errors import InputError, choices, quoted
from spacerloss.study.figures.box_percentile import box_percentile
from spacerloss.study.figures.layout import Layout
from spacerloss.study.figures.measures import MEASURES, measure_figure, paired_figure
from spacerloss.study.results.rows import RESULTS, setting_keys
from spacerloss.study.results.view import View

ALONG = "along_"  # before a drawn key: the figure of error and coverage in its bins
WIDTHS = (50, 500)  # mm


def figures_of(view: View) -> list[str]:
    """The names of those that the view has data for."""
    lacking = {"paired": not view.has_pairs, "comparisons": not view.comparisons}
    names = [name for name in ("box_percentile", "paired", *MEASURES) if not lacking.get(name)]
    return names + [ALONG + key for key in view.drawn]


def draw(name: str, view: View, options: Mapping[str, Any]) -> Figure:
    """`options` is as the config's `figure`, and may have a `width` in mm and `caption`.

    A drawn key that is asked for as `x` is cut into bins. So is the first, if nothing else varies.
    """
    if name not in (possible := figures_of(view)):
        raise InputError(f"These results give no figure {quoted(name)}.{choices(name, possible)}")
    if name == "comparisons":
        layout = Layout(view.comparisons, view.sweep, options, "comparison")
        return measure_figure(layout, MEASURES[name])
    measures = [name]
    if name.startswith(ALONG):
        x, measures = name.removeprefix(ALONG), ["log_error", "coverage"]
        options = {**options, "x": x, "columns": None}
    if view.drawn and not options.get("x") and len(view.settings) == 1:
        options = {**options, "x": view.drawn[0], "columns": None}
    if options.get("x") in view.drawn:
        view = view.along(options["x"])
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
