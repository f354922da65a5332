from pathlib import Path

from spacerloss.study.jobs.logs import logged
from spacerloss.study.jobs.reuse import check_imports
from spacerloss.study.results.aggregate import Pieces, aggregate

params, staged = snakemake.params, Path(snakemake.output[0]).parent
with logged(snakemake.log[0]):
    pieces = Pieces(staged.parents[1], params.provenance, params.swept)
    for files in params.watched:
        files.check()
    for key in (pieces.store.data_stamp, *(slot.key for slot in pieces.slots.values())):
        check_imports(pieces.place, key)
    aggregate(pieces, params.settings, staged)
