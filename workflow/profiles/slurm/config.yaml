# Runs each job through Slurm. docs/cluster.md says how to adapt it to a site.
executor: slurm
jobs: 100  # the most jobs queued or running at once
retries: 2  # memory and runtime double with each attempt
keep-going: true
latency-wait: 60  # seconds for a file to show on a shared file system

# squeue works on every cluster. Where accounting is on, sacct is kinder to the controller.
slurm-status-command: squeue
# The seconds between polls. The plugin overrides Snakemake's own seconds-between-status-checks.
slurm-init-seconds-before-status-checks: 10

# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
