from spacerloss.study.jobs.steps import logged, write_estimates

with logged(snakemake.log[0]):
    write_estimates(snakemake.params.estimators, snakemake.input.arrays, snakemake.output.estimates)
