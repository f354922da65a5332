from spacerloss.study.jobs.logs import logged
from spacerloss.study.results.page import write_summary_page
from spacerloss.study.results.provenance import keep_earlier, write_provenance
from spacerloss.study.results.tables import aggregate

output, params = snakemake.output, snakemake.params
with logged(snakemake.log[0]):
    rows = aggregate(params.groups, output.estimates, output.summary)
    write_summary_page(output.page, params.provenance["config"]["name"], rows)
    write_provenance(output.provenance, params.provenance)
    keep_earlier(params.folder, params.provenance)
