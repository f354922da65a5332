# Tables and figures have fixed names, so they hang on a stamp that is named for all they depend
# on. Only the latest stamp is kept, which makes a return to an earlier config count as a change.
rule stamp:
    output:
        "results/{name}/work/{digest}.stamp",
    log:
        "results/{name}/logs/stamp/{digest}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=10,
        runtime=1,
    shell:
        "(rm -f results/{wildcards.name:q}/work/*.stamp && touch {output:q}) 2>{log:q}"
