import gc
from itertools import groupby
from pathlib import Path

from spacerloss.study.jobs.logs import logged

tables = Path(snakemake.input[0]).parent
with logged(snakemake.log[0]):
    gc.disable()  # Matplotlib makes many objects, and next to no garbage until a figure is done
    from spacerloss.common.style import journal_style, save
    from spacerloss.study.figures import draw, titles_on_page
    from spacerloss.study.results.opening import open_results
    from spacerloss.study.results.report import write_summary_page
    from spacerloss.study.results.view import select

    view = select([open_results(tables)], [])
    options = view.configs[0].figure.model_dump()
    files = [path for path in map(Path, snakemake.output) if path.suffix != ".html"]
    gc.freeze()
    with journal_style(view.words):
        for name, paths in groupby(files, lambda path: path.stem):
            save(draw(name, view, options), paths)
            gc.collect()
    if snakemake.output.get("page"):
        titles = {tables / f"figures/{name}.svg": x for name, x in titles_on_page(view).items()}
        write_summary_page(view, {path: title for path, title in titles.items() if path in files})
