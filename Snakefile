from snakemake.utils import min_version

from spacerloss.study.launch.snakefile import begin, finish, start
from spacerloss.study.results.provenance import stored

min_version("9.27")

# There is no `configfile:` line, because Snakemake would merge the default experiment into a
# user's. The plan takes config/config.yaml only when no other config is given.
plan = start(workflow, config)
config = stored(plan.place).get("config", {})  # a report describes the results that are there


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/estimate.smk"
include: "workflow/rules/plot.smk"
include: "workflow/rules/publish.smk"
include: "workflow/rules/verify.smk"


onstart:
    begin(plan)


onsuccess:
    finish(workflow, plan)


rule all:
    default_target: True
    input:
        rules.publish.output,


rule verification:
    input:
        rules.check_theorems.output,
        rules.plot_theorems.output,
