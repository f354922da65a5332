rule estimate:
    input:
        waits_for("estimate", "simulate_arrays"),
    output:
        touch(receipt("estimate")),
    log:
        f"{FOLDER}/logs/estimate/{{job}}.log",
    # Going before further simulation lets the bulky arrays be deleted early.
    priority: 1
    conda:
        environment
    resources:
        mem_mb=memory_of("estimate"),
        runtime=runtime_of("estimate"),
    params:
        job=job_of("estimate"),
        # A module has no `onstart` that would record the run.
        record=lambda wildcards, output: study.is_module and study.plan.provenance,
    script:
        "../../scripts/estimate.py"


rule aggregate:
    input:
        lambda wildcards: study.users_files(),
        estimates=lambda wildcards: receipts("estimate", study.plan.jobs["estimate"]),
    output:
        temp([f"{STAGED}/{file}" for file, is_given in TABLES.items() if is_given]),
        temp(f"{STAGED}/provenance.json"),
    log:
        f"{FOLDER}/logs/aggregate.log",
    conda:
        environment
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    params:
        settings=lambda wildcards, output: study.plan.experiment.settings,
        watched=lambda wildcards, output: study.plan.experiment.watched(),
        provenance=lambda wildcards, output: study.plan.provenance,
        swept=lambda wildcards, output: study.plan.swept,
    script:
        "../../scripts/aggregate.py"
