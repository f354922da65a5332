rule draw_trees:
    output:
        trees=f"{FOLDER}/{TREES}",
    log:
        f"{FOLDER}/logs/draw_trees/{{trees}}.{{span}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=batch_memory,
        runtime=batch_runtime,
    params:
        job=job,
    script:
        "../../scripts/draw_trees.py"


rule simulate_arrays:
    input:
        trees=lambda wildcards: plan.trees_file(wildcards.settings, wildcards.span),
    output:
        arrays=temp(f"{FOLDER}/{ARRAYS}"),
    log:
        f"{FOLDER}/logs/simulate_arrays/{{settings}}.{{span}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=batch_memory,
        runtime=batch_runtime,
    params:
        job=job,
    script:
        "../../scripts/simulate_arrays.py"
