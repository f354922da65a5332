from pathlib import Path

from spacerloss.inference.learnt.learning import write_lessons
from spacerloss.study.jobs.logs import logged

with logged(snakemake.log[0]):
    params, part = snakemake.params, int(snakemake.wildcards.part)
    write_lessons(Path(snakemake.output[0]), params.seed, part, params.batches)
