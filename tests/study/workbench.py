"""A study's jobs in this process, for the tests that are not about Snakemake."""

import re
import shlex
from pathlib import Path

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
    estimates = plan.estimates()
    files = {name: str(place / estimates.get(name, f"work/{name}")) for name in plan.jobs}
    for name, job in plan.jobs.items():  # each stands after the one whose file it reads
        Path(files[name]).parent.mkdir(parents=True, exist_ok=True)
        if job.methods:
            steps.write_estimates(job, files[job.source], files[name], str(place / LAST_RUN))
        elif job.source:
            steps.write_arrays(job, files[job.source], files[name])
        else:
            steps.write_trees(job, files[name])
    groups = plan.groups([files[name] for name in estimates])
    aggregate(list(groups), place, plan.provenance, plan.swept)
    return place


def table(folder, name="estimates.parquet"):
    import pandas as pd  # here, since a process under `blank_figures` has none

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
