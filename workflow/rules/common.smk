import sys

from spacerloss.common.errors import InputError
from spacerloss.study.config.roles import ESTIMATOR, ROLES
from spacerloss.study.jobs import costs
from spacerloss.study.jobs.plan import RECEIPT
from spacerloss.study.launch.snakefile import refusing
from spacerloss.study.results import publish

FOLDER = study.folder
# Tables and figures are finished here, and only then take the place of the earlier ones.
STAGED = f"{FOLDER}/{publish.STAGED}"
# The tables that only some configs give, and whether this one does.
HAS_ESTIMATORS, HAS_PAIRS = bool(study.config.estimators), len(study.config.entries(ESTIMATOR)) > 1
TABLES = {
    **{
        file: role in study.config.roles()
        for role in ROLES.values()
        for file in (role.table, role.file)
    },
    **dict.fromkeys(("overall.tsv", "effects.tsv"), HAS_ESTIMATORS),
    "paired.tsv": HAS_PAIRS,
    "needed.tsv": study.config.asks_how_many(),
    "timing.tsv": True,
}
FORMATS = ("png", "pdf", "svg")


wildcard_constraints:
    job=r"[0-9a-f]{16}",


def environment(wildcards):
    """Under --sdm conda, the one that planned the jobs, since they need the very same code.

    Snakemake calls `conda` on any environment that a rule names, and micromamba has none.
    """
    asked = "CONDA" in [method.name for method in workflow.deployment_settings.deployment_method]
    return sys.prefix if asked and Path(sys.prefix, "conda-meta").is_dir() else None


def stamp(output, is_current):
    """A file that is newer than the output unless that is current, so that its job runs again."""
    if is_current:
        return ancient(str(study.stamp))
    study.renew_stamp(Path(output))
    return str(study.stamp)


def stamp_unless_holding(file, text):
    """For a job that notes in this file what it was made from."""
    return stamp(file, Path(file).exists() and Path(file).read_text() == text)


def receipt(step, job="{job}"):
    """The empty file that tells Snakemake that a job has stored its work."""
    return f"{FOLDER}/{RECEIPT.format(step=step, job=job)}"


def receipts(step, jobs):
    """A receipt's name says all that its job depends on, so its date does not count."""
    return [ancient(receipt(step, job)) for job in jobs]


@refusing()
def planned(step, wildcards):
    return study.plan.job(step, wildcards.job)


def waits_for(step, earlier_step):
    return lambda wildcards: receipts(earlier_step, planned(step, wildcards).after)


def job_of(step):
    """Snakemake does not track a param that takes `output`. The receipt's name covers this one."""
    return lambda wildcards, output: planned(step, wildcards)


def memory_of(step):
    return lambda wildcards, attempt: costs.grown(
        study.plan.memory_mb(step, wildcards.job), attempt
    )


def runtime_of(step):
    return lambda wildcards, attempt: costs.grown(study.plan.minutes(step, wildcards.job), attempt)


def table_memory(wildcards, attempt):
    return costs.grown(study.plan.table_memory_mb, attempt)


def table_runtime(wildcards, attempt):
    return costs.grown(costs.table_minutes(study.config.replicates, study.plan.groups), attempt)


def staged_figures(figures):
    names = [name for name, is_given in figures.items() if is_given]
    return temp(expand(f"{STAGED}/figures/{{name}}.{{ending}}", name=names, ending=FORMATS))


def published(file):
    """A result's final path. Those that the stored results have go into the report."""
    name, ending, place = Path(file).stem, Path(file).suffix, study.place
    lacking = (place / "provenance.json").exists() and not (place / file).exists()
    if ending not in (".png", ".tsv", ".html") or lacking:
        return update(f"{FOLDER}/{file}")
    label = name.replace("_", " ") + (", to download" if ending == ".tsv" else "")
    return report(
        update(f"{FOLDER}/{file}"),
        caption=f"../report/{'along' if name.startswith('along_') else name}.rst",
        category="Figures" if ending == ".png" else "Tables",
        labels={"result": label},
    )


def refuse_result(wildcards):
    with refusing():
        raise InputError(
            f"This config gives no {FOLDER}/{wildcards.file}. Pairs need two estimators, "
            "statistics and comparisons their keys, a figure along a key a prior on it, and those of "
            "a whole sweep three keys or over a dozen settings."
        )
