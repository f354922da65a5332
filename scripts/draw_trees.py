from spacerloss.study.jobs.logs import logged
from spacerloss.study.jobs.steps import write_trees

with logged(snakemake.log[0]):
    write_trees(snakemake.params.job, snakemake.output.trees)
