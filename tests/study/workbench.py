"""A study's jobs in this process, for the tests that are not about Snakemake."""

import re
import shlex
from pathlib import Path

import spacerloss
from spacerloss.study.config.experiment import load_experiment
from spacerloss.study.jobs import steps
from spacerloss.study.jobs.failures import LAST_RUN
from spacerloss.study.jobs.keys import Keys
from spacerloss.study.jobs.plan import Plan
from spacerloss.study.results.aggregate import Pieces, aggregate
from spacerloss.study.results.provenance import write_record

BASE = {"replicates": 20, "sample_size": 6, "rho": 0.5, "mean_length": 20}


def planned(name="mine", *, script=str, **given):
    experiment = load_experiment([], BASE | given, name=name)
    keys = Keys(experiment, Path("results", name), script)
    for sentence in keys.examine():
        print(sentence)
    return Plan(experiment, keys)


def begun(name="mine", **keys):
    plan = planned(name, **keys)
    write_record(plan.store.place / LAST_RUN, plan.provenance)
    return plan


def study(name="mine", **keys):
    """Writes the tables to results/<name> in the working directory, and returns that folder."""
    plan = begun(name, **keys)
    for step, jobs in plan.jobs.items():
        for job in jobs.values():
            getattr(steps, step)(job)
    place = plan.store.place
    aggregate(Pieces(place, plan.provenance, plan.swept), plan.experiment.settings, place)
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
