from pathlib import Path

from spacerloss.inference.learnt.learning import write_correction
from spacerloss.study.jobs.logs import logged

with logged(snakemake.log[0]):
    params, parts = snakemake.params, list(map(Path, snakemake.input))
    write_correction(Path(snakemake.output[0]), parts, params.seed, params.passes)
