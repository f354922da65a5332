from snakemake.utils import min_version

from spacerloss.study.launch.command import name_python_safely, plan_or_exit

min_version("9.27")
name_python_safely()

# There is no `configfile:` line, because Snakemake would merge the default experiment into a
# user's. The plan takes config/config.yaml only when no other file is given.
plan = plan_or_exit(workflow.overwrite_configfiles, workflow.config_settings.config)
config = plan.stored_config()  # only the report reads this


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/stamp.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/estimate.smk"
include: "workflow/rules/plot.smk"
include: "workflow/rules/verify.smk"


localrules:
    all,
    stamp,
    verification,


rule all:
    default_target: True
    input:
        plan.stamp,
        rules.aggregate.output,
        rules.plot_box_percentile.output,
        rules.plot_measures.output,


rule verification:
    input:
        VERIFICATION_STAMP,
        rules.plot_theorems.output,
