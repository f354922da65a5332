from spacerloss.study.jobs.failures import LAST_RUN
from spacerloss.study.jobs.logs import logged
from spacerloss.study.jobs.steps import estimate

job = snakemake.params.job
with logged(snakemake.log[0]):
    if snakemake.params.record:
        from spacerloss.study.results.provenance import write_record

        write_record(job.store.place / LAST_RUN, snakemake.params.record)
    estimate(job)
