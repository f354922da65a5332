from spacerloss.study.jobs.steps import logged, write_arrays

with logged(snakemake.log[0]):
    write_arrays(snakemake.params.task, snakemake.input.trees, snakemake.output.arrays)
