OF_SWEEPS = ["effects", "heat_map", "nested_loop"]
ALONG = [f"along_{key}" for key in study.config.drawn()]
# The figures of each of the two jobs below, and whether this config gives them.
FIRST_FIGURES = {
    **dict.fromkeys(("box_percentile", "within_20", "coverage", "usable", *ALONG), HAS_ESTIMATORS),
    **dict.fromkeys(OF_SWEEPS, HAS_ESTIMATORS and study.config.is_large_sweep()),
    "statistics": bool(study.config.statistics),
    "comparisons": bool(study.config.comparisons),
    "cost": HAS_PAIRS,
}
OTHER_FIGURES = {**dict.fromkeys(("error", "width", "gain"), HAS_ESTIMATORS), "paired": HAS_PAIRS}


# Drawing is most of a small study's time, so two jobs of about equal work share it. The first
# draws what the page shows, and writes that too.
rule plot_estimates:
    input:
        rules.aggregate.output,
    output:
        staged_figures(FIRST_FIGURES),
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
        staged_figures(OTHER_FIGURES),
    log:
        f"{FOLDER}/logs/plot_measures.log",
