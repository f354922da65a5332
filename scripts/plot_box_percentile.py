from spacerloss.figures.box_percentile import box_percentile
from spacerloss.figures.layout import Layout
from spacerloss.figures.style import journal_style, save
from spacerloss.study.jobs.logs import logged
from spacerloss.study.results.tables import read_rho_hats
from spacerloss.study.results.text_tables import read_rows

with logged(snakemake.log[0]), journal_style():
    summary = read_rows(snakemake.input.summary)
    layout = Layout(summary, snakemake.params.sweep, snakemake.params.options)
    save(box_percentile(layout, read_rho_hats(snakemake.input.estimates)), snakemake.output)
