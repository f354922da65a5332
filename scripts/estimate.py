from spacerloss.common.errors import InputError
from spacerloss.study.jobs.logs import logged
from spacerloss.study.jobs.steps import write_estimates

params = snakemake.params
with logged(snakemake.log[0]):
    try:
        write_estimates(
            params.job, snakemake.input.arrays, snakemake.output.estimates, str(params.last_run)
        )
    except InputError:  # a module has no `onstart` that would have recorded the run
        from spacerloss.study.results.provenance import write_record

        write_record(params.last_run, params.provenance)
        raise
