from spacerloss.study.jobs.logs import logged
from spacerloss.study.jobs.steps import draw_trees

with logged(snakemake.log[0]):
    draw_trees(snakemake.params.job)
