rule estimate:
    input:
        stamp_for(ESTIMATES),
        since,
        arrays=source(ARRAYS),
    output:
        estimates=f"{FOLDER}/{ESTIMATES}",
    log:
        f"{FOLDER}/logs/estimate/{{job}}.log",
    # Going before further simulation lets the bulky arrays be deleted early.
    priority: 1
    conda:
        environment
    resources:
        mem_mb=span_memory,
        runtime=span_runtime,
    params:
        job=the_job,
        last_run=lambda wildcards, output: outputs.place / LAST_RUN,
        provenance=lambda wildcards, output: plan.provenance,
    script:
        "../../scripts/estimate.py"


# Only for outside commands, whose faults may pass.
rule retry:
    input:
        stamp_for(RETRIED),
        first=rules.estimate.output.estimates,
        arrays=source(ARRAYS),
    output:
        estimates=update(f"{FOLDER}/{RETRIED}"),
    log:
        f"{FOLDER}/logs/retry/{{job}}.log",
    conda:
        environment
    resources:
        mem_mb=span_memory,
        runtime=span_runtime,
    params:
        job=the_job,
    script:
        "../../scripts/retry.py"


rule aggregate:
    input:
        users_files,
        estimates=all_estimates,
    output:
        estimates=temp(f"{STAGED}/estimates.parquet"),
        summary=temp(f"{STAGED}/summary.tsv"),
        further=temp([f"{STAGED}/{name}.tsv" for name in FURTHER]),
        provenance=temp(f"{STAGED}/provenance.json"),
    log:
        f"{FOLDER}/logs/aggregate.log",
    conda:
        environment
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    params:
        groups=lambda wildcards, input: list(plan.groups(list(map(str, input.estimates)))),
        watched=lambda wildcards, output: plan.experiment.watched(),
        provenance=lambda wildcards, output: plan.provenance,
        swept=lambda wildcards, output: plan.swept,
    script:
        "../../scripts/aggregate.py"
