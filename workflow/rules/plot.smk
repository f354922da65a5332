# Drawing is most of a small study's time, so two jobs of about equal work share it.
rule plot_estimates:
    input:
        rules.aggregate.output,
    output:
        staged_figures("box_percentile", "error", "gain", *["width"] * PAIRS),
    log:
        f"{FOLDER}/logs/plot_estimates.log",
    conda:
        environment
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    params:
        sweep=lambda wildcards, output: plan.config.sweep(),
        options=lambda wildcards, output: plan.config.figure.model_dump(),
    script:
        "../../scripts/plot.py"


use rule plot_estimates as plot_measures with:
    output:
        staged_figures(
            "coverage", "usable", "paired" if PAIRS else "width", *["comparisons"] * COMPARES
        ),
    log:
        f"{FOLDER}/logs/plot_measures.log",
