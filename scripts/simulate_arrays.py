from spacerloss.study.jobs.logs import logged
from spacerloss.study.jobs.steps import write_arrays

with logged(snakemake.log[0]):
    write_arrays(snakemake.params.job, snakemake.input.trees, snakemake.output.arrays)
