"""A chunk of data sets from its seed. The jobs and `replay` both make their data here."""

import json
from dataclasses import replace

import numpy as np

from spacerloss.inference.history.inferred import with_inferred_trees
from spacerloss.model.batch import Batch
from spacerloss.model.simulate import evolve_arrays, with_faults
from spacerloss.model.trees import Tree, Trees
from spacerloss.study.config.problems import Problem
from spacerloss.study.config.settings import Task
from spacerloss.study.config.simulators import simulate_own


def true_trees(task: Task, chunk: int) -> Trees:
    """The trees that the arrays evolve along."""
    setting = task.setting
    if setting.tree:
        nodes = json.loads(setting.tree.content)
        tree = Tree(("",) * nodes["leaves"], np.array(nodes["parent"]), np.array(nodes["length"]))
        return Trees.repeat(tree, setting.chunk_size)
    # Imported here because msprime takes longer to load than most other jobs take to run.
    from spacerloss.model.coalescent import draw_trees

    return draw_trees(
        setting.sample_size,
        setting.chunk_size,
        task.rng(setting.trees_key, chunk),
        growth_rate=setting.growth_rate,
        demography=json.loads(setting.demography.content) if setting.demography else None,
    )


def data_as_seen(task: Task, chunk: int, trees: Trees) -> tuple[Batch, list[Problem]]:
    """The trees and arrays that the estimators get, and the warnings of a user's simulator."""
    setting, wanted = task.setting, task.stop - chunk
    problems: list[Problem] = []
    rng = task.rng(setting.arrays_key, chunk)
    if setting.simulator:
        batch, problems = simulate_own(setting, trees, rng, wanted)
    else:
        batch = evolve_arrays(trees, rng, setting.model)
    batch = with_faults(batch, setting.model, task.rng(setting.faults_key, chunk))
    if setting.tree_error:
        rng = task.rng(setting.key, chunk)
        batch = replace(batch, trees=trees.with_error(setting.tree_error, rng))
    # The last chunk is drawn whole too, so that asking for more replicates keeps the earlier ones.
    batch = batch.between(0, wanted)
    if setting.inferred_tree:
        # Lengths in gains are divided by the true θ, so that ρ̂ over ρ is the error of ρ̂/θ̂.
        trees = with_inferred_trees(batch).trees
        batch = replace(batch, trees=replace(trees, length=trees.length / setting.gain_rate))
    return batch, problems
