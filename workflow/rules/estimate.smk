rule estimate:
    input:
        inputs.clean_slate,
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
        mem_mb=span_memory,
        runtime=span_runtime,
    params:
        job=plan.job_for,
    script:
        "../../scripts/estimate.py"


# Only under --batch: one batch of the estimates.
rule share:
    input:
        inputs.share,
    output:
        touch(f"{FOLDER}/{SHARE}"),
    log:
        f"{FOLDER}/logs/share/{{digest}}/{{part}}-of-{{parts}}{{run}}.log",
    wildcard_constraints:
        part=r"\d+",
        parts=r"\d+",
        run=r"(_\w+)?",
    localrule: True


rule aggregate:
    input:
        inputs.estimates,
    output:
        estimates=temp(f"{STAGED}/estimates.parquet"),
        summary=temp(f"{STAGED}/summary.tsv"),
        paired=temp([f"{STAGED}/paired.tsv"] * PAIRS),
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
        groups=lambda wildcards: list(plan.groups(afresh=inputs.afresh)),
        folder=plan.place,
        provenance=plan.provenance(),
        swept=plan.swept,
    script:
        "../../scripts/aggregate.py"
