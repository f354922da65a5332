"""Coalescent trees from msprime."""

from collections.abc import Iterator, Mapping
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
    seed = int(rng.integers(1, 2**32))
    options = {"samples": samples, "demography": model, "ploidy": 1, "random_seed": seed}
    # msprime numbers the samples first and the ancestors by age, as Trees does.
    for replicate, tables in enumerate(_genealogies(replicates, options)):
        parent[replicate, tables["edges"]["child"]] = tables["edges"]["parent"]
        time[replicate] = tables["nodes"]["time"]
    length = np.take_along_axis(time, parent, 1) - time
    return Trees(sample_size, parent.T.copy(), length.T.copy())


def _genealogies(replicates: int, options: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The tables of the replicates that `msprime.sim_ancestry` gives.

    For a small tree, three quarters of its time go into making a tree sequence of them. Its
    simulator spares us that, but is not public, so a later msprime may have moved it.
    """
    try:
        simulator = msprime.ancestry._parse_sim_ancestry(**options)
        run, reset, _ = simulator.run, simulator.reset, simulator.tables.asdict
    except (AttributeError, TypeError):
        drawn = msprime.sim_ancestry(**options, num_replicates=replicates, record_provenance=False)
        yield from (genealogy.dump_tables().asdict() for genealogy in drawn)
        return
    for _ in range(replicates):
        run()
        yield simulator.tables.asdict()
        reset()
