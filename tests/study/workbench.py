"""A study's jobs in this process, for the tests that are not about Snakemake."""

import re
import shlex
from pathlib import Path

import pandas as pd

import spacerloss
from spacerloss.study.config.experiment import load_experiment
from spacerloss.study.jobs import steps
from spacerloss.study.jobs.plan import LAST_RUN, Plan
from spacerloss.study.results.aggregate import aggregate
from spacerloss.study.results.provenance import write_record

BASE = {"replicates": 20, "sample_size": 6, "rho": 0.5, "mean_length": 20}


def planned(name="mine", **keys):
    return Plan(load_experiment([], BASE | keys, name=name))


def study(name="mine", **keys):
    """Writes the tables to results/<name> in the working directory, and returns that folder."""
    plan = planned(name, **keys)
    place = Path(plan.folder)
    write_record(place / LAST_RUN, plan.provenance)
    trees, arrays = (str(place / "logs" / step) for step in ("trees", "arrays"))
    files = {name: place / file for name, file in plan.estimates().items()}
    for name, file in files.items():
        file.parent.mkdir(parents=True, exist_ok=True)
        steps.write_trees(plan.jobs[name], trees)
        steps.write_arrays(plan.jobs[name], trees, arrays)
        steps.write_estimates(plan.jobs[name], arrays, str(file), str(place / LAST_RUN))
    groups = plan.groups(list(map(str, files.values())))
    aggregate(list(groups), place, plan.provenance, plan.swept)
    return place


def table(folder, name="estimates.parquet"):
    return (pd.read_table if name.endswith(".tsv") else pd.read_parquet)(folder / name)


def script(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)


def replay_arguments(text):
    """Those of the first command that a message gives."""
    return shlex.split(re.search(r"spacerloss (replay .*)", text)[1])


def estimate_from_files(folder, estimator):
    tree = spacerloss.parse_tree((folder / "tree.nwk").read_text())
    entries = re.findall(r">(.*)\n(.*)\n", (folder / "arrays.fa").read_text())
    arrays = {name: re.findall(r"\d+", spacers) for name, spacers in entries}
    return spacerloss.estimate(tree, arrays, estimator=estimator).rho
