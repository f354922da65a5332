from spacerloss.study.jobs.steps import logged, write_trees

with logged(snakemake.log[0]):
    write_trees(snakemake.params.task, snakemake.output.trees)
