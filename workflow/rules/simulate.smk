# Only in a forced run. A change that we cannot see may have outdated any earlier working file.
rule forget:
    output:
        temp(touch(f"{FOLDER}/{AFRESH}")),
    log:
        f"{FOLDER}/logs/forget/{{run}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        work=lambda wildcards, output: str(Path(output[0]).parents[1]),
    shell:
        """
        find {params.work:q}/ -mindepth 1 -maxdepth 1 ! -name trees ! -name afresh \\
        -exec rm -r {{}} + 2>{log:q}
        """


rule draw_trees:
    output:
        trees=f"{FOLDER}/{TREES}",
    log:
        f"{FOLDER}/logs/draw_trees/{{trees}}.{{span}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=span_memory,
        runtime=span_runtime,
    params:
        job=plan.job_for,
    script:
        "../../scripts/draw_trees.py"


rule simulate_arrays:
    input:
        inputs.clean_slate,
        trees=lambda wildcards: plan.trees_file(wildcards.settings, wildcards.span),
    output:
        arrays=temp(f"{FOLDER}/{ARRAYS}"),
    log:
        f"{FOLDER}/logs/simulate_arrays/{{settings}}.{{span}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=span_memory,
        runtime=span_runtime,
    params:
        job=plan.job_for,
    script:
        "../../scripts/simulate_arrays.py"
