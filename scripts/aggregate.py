from spacerloss.study.jobs import logged
from spacerloss.study.provenance import write_provenance
from spacerloss.study.tables import aggregate, write_summary_page

with logged(snakemake.log[0]):
    aggregate(snakemake.params.groups, snakemake.output.estimates, snakemake.output.summary)
    write_summary_page(snakemake.output.summary, snakemake.output.page, snakemake.params.swept)
    write_provenance(snakemake.output.provenance, snakemake.params.provenance)
