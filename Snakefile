from snakemake.utils import min_version

from spacerloss.study.launch.snakefile import Study
from spacerloss.study.results.headline import problems

min_version("9.27")

script_text = lambda name: Path(workflow.source_path(f"scripts/{name}.py")).read_text("utf-8")
# There is no `configfile:` line, because Snakemake would merge the default experiment into a
# user's. The study takes config/config.yaml only when no other config is given.
study = Study(workflow, config, __name__, script_text)
config = study.config.resolved() | {"extra": study.config.extra or {}}


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/estimate.smk"
include: "workflow/rules/plot.smk"
include: "workflow/rules/publish.smk"
include: "workflow/rules/verify.smk"
include: "workflow/rules/learn.smk"


onstart:
    study.begin()


onsuccess:
    study.end()
    for line in problems(study.place) if study.has_published() else []:
        print(line, file=sys.stderr)


onerror:
    study.end()


rule all:
    default_target: True
    input:
        rules.publish.output,


rule verification:
    input:
        rules.check_theorems.output,
        rules.plot_theorems.output,


rule learn:
    input:
        rules.check_correction.output,
