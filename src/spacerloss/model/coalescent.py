"""Coalescent trees from msprime."""

from collections.abc import Iterator, Mapping
from typing import Any

import demes
import msprime
import numpy as np

from spacerloss.model.trees import Tree, Trees, resolved

# msprime's rounding errors make it fail on slower growth, which moves no time by 0.001%.
_LEAST_GROWTH = 1e-6


def draw_trees(
    sample_size: int,
    replicates: int,
    rng: np.random.Generator,
    *,
    growth_rate: float = 0.0,
    demography: Mapping[str, Any] | None = None,
    beta_alpha: float = 0.0,
    sampling_span: float = 0.0,
) -> Trees:
    """Draw haploid genealogies. By default each pair of lines merges at rate 1.

    `demography` is a demes graph as a dict. Its samples are spread evenly over the demes that
    exist at time 0, and its branch lengths are in generations. A `beta_alpha` gives msprime's Beta
    coalescent, on its scale of time, with multiple mergers `resolved`. With a `sampling_span`, the
    samples are taken at even steps from time 0 back to that time.
    """
    if demography is None:
        growth_rate *= growth_rate >= _LEAST_GROWTH
        model = msprime.Demography.isolated_model([1], growth_rate=[growth_rate])
        sampled = [model.populations[0].name]
    else:
        graph = demes.Graph.fromdict(dict(demography))
        model = msprime.Demography.from_demes(graph)
        sampled = [deme.name for deme in graph.demes if deme.end_time == 0]
    samples: Any = {
        name: len(range(i, sample_size, len(sampled))) for i, name in enumerate(sampled)
    }
    if sampling_span:
        times = np.linspace(0, sampling_span, sample_size)
        samples = [msprime.SampleSet(1, time=time) for time in times]
    seed = int(rng.integers(1, 2**32))
    options = {"samples": samples, "demography": model, "ploidy": 1, "random_seed": seed}
    if beta_alpha:
        options["model"] = msprime.BetaCoalescent(alpha=beta_alpha)

    # msprime numbers the samples first and the ancestors by age, as a Tree does. A tree with a
    # multiple merger has fewer nodes, and leaves the end of its row unused.
    sizes, time = [], np.zeros((replicates, 2 * sample_size - 1))
    parent = np.tile(np.arange(time.shape[1]), (replicates, 1))
    for row, tables in enumerate(_genealogies(replicates, options)):
        sizes.append(len(tables["nodes"]["time"]))
        time[row, : sizes[-1]] = tables["nodes"]["time"]
        parent[row][tables["edges"]["child"]] = tables["edges"]["parent"]
    length = np.take_along_axis(time, parent, 1) - time
    if not beta_alpha:
        return Trees(sample_size, parent.T.copy(), length.T.copy())
    rows = zip(parent, length, sizes, strict=True)
    return Trees.of([resolved(Tree(("",) * sample_size, p[:n], t[:n])) for p, t, n in rows])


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
