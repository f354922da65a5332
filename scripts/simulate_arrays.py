from spacerloss.study.jobs.logs import logged
from spacerloss.study.jobs.steps import simulate_arrays

with logged(snakemake.log[0]):
    simulate_arrays(snakemake.params.job)
