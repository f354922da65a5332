from spacerloss.study.jobs.fingerprint import code_digest

VERIFICATION = "results/verification"


rule check_theorems:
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
        code=code_digest(),  # a change in it makes Snakemake run the job again
    script:
        "../../scripts/check_theorems.py"


rule plot_theorems:
    input:
        table=rules.check_theorems.output.table,
    output:
        report(f"{VERIFICATION}/theorems.png", caption="../report/theorems.rst", category="Figures"),
        multiext(f"{VERIFICATION}/theorems", ".pdf", ".svg"),
    log:
        f"{VERIFICATION}/logs/plot_theorems.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    script:
        "../../scripts/plot_theorems.py"
