"""A chunk of data sets from its seed. The jobs and `replay` both make their data here."""

import json
from dataclasses import replace

import numpy as np

from spacerloss.inference.history.inferred import with_inferred_trees
from spacerloss.model.batch import Batch
from spacerloss.model.parameters import DEPARTURES
from spacerloss.model.simulate import evolve_arrays, with_faults
from spacerloss.model.trees import Trees
from spacerloss.study.config.problems import Problem
from spacerloss.study.config.settings import Task
from spacerloss.study.config.simulators import simulate_own


def true_trees(task: Task, chunk: int) -> Trees:
    """The trees that the arrays evolve along."""
    setting = task.setting
    if file := setting.tree or setting.trees:
        return file.trees.take(np.arange(chunk, chunk + setting.chunk_size) % len(file.trees))
    # Imported here because msprime takes longer to load than most other jobs take to run.
    from spacerloss.model.coalescent import draw_trees

    return draw_trees(
        setting.sample_size,
        setting.chunk_size,
        task.rng(setting.trees_key, chunk),
        growth_rate=setting.growth_rate,
        beta_alpha=setting.beta_alpha,
        sampling_span=setting.sampling_span,
        demography=json.loads(setting.demography.content) if setting.demography else None,
    )


def data_as_seen(task: Task, chunk: int, trees: Trees) -> tuple[Batch, list[Problem]]:
    """The trees and arrays that the estimators get, and the warnings of a user's simulator."""
    setting, wanted = task.setting, task.stop - chunk
    drawn = replace(task, start=chunk, stop=chunk + len(trees)).drawn()
    problems: list[Problem] = []
    rng = task.rng(setting.arrays_key, chunk)
    if setting.simulator:
        batch, problems = simulate_own(drawn, trees, rng, wanted)
    else:
        # Without the faults, whose priors must not change the random numbers of the true arrays.
        faultless = {key: DEPARTURES[key].default for key in drawn.model.departures("reading")}
        batch = evolve_arrays(trees, rng, replace(drawn.model, **faultless))
    batch = with_faults(batch, drawn.model, task.rng(setting.faults_key, chunk))
    if setting.tree_error:
        rng = task.rng(setting.key, chunk)
        batch = replace(batch, trees=trees.with_error(setting.tree_error, rng))
    # The last chunk is drawn whole too, so that asking for more replicates keeps the earlier ones.
    batch = batch.between(0, wanted)
    if setting.inferred_tree:
        # Lengths in gains are divided by the true θ, so that ρ̂ over ρ is the error of ρ̂/θ̂.
        trees = with_inferred_trees(batch).trees
        theta = np.broadcast_to(drawn.gain_rate, setting.chunk_size)[:wanted]
        batch = replace(batch, trees=replace(trees, length=trees.length / theta))
    return batch, problems
