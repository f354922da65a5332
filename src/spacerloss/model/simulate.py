"""Ordered arrays along trees."""

import numpy as np

from spacerloss.model.batch import Batch
from spacerloss.model.events import equilibrium_length, evolve_by_events
from spacerloss.model.faults import with_faults
from spacerloss.model.lineages import Lineages, widened
from spacerloss.model.parameters import Model
from spacerloss.model.recombination import recombined
from spacerloss.model.trees import Trees
from spacerloss.model.types import Ints


def simulate_arrays(trees: Trees, rng: np.random.Generator, model: Model) -> Batch:
    """Simulate one data set on each tree, as it is read at the tips."""
    return with_faults(evolve_arrays(trees, rng, model), model, rng)


def evolve_arrays(trees: Trees, rng: np.random.Generator, model: Model) -> Batch:
    """The true arrays at the tips, from a root at equilibrium."""
    closed_form = model.single_losses and not model.ectopic
    factor = np.ones(trees.parent.shape)  # on ρ
    if model.clade_factor != 1:
        factor[trees.second_side() == (rng.random(len(trees)) < 0.5)] = model.clade_factor
    strains, replicates = trees, len(trees)
    if model.recombination:
        trees, numbers = recombined(strains, model.recombination * model.rho, rng)
        factor = np.take_along_axis(factor, numbers, 0)
    table: Ints = np.zeros((trees.nodes, replicates, 1), dtype=np.int32)
    counts = np.zeros((trees.nodes, replicates), dtype=np.intp)
    lineages = Lineages(table[-1].copy(), counts[-1].copy(), counts[-1].copy())
    for node in reversed(range(trees.nodes)):
        lineages.rows = table.reshape(counts.size, -1).take(trees.up[node], 0)
        lineages.count = counts.take(trees.up[node])
        loss = model.rho * factor[node] * trees.length[node]
        below_root = model.mean_length * model.gain_factor / factor[node]
        if node == trees.nodes - 1:
            lineages.gain(equilibrium_length(model.mean_length, model, replicates, rng))
        elif closed_form:
            lineages.evolve(loss, below_root, rng)
        else:
            evolve_by_events(lineages, loss, below_root, model, rng)
        width = lineages.rows.shape[1]
        table = widened(table, width)
        table[node, :, :width], counts[node] = lineages.rows, lineages.count

    lengths = counts[: trees.leaves].T.copy()
    leader_first = table[: trees.leaves, :, ::-1].transpose(1, 0, 2)
    filled = np.arange(table.shape[2])[::-1] < lengths[:, :, None]
    return Batch(strains, lengths, leader_first[filled])
