# Drawing is most of a small study's time, so two jobs of about equal work share it.
rule plot_estimates:
    input:
        rules.aggregate.output,
    output:
        staged_figures("box_percentile", "error", "gain"),
    log:
        f"{FOLDER}/logs/plot_estimates.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    params:
        sweep=plan.config.sweep(),
        options=plan.config.figure.model_dump(),
    script:
        "../../scripts/plot.py"


rule plot_measures:
    input:
        rules.aggregate.output,
    output:
        staged_figures(
            "coverage", "usable", "width", *["paired"] * PAIRS, *["comparisons"] * COMPARES
        ),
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
        "../../scripts/plot.py"
