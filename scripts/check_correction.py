from pathlib import Path

from spacerloss.inference.learnt.learning import write_check
from spacerloss.study.jobs.logs import logged

with logged(snakemake.log[0]):
    write_check(*map(Path, [*snakemake.output, *snakemake.input]))
