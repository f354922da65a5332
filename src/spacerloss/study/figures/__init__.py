"""A study's figures by name."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from spacerloss.study.figures.box_percentile import box_percentile
from spacerloss.study.figures.layout import Layout
from spacerloss.study.figures.measures import MEASURES, measure_figure, paired_figure
from spacerloss.study.results.view import View


def figures_of(view: View) -> list[str]:
    """The names of those that the view has data for."""
    lacking = {"paired": not view.paired, "comparisons": not view.comparisons}
    return [name for name in ("box_percentile", "paired", *MEASURES) if not lacking.get(name)]


def draw(name: str, view: View, options: Mapping[str, Any]) -> Figure:
    """`options` is as the config's `figure`."""
    if name == "comparisons":
        layout = Layout(view.comparisons, view.sweep, options, "comparison")
        return measure_figure(layout, MEASURES[name])
    if name == "paired":
        everyone = [row["estimator"] for row in view.summary]
        return paired_figure(Layout(view.paired, view.sweep, options, company=everyone))
    layout = Layout(view.summary, view.sweep, options)
    if name == "box_percentile":
        return box_percentile(layout, view.rho_hats())
    return measure_figure(layout, MEASURES[name])
