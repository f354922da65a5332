from spacerloss.figures.layout import Layout
from spacerloss.figures.measures import MEASURES, measure_figure
from spacerloss.figures.style import journal_style, save
from spacerloss.study.jobs.steps import logged
from spacerloss.study.results.tables import read_summary

with logged(snakemake.log[0]), journal_style():
    summary = read_summary(snakemake.input.summary)
    layout = Layout(summary, snakemake.params.sweep, snakemake.params.options)
    for name in MEASURES:
        save(measure_figure(layout, name), snakemake.output[name])
