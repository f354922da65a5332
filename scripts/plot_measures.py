from itertools import groupby
from pathlib import Path

from spacerloss.figures.layout import Layout
from spacerloss.figures.measures import MEASURES, measure_figure
from spacerloss.figures.style import journal_style, save
from spacerloss.study.jobs.logs import logged
from spacerloss.study.results.text_tables import read_rows

with logged(snakemake.log[0]), journal_style():
    table = {"estimator": snakemake.input.summary, "comparison": snakemake.input.comparisons}
    for name, paths in groupby(snakemake.output, lambda path: Path(path).stem):
        measure = MEASURES[name]
        rows = read_rows(str(table[measure.series]))
        layout = Layout(rows, snakemake.params.sweep, snakemake.params.options, measure.series)
        save(measure_figure(layout, measure), paths)
