VERIFICATION = "results/verification"
VERIFICATION_STAMP = (
    f"{VERIFICATION}/work/{plan.config.seed}-{code_digest('model', 'study', 'figures')}.stamp"
)


rule check_theorems:
    input:
        stamp=VERIFICATION_STAMP,
    output:
        table=f"{VERIFICATION}/theorems.tsv",
    log:
        f"{VERIFICATION}/logs/check_theorems.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    params:
        seed=plan.config.seed,
        replicates=20_000,
    script:
        "../../scripts/check_theorems.py"


rule plot_theorems:
    input:
        table=rules.check_theorems.output.table,
    output:
        figure_files("theorems", "pdf", "svg", folder=VERIFICATION),
    log:
        f"{VERIFICATION}/logs/plot_theorems.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    script:
        "../../scripts/plot_theorems.py"
