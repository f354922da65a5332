from pathlib import Path

from spacerloss.study.jobs.logs import logged
from spacerloss.study.verification.theorems import table, verify

with logged(snakemake.log[0]):
    checks = verify(snakemake.params.seed, snakemake.params.replicates)
    table(checks).to_csv(snakemake.output.table, sep="\t", index=False)
    Path(snakemake.output.made_from).write_text(snakemake.params.digest)
