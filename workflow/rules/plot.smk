rule plot_box_percentile:
    input:
        estimates=rules.aggregate.output.estimates,
        summary=rules.aggregate.output.summary,
    output:
        staged_figures("box_percentile"),
    log:
        f"{FOLDER}/logs/plot_box_percentile.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    params:
        sweep=plan.config.sweep(),
        options=plan.config.figure.model_dump(),
    script:
        "../../scripts/plot_box_percentile.py"


rule plot_measures:
    input:
        comparisons=rules.aggregate.output.comparisons,
        summary=rules.aggregate.output.summary,
    output:
        staged_figures(*MEASURE_FIGURES, *["comparisons"] * COMPARES),
    log:
        f"{FOLDER}/logs/plot_measures.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    params:
        sweep=plan.config.sweep(),
        options=plan.config.figure.model_dump(),
    script:
        "../../scripts/plot_measures.py"
