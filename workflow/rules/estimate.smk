rule estimate:
    input:
        arrays=f"{FOLDER}/{ARRAYS}",
    output:
        estimates=f"{FOLDER}/{ESTIMATES}",
    log:
        f"{FOLDER}/logs/estimate/{{settings}}/{{span}}.{{methods}}.log",
    # Going before further simulation lets the bulky arrays be deleted early.
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=batch_memory,
        runtime=batch_runtime,
    params:
        job=job,
    script:
        "../../scripts/estimate.py"


rule aggregate:
    input:
        lambda wildcards: plan.estimates_to_await(afresh=workflow.dag_settings.forceall),
    output:
        estimates=temp(f"{STAGED}/estimates.parquet"),
        summary=temp(f"{STAGED}/summary.tsv"),
        comparisons=temp([f"{STAGED}/comparisons.tsv"] * COMPARES),
        page=temp(f"{STAGED}/summary.html"),
        provenance=temp(f"{STAGED}/provenance.json"),
    log:
        f"{FOLDER}/logs/aggregate.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    params:
        groups=lambda wildcards: list(plan.groups(afresh=workflow.dag_settings.forceall)),
        folder=plan.place,
        provenance=plan.provenance(),
    script:
        "../../scripts/aggregate.py"
