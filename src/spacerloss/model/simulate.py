"""Ordered arrays along trees."""

import numpy as np

from spacerloss.model.batch import Batch
from spacerloss.model.lineages import Lineages, equilibrium_length, widened
from spacerloss.model.trees import Trees
from spacerloss.model.types import Ints

MAX_FACTOR = 1000  # for gain_factor and block_length


def simulate_arrays(
    trees: Trees,
    rng: np.random.Generator,
    *,
    rho: float,
    mean_length: float,
    gain_factor: float = 1.0,
    block_length: float = 1.0,
) -> Batch:
    """Simulate one data set on each tree, from a root at equilibrium.

    `mean_length` is θ/ρ at the root; below it θ is multiplied by `gain_factor`. Spacers are lost
    in runs of mean `block_length`, each spacer still at rate `rho`.
    """
    replicates = len(trees)
    table: Ints = np.zeros((trees.nodes, replicates, 1), dtype=np.int32)
    counts = np.zeros((trees.nodes, replicates), dtype=np.intp)
    lineages = Lineages(table[-1].copy(), counts[-1].copy(), counts[-1].copy())
    for node in reversed(range(trees.nodes)):
        lineages.rows = table.reshape(counts.size, -1).take(trees.up[node], 0)
        lineages.count = counts.take(trees.up[node])
        loss = rho * trees.length[node]
        if node == trees.nodes - 1:
            lineages.gain(equilibrium_length(mean_length, block_length, replicates, rng))
        elif block_length == 1:
            lineages.evolve(loss, mean_length * gain_factor, rng)
        else:
            lineages.evolve_in_blocks(loss, mean_length * gain_factor, block_length, rng)
        width = lineages.rows.shape[1]
        table = widened(table, width)
        table[node, :, :width], counts[node] = lineages.rows, lineages.count

    lengths = counts[: trees.leaves].T.copy()
    leader_first = table[: trees.leaves, :, ::-1].transpose(1, 0, 2)
    filled = np.arange(table.shape[2])[::-1] < lengths[:, :, None]
    return Batch(trees, lengths, leader_first[filled])
