rule estimate:
    input:
        arrays=f"{FOLDER}/{ARRAYS}",
    output:
        estimates=f"{FOLDER}/{ESTIMATES}",
    log:
        f"{FOLDER}/logs/estimate/{{setting}}.{{span}}.{{estimators}}.log",
    # Going before further simulation lets the bulky arrays be deleted early.
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=batch_memory,
        runtime=batch_runtime,
    params:
        estimators=lambda wildcards: [
            plan.estimators[one] for one in wildcards.estimators.split("+")
        ],
    script:
        "../../scripts/estimate.py"


rule aggregate:
    input:
        lambda wildcards: plan.estimates_to_await(afresh=workflow.dag_settings.forceall),
        stamp=plan.stamp,
    output:
        estimates=f"{FOLDER}/estimates.parquet",
        summary=report(
            f"{FOLDER}/summary.tsv",
            caption="../report/summary.rst",
            category="Tables",
            labels={"table": "summary, to download"},
        ),
        page=report(
            f"{FOLDER}/summary.html",
            caption="../report/summary.rst",
            category="Tables",
            labels={"table": "summary"},
        ),
        provenance=f"{FOLDER}/provenance.json",
    log:
        f"{FOLDER}/logs/aggregate.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    params:
        groups=lambda wildcards: list(plan.groups(afresh=workflow.dag_settings.forceall)),
        swept=[key for key, values in plan.config.sweep().items() if len(values) > 1],
        provenance=plan.provenance(),
    script:
        "../../scripts/aggregate.py"
