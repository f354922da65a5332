# Runs each job through Slurm. docs/cluster.md says how to adapt it to a site.
executor: slurm
jobs: 100  # the most jobs queued or running at once
retries: 2  # memory and runtime double with each attempt
keep-going: true
latency-wait: 60  # seconds for a file to show on a shared file system

# Where the site keeps accounts, sacct knows every job, however long ago and on whichever cluster it
# ended. Elsewhere it fails, and Snakemake would wait for ever. You may put either word here.
__use_yte__: true
__definitions__:
  - import os
slurm-status-command: ?"squeue" if os.system("sacct --jobs 1 >/dev/null 2>&1") else "sacct"
# The seconds between polls, which grow to 180 while no job ends.
slurm-init-seconds-before-status-checks: 10

# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
