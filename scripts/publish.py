from spacerloss.study.jobs.logs import logged
from spacerloss.study.results.publish import publish

with logged(snakemake.log[0]):
    publish(snakemake.params.folder, snakemake.params.outdated)
