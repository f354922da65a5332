# Snakemake applies this to every run of the workflow.

# With many small jobs, the default scheduler costs as much as the jobs.
scheduler: greedy
# The names of the working files already change with the parameters, the inputs and the code.
rerun-triggers: mtime
rerun-incomplete: true
show-failed-logs: true
