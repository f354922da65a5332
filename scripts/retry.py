from spacerloss.study.jobs.logs import logged
from spacerloss.study.jobs.steps import retry_failures

job, files = snakemake.params.job, snakemake.input
with logged(snakemake.log[0]):
    retry_failures(job, files.first, files.arrays, snakemake.output.estimates)
