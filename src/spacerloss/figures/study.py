"""A study's figures by name, from its stored tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from spacerloss.figures.box_percentile import box_percentile
from spacerloss.figures.layout import Layout
from spacerloss.figures.measures import MEASURES, measure_figure
from spacerloss.study.results.text_tables import read_rows


def draw(
    name: str, tables: Path, sweep: Mapping[str, Sequence[Any]], options: Mapping[str, Any]
) -> Figure:
    if name in MEASURES:
        measure = MEASURES[name]
        rows = read_rows(
            tables / ("summary.tsv" if measure.series == "estimator" else "comparisons.tsv")
        )
        return measure_figure(Layout(rows, sweep, options, measure.series), measure)
    from spacerloss.study.results.tables import read_rho_hats  # here, since Arrow is slow to load

    layout = Layout(read_rows(tables / "summary.tsv"), sweep, options)
    return box_percentile(layout, read_rho_hats(str(tables / "estimates.parquet")))
