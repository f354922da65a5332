from spacerloss.inference.learnt import learning
from spacerloss.study.config.digests import digest
from spacerloss.study.jobs.code import DATA, METHODS, Code

LEARNING = "results/learning"
# The folder's name changes with the code and the seed, so no lesson is ever stale.
LESSONS = f"{LEARNING}/{digest(study.config.seed, Code.of(*DATA, *METHODS))[:12]}"


rule simulate_lessons:
    output:
        f"{LESSONS}/{{part,[0-9]+}}.npz",
    log:
        f"{LEARNING}/logs/lessons_{{part}}.log",
    conda:
        environment
    resources:
        mem_mb=lambda wildcards, attempt: costs.grown(2000, attempt),
        runtime=lambda wildcards, attempt: costs.grown(15, attempt),
    params:
        seed=study.config.seed,
        batches=learning.BATCHES_PER_PART,
    script:
        "../../scripts/simulate_lessons.py"


rule learn_correction:
    input:
        expand(rules.simulate_lessons.output, part=range(learning.PARTS - 1)),
    output:
        f"{LEARNING}/correction.npz",
    log:
        f"{LEARNING}/logs/learn_correction.log",
    conda:
        environment
    resources:
        mem_mb=lambda wildcards, attempt: costs.grown(2500, attempt),
        runtime=lambda wildcards, attempt: costs.grown(30, attempt),
    params:
        seed=study.config.seed,
        passes=learning.PASSES,
    script:
        "../../scripts/learn_correction.py"


rule check_correction:
    input:
        correction=rules.learn_correction.output,
        kept_back=expand(rules.simulate_lessons.output, part=learning.PARTS - 1),
    output:
        f"{LEARNING}/check.tsv",
    log:
        f"{LEARNING}/logs/check_correction.log",
    conda:
        environment
    resources:
        mem_mb=lambda wildcards, attempt: costs.grown(1000, attempt),
        runtime=lambda wildcards, attempt: costs.grown(10, attempt),
    script:
        "../../scripts/check_correction.py"
