from spacerloss.study.jobs.logs import logged
from spacerloss.study.results.page import write_summary_page
from spacerloss.study.results.provenance import keep_earlier, write_provenance
from spacerloss.study.results.tables import aggregate, aggregate_comparisons

output, params = snakemake.output, snakemake.params
with logged(snakemake.log[0]):
    config = params.provenance["config"]
    compared = [group for group in params.groups if group.method in config["comparisons"]]
    estimated = (group for group in params.groups if group.method in config["estimators"])
    rows = aggregate(estimated, output.estimates, output.summary)
    for path in output.comparisons:
        aggregate_comparisons(compared, path)
    write_summary_page(output.page, config["name"], rows)
    write_provenance(output.provenance, params.provenance)
    keep_earlier(params.folder, params.provenance)
