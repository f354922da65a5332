rule plot_box_percentile:
    input:
        estimates=rules.aggregate.output.estimates,
        summary=rules.aggregate.output.summary,
    output:
        figure_files("box_percentile", "pdf", "svg"),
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
        summary=rules.aggregate.output.summary,
    output:
        coverage=figure_files("coverage", "svg"),
        error=figure_files("error", "svg"),
        usable=figure_files("usable", "svg"),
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
