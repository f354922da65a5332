from pathlib import Path

from spacerloss.study.jobs.logs import logged
from spacerloss.study.results.aggregate import aggregate
from spacerloss.study.results.provenance import keep_earlier

params = snakemake.params
with logged(snakemake.log[0]):
    aggregate(params.groups, Path(snakemake.output[0]).parent, params.provenance, params.swept)
    keep_earlier(params.folder, params.provenance)
