from itertools import groupby
from pathlib import Path

from spacerloss.figures.layout import Layout
from spacerloss.figures.measures import MEASURES, measure_figure
from spacerloss.figures.style import journal_style, save
from spacerloss.study.jobs.logs import logged
from spacerloss.study.results.text_tables import read_rows

with logged(snakemake.log[0]), journal_style():
    summary = read_rows(snakemake.input.summary)
    layout = Layout(summary, snakemake.params.sweep, snakemake.params.options)
    for name, paths in groupby(snakemake.output, lambda path: Path(path).stem):
        save(measure_figure(layout, MEASURES[name]), paths)
