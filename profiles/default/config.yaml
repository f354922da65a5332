# Snakemake applies this to every run of the workflow.

# With many small jobs, the default scheduler costs as much as the jobs.
scheduler: greedy
# Without `input`, because aggregation lists only the estimates that it still has to wait for.
rerun-triggers: [mtime, params]
rerun-incomplete: true
show-failed-logs: true
report-stylesheet: report.css
