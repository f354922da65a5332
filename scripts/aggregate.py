from spacerloss.study.jobs import logged
from spacerloss.study.provenance import write_provenance
from spacerloss.study.storage import stamped
from spacerloss.study.tables import aggregate

with logged(snakemake.log[0]), stamped(snakemake.output.stamp):
    aggregate(snakemake.params.groups, snakemake.output.estimates, snakemake.output.summary)
    write_provenance(snakemake.output.provenance, snakemake.params.provenance)
