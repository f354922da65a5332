from pathlib import Path

from spacerloss.study.jobs.logs import logged
from spacerloss.study.results.aggregate import aggregate
from spacerloss.study.results.provenance import keep_earlier

params, staged = snakemake.params, Path(snakemake.output[0]).parent
with logged(snakemake.log[0]):
    for files in params.watched:
        files.check()
    aggregate(params.groups, staged, params.provenance, params.swept)
    keep_earlier(staged.parents[1], params.provenance)
