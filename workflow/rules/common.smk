import os
import sys
from functools import cache

from spacerloss.common.errors import InputError
from spacerloss.study.jobs import sizes
from spacerloss.study.jobs.plan import ARRAYS, ESTIMATES, LAST_RUN, RETRIED, SINCE, TREES
from spacerloss.study.launch.snakefile import STAMP, Outputs, refusing

FOLDER = plan.folder
# Tables and figures are finished here, and only then take the place of the earlier ones.
STAGED = f"{FOLDER}/work/{plan.digest}"
# The tables and figures that only some configs give.
FURTHER = []
if len(plan.experiment.estimators) > 1:
    FURTHER.append("paired")
if plan.config.comparisons:
    FURTHER.append("comparisons")
FORMATS = ("png", "pdf", "svg")
INPUTS_MB = sizes.inputs_memory_mb(plan.experiment)
ROWS = plan.config.replicates * len(plan.experiment.settings) * len(plan.experiment.methods)


wildcard_constraints:
    job=r"[0-9a-f]+\.\d+-\d+",
    method=r"\w+",


def environment(wildcards):
    """Under --sdm conda, the one that planned the jobs, since they need the very same code.

    Snakemake calls `conda` on any environment that a rule names, and micromamba has none.
    """
    asked = "CONDA" in [method.name for method in workflow.deployment_settings.deployment_method]
    return sys.prefix if asked and Path(sys.prefix, "conda-meta").is_dir() else None


def stamp(renew):
    """An input that has a job run again if `renew`, and otherwise counts for nothing."""
    return STAMP if renew else ancient(STAMP)


def stamp_for(pattern):
    return lambda wildcards: stamp(outputs.renews_work(pattern, wildcards.job))


def the_job(wildcards, output=None):
    """Snakemake does not track a param that takes `output`. The file's name covers this one."""
    with refusing():
        return plan.job(wildcards)


def source(pattern):
    """The working file that a job reads."""
    return lambda wildcards: f"{FOLDER}/{pattern.format(job=the_job(wildcards).source)}"


def since(wildcards):
    return [f"{FOLDER}/{SINCE.format(method=one.id)}" for one in the_job(wildcards).methods]


@cache
def tell_once():
    for notice in outputs.notices():
        print(notice, file=sys.stderr)


def all_estimates(wildcards):
    tell_once()
    return [f"{FOLDER}/{file}" for file in plan.estimates().values()]


def users_files(wildcards):
    """If another rule is about to make one of them anew, the tables must wait and then refuse."""
    paths = (path for files in plan.experiment.watched() for path in files.digests)
    near = outputs.place == Path(FOLDER)  # a module's prefix would move a relative path
    return [os.path.relpath(path) if near else str(path) for path in paths]


def span_memory(wildcards, attempt):
    return sizes.grown(INPUTS_MB + sizes.span_memory_mb(the_job(wildcards)), attempt)


def span_runtime(wildcards, attempt):
    return sizes.grown(sizes.span_minutes(the_job(wildcards)), attempt)


def table_memory(wildcards, attempt):
    return sizes.grown(INPUTS_MB + sizes.table_memory_mb(plan.config.replicates), attempt)


def table_runtime(wildcards, attempt):
    return sizes.grown(sizes.table_minutes(ROWS), attempt)


def staged_figures(*names):
    return temp(expand(f"{STAGED}/figures/{{name}}.{{ending}}", name=names, ending=FORMATS))


def published(file):
    """A result's final path. Those that the stored results have go into the report."""
    name, ending, place = Path(file).stem, Path(file).suffix, outputs.place
    lacking = (place / "provenance.json").exists() and not (place / file).exists()
    if ending not in (".png", ".tsv", ".html") or lacking:
        return f"{FOLDER}/{file}"
    label = name.replace("_", " ") + (", to download" if ending == ".tsv" else "")
    return report(
        f"{FOLDER}/{file}",
        caption=f"../report/{'along' if name.startswith('along_') else name}.rst",
        category="Figures" if ending == ".png" else "Tables",
        labels={"result": label},
    )


def refuse_result(wildcards):
    with refusing():
        raise InputError(
            f"This config gives no {FOLDER}/{wildcards.file}. Pairs need two estimators, "
            "comparisons the key 'comparisons', and a figure along a key a prior on it."
        )
