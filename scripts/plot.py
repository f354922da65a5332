import gc
from itertools import groupby
from pathlib import Path

from spacerloss.study.jobs.logs import logged

params, tables = snakemake.params, Path(snakemake.input[0]).parent
with logged(snakemake.log[0]):
    gc.disable()  # Matplotlib makes many objects, and next to no garbage until a figure is done
    from spacerloss.common.style import journal_style, save
    from spacerloss.study.figures import draw
    from spacerloss.study.results.view import View

    view = View.of_run(tables, params.sweep)
    gc.freeze()
    with journal_style():
        for name, paths in groupby(snakemake.output, lambda path: Path(path).stem):
            save(draw(name, view, params.options), paths)
            gc.collect()
