import re

from spacerloss.study.results.provenance import stored

RESULTS = [
    str(Path(file)).rpartition(f"{plan.digest}/")[2]
    for step in (rules.aggregate, rules.plot_estimates, rules.plot_measures)
    for file in step.output
]
OPTIONAL = [
    *expand("{name}.tsv", name=["comparisons", "paired"]),
    *expand("figures/{name}.{ending}", name=["comparisons", "paired"], ending=FORMATS),
    *(f"figures/{path.name}" for path in outputs.place.glob("figures/along_*")),
]


# Snakemake deletes a job's outputs before it starts the job. So the results belong to a job that
# cannot run out of space or time: it only links finished files.
rule publish:
    input:
        lambda wildcards: stamp(outputs.renews_results()),
        staged=[f"{STAGED}/{file}" for file in RESULTS],
    output:
        [published(file) for file in RESULTS],
    log:
        f"{FOLDER}/logs/publish.log",
    localrule: True
    conda:
        environment
    params:
        folder=lambda wildcards, output: str(outputs.place),
        staged=lambda wildcards, input: str(Path(input.staged[0]).parent),
        files=lambda wildcards, output: RESULTS,
        outdated=lambda wildcards, output: [str(outputs.place / file) for file in OPTIONAL],
        stored=lambda wildcards, output: stored(outputs.place).get("config"),  # for the report
    shell:
        """
        exec 2>{log:q}
        rm -f {params.outdated:q} {params.folder:q}/report.html
        for file in {params.files:q}; do
            ln -f {params.staged:q}/"$file" {params.folder:q}/"$file" \
                || cp {params.staged:q}/"$file" {params.folder:q}/"$file"
        done
        # Snakemake touches each output in turn, and through a link would make an input the newer.
        rm -f {input.staged:q}
        """


# An earlier config may have left a result that this one lacks. With no rule for it, Snakemake would
# take it as it is.
rule no_such_result:
    input:
        refuse_result,
    output:
        f"{FOLDER}/{{file}}",
    log:
        f"{FOLDER}/logs/{{file}}.log",
    wildcard_constraints:
        file="|".join(re.escape(file) for file in OPTIONAL if file not in RESULTS) or "(?!)",
