"""Coalescent trees from msprime."""

from collections.abc import Mapping
from typing import Any

import demes
import msprime
import numpy as np

from spacerloss.model.trees import Trees


def draw_trees(
    sample_size: int,
    replicates: int,
    rng: np.random.Generator,
    *,
    growth_rate: float = 0.0,
    demography: Mapping[str, Any] | None = None,
) -> Trees:
    """Draw haploid genealogies. By default each pair of lines merges at rate 1.

    `demography` is a demes graph as a dict. Its samples are spread evenly over the demes that
    exist at time 0, and its branch lengths are in generations.
    """
    if demography is None:
        model = msprime.Demography.isolated_model([1], growth_rate=[growth_rate])
        sampled = [model.populations[0].name]
    else:
        graph = demes.Graph.fromdict(dict(demography))
        model = msprime.Demography.from_demes(graph)
        sampled = [deme.name for deme in graph.demes if deme.end_time == 0]
    samples = {name: len(range(i, sample_size, len(sampled))) for i, name in enumerate(sampled)}

    nodes = 2 * sample_size - 1
    parent = np.full((replicates, nodes), nodes - 1)
    time = np.empty((replicates, nodes))
    genealogies = msprime.sim_ancestry(
        samples,
        demography=model,
        ploidy=1,
        num_replicates=replicates,
        random_seed=int(rng.integers(1, 2**32)),
        record_provenance=False,
    )
    # msprime numbers the samples first and the ancestors by age, as Trees does.
    for replicate, genealogy in enumerate(genealogies):
        parent[replicate, genealogy.edges_child] = genealogy.edges_parent
        time[replicate] = genealogy.nodes_time
    length = np.take_along_axis(time, parent, 1) - time
    return Trees(sample_size, parent.T.copy(), length.T.copy())
