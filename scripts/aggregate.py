from spacerloss.study.jobs.steps import logged
from spacerloss.study.results.provenance import write_provenance
from spacerloss.study.results.tables import aggregate, write_summary_page

with logged(snakemake.log[0]):
    aggregate(snakemake.params.groups, snakemake.output.estimates, snakemake.output.summary)
    write_summary_page(snakemake.output.summary, snakemake.output.page, snakemake.params.swept)
    write_provenance(snakemake.output.provenance, snakemake.params.provenance)
