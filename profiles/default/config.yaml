# Snakemake applies this to every run of the workflow.

# With many small jobs, the default scheduler costs as much as the jobs.
scheduler: greedy
rerun-incomplete: true
show-failed-logs: true
report-stylesheet: report.css
