from spacerloss.study.jobs import resources as requests
from spacerloss.study.jobs.plan import ARRAYS, ESTIMATES, TREES, code_digest

FOLDER = plan.folder
ENVIRONMENT = "../../envs/environment.yaml"
ROWS = plan.config.replicates * len(plan.experiment.settings) * len(plan.estimators)


wildcard_constraints:
    trees=r"n\d+-[0-9a-f]+",
    setting=r"n\d+-[0-9a-f]+",
    span=r"\d+-\d+",
    estimators=r"[\w+]+",


def task(wildcards):
    return plan.task(wildcards.get("setting") or wildcards.trees, wildcards.span)


def batch_memory(wildcards, attempt):
    return requests.grown(requests.batch_memory_mb(task(wildcards)), attempt)


def batch_runtime(wildcards, attempt):
    return requests.grown(requests.batch_minutes(task(wildcards)), attempt)


def table_memory(wildcards, attempt):
    return requests.grown(requests.table_memory_mb(plan.config.replicates), attempt)


def table_runtime(wildcards, attempt):
    return requests.grown(requests.table_minutes(ROWS), attempt)


def figure_files(name, *vector_formats, folder=f"{FOLDER}/figures"):
    """A PNG, which goes into the report, and further formats."""
    png = report(
        f"{folder}/{name}.png",
        caption=f"../report/{name}.rst",
        category="Figures",
        labels={"figure": name.replace("_", " ")},
    )
    return [png, *(f"{folder}/{name}.{ending}" for ending in vector_formats)]
