rule draw_trees:
    output:
        touch(receipt("draw_trees")),
    log:
        f"{FOLDER}/logs/draw_trees/{{job}}.log",
    conda:
        environment
    resources:
        mem_mb=memory_of("draw_trees"),
        runtime=runtime_of("draw_trees"),
    params:
        job=job_of("draw_trees"),
    script:
        "../../scripts/draw_trees.py"


# A rule's paths have a module's prefix.
study.locate(Path(rules.draw_trees.output[0]).parents[3])


# Arrays from our simulator are deleted by the job that reads them. A user's are kept.
rule simulate_arrays:
    input:
        waits_for("simulate_arrays", "draw_trees"),
    output:
        touch(
            receipt("simulate_arrays")
            if study.config.simulator
            else temp(receipt("simulate_arrays"))
        ),
    log:
        f"{FOLDER}/logs/simulate_arrays/{{job}}.log",
    conda:
        environment
    resources:
        mem_mb=memory_of("simulate_arrays"),
        runtime=runtime_of("simulate_arrays"),
    params:
        job=job_of("simulate_arrays"),
    script:
        "../../scripts/simulate_arrays.py"
