from spacerloss.study.jobs import resources as requests
from spacerloss.study.jobs.plan import ARRAYS, ESTIMATES, TREES
from spacerloss.study.launch.inputs import AFRESH, SHARE, Inputs

FOLDER = plan.folder
# Tables and figures are finished here, and only then take the place of the earlier ones.
STAGED = f"{FOLDER}/work/{plan.digest}"
ENVIRONMENT = "../../envs/environment.yaml"
COMPARES = bool(plan.config.comparisons)
PAIRS = len(plan.experiment.estimators) > 1
FORMATS = ("png", "pdf", "svg")
ROWS = plan.config.replicates * len(plan.experiment.settings) * len(plan.experiment.methods)
inputs = Inputs(workflow, plan)


wildcard_constraints:
    trees=r"[0-9a-f]+",
    settings=r"[0-9a-f+]+",
    span=r"\d+-\d+",
    methods=r"[\w+]+",


def span_memory(wildcards, attempt):
    return requests.grown(requests.span_memory_mb(plan.job_for(wildcards)), attempt)


def span_runtime(wildcards, attempt):
    return requests.grown(requests.span_minutes(plan.job_for(wildcards)), attempt)


def table_memory(wildcards, attempt):
    return requests.grown(requests.table_memory_mb(plan.config.replicates), attempt)


def table_runtime(wildcards, attempt):
    return requests.grown(requests.table_minutes(ROWS), attempt)


def staged_figures(*names):
    return temp(expand(f"{STAGED}/figures/{{name}}.{{ending}}", name=names, ending=FORMATS))


def published(file):
    """A result's final path. Those that the stored results have go into the report."""
    name, ending = Path(file).stem, Path(file).suffix
    if ending not in (".png", ".tsv", ".html") or (config and not (plan.place / file).exists()):
        return f"{FOLDER}/{file}"
    label = name.replace("_", " ") + (", to download" if ending == ".tsv" else "")
    return report(
        f"{FOLDER}/{file}",
        caption=f"../report/{name}.rst",
        category="Figures" if ending == ".png" else "Tables",
        labels={"result": label},
    )
