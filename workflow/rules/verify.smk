from spacerloss.study.config.digests import digest
from spacerloss.study.jobs.code import DATA, METHODS, RESULTS as PRESENTATION, Code

VERIFICATION = "results/verification"
CHECKED = digest(
    study.config.seed,
    Code.of(*DATA, *METHODS, *PRESENTATION, "study/verification"),
    script_text("check_theorems"),
)


rule check_theorems:
    input:
        lambda wildcards: stamp_unless_holding(f"{VERIFICATION}/work/digest", CHECKED),
    output:
        table=f"{VERIFICATION}/theorems.tsv",
        made_from=f"{VERIFICATION}/work/digest",
    log:
        f"{VERIFICATION}/logs/check_theorems.log",
    conda:
        environment
    resources:
        mem_mb=lambda wildcards, attempt: costs.grown(1000, attempt),
        runtime=lambda wildcards, attempt: costs.grown(10, attempt),
    params:
        seed=study.config.seed,
        replicates=20_000,
        digest=CHECKED,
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
        environment
    resources:
        mem_mb=lambda wildcards, attempt: costs.grown(1000, attempt),
        runtime=lambda wildcards, attempt: costs.grown(10, attempt),
    script:
        "../../scripts/plot_theorems.py"
