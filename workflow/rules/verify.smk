VERIFICATION = "results/verification"


rule check_theorems:
    output:
        table=f"{VERIFICATION}/theorems.tsv",
        stamp=f"{VERIFICATION}/work/{plan.config.seed}-{code_digest('model', 'study')}.checked",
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
        stamp=rules.check_theorems.output.stamp,
    output:
        figure_files("theorems", VERIFICATION),
    log:
        f"{VERIFICATION}/logs/plot_theorems.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    script:
        "../../scripts/plot_theorems.py"
