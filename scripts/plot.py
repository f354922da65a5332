from itertools import groupby
from pathlib import Path

from spacerloss.figures.study import draw
from spacerloss.figures.style import journal_style, save
from spacerloss.study.jobs.logs import logged
from spacerloss.study.results.view import View

params, tables = snakemake.params, Path(snakemake.input[0]).parent
with logged(snakemake.log[0]), journal_style():
    view = View.of_run(tables, params.sweep)
    for name, paths in groupby(snakemake.output, lambda path: Path(path).stem):
        save(draw(name, view, params.options), paths)
