from spacerloss.study.jobs.logs import logged
from spacerloss.study.jobs.steps import write_estimates

with logged(snakemake.log[0]):
    write_estimates(snakemake.params.job, snakemake.input.arrays, snakemake.output.estimates)
