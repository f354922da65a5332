import re

RESULTS = [
    str(Path(file)).rpartition(f"{STAGED}/")[2]
    for step in (rules.aggregate, rules.plot_estimates, rules.plot_measures)
    for file in step.output
]
OPTIONAL = [
    *TABLES,
    *expand("figures/{name}.{ending}", name=[*FIRST_FIGURES, *OTHER_FIGURES], ending=FORMATS),
    *(f"figures/{path.name}" for path in study.place.glob("figures/along_*")),
]


# Its outputs are marked `update`, or Snakemake would delete the earlier results before it starts.
rule publish:
    input:
        lambda wildcards: stamp(study.place / RESULTS[0], study.results_hold()),
        staged=[f"{STAGED}/{file}" for file in RESULTS],
    output:
        [published(file) for file in RESULTS],
    log:
        f"{FOLDER}/logs/publish.log",
    localrule: True
    conda:
        environment
    params:
        folder=lambda wildcards, output: study.place,
        outdated=lambda wildcards, output: ["report.html", *(set(OPTIONAL) - set(RESULTS))],
        stored=lambda wildcards, output: publish.ForCaption(
            publish.stored(study.place).get("config")
        ),
    script:
        "../../scripts/publish.py"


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
