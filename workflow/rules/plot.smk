ALONG = [f"along_{key}" for key in study.config.drawn()]
OF_SWEEPS = ["effects", "heat_map", "nested_loop"]
ON_PAGE = ["comparisons"] * ("comparisons" in FURTHER) + OF_SWEEPS * study.config.is_large_sweep()


# Drawing is most of a small study's time, so two jobs of about equal work share it. The first
# draws what the page shows, and writes that too.
rule plot_estimates:
    input:
        rules.aggregate.output,
    output:
        staged_figures("box_percentile", "within_20", "coverage", "usable", *ALONG, *ON_PAGE),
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
        staged_figures("error", "width", "gain", *(x for x in FURTHER if x not in ON_PAGE)),
    log:
        f"{FOLDER}/logs/plot_measures.log",
