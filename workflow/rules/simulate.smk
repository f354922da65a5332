# Forcing this rule outdates all earlier estimates of a method, those of other configs too.
rule mark_time:
    input:
        ancient(STAMP),
    output:
        f"{FOLDER}/{SINCE}",
    log:
        f"{FOLDER}/logs/mark_time/{{method}}.log",
    # Estimates wait for it, and until they are made the bulky arrays stay on the disk.
    priority: 1
    localrule: True
    conda:
        environment
    shell:
        'echo "$(date) $$" >{output:q} 2>{log:q}'


# The rule's paths have a module's prefix.
outputs = Outputs(plan, Path(rules.mark_time.output[0]).parents[2], Path(rules.mark_time.input[0]))


rule draw_trees:
    input:
        stamp_for(TREES),
    output:
        trees=f"{FOLDER}/{TREES}",
    log:
        f"{FOLDER}/logs/draw_trees/{{job}}.log",
    conda:
        environment
    resources:
        mem_mb=span_memory,
        runtime=span_runtime,
    params:
        job=the_job,
    script:
        "../../scripts/draw_trees.py"


rule simulate_arrays:
    input:
        stamp_for(ARRAYS),
        trees=source(TREES),
    output:
        arrays=f"{FOLDER}/{ARRAYS}" if plan.keeps_arrays else temp(f"{FOLDER}/{ARRAYS}"),
    log:
        f"{FOLDER}/logs/simulate_arrays/{{job}}.log",
    conda:
        environment
    resources:
        mem_mb=span_memory,
        runtime=span_runtime,
    params:
        job=the_job,
    script:
        "../../scripts/simulate_arrays.py"
