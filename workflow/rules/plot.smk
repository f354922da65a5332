ALONG = [f"along_{key}" for key in study.config.drawn()]


# Drawing is most of a small study's time, so two jobs of about equal work share it. The first
# draws what the page shows, and writes that too.
rule plot_estimates:
    input:
        rules.aggregate.output,
    output:
        staged_figures("box_percentile", "within_20", "coverage", "usable", *ALONG),
        page=temp(f"{STAGED}/summary.html"),
    log:
        f"{FOLDER}/logs/plot_estimates.log",
    conda:
        environment
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    script:
        "../../scripts/plot.py"


use rule plot_estimates as plot_measures with:
    output:
        staged_figures("error", "width", "gain", *FURTHER),
    log:
        f"{FOLDER}/logs/plot_measures.log",
