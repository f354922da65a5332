"""All that unordered data holds: which leaves carry each spacer."""

import numpy as np

from spacerloss.inference.estimates import DetailedEstimates
from spacerloss.inference.evidence.spacer_sets import at_parent, clades_of, size
from spacerloss.inference.maximiser import maximise
from spacerloss.model.batch import Batch
from spacerloss.model.survival import Branches, Survival
from spacerloss.model.trees import Trees
from spacerloss.model.types import Floats, Ints


def presence_pattern(batch: Batch) -> DetailedEstimates:
    """Fit θ and ρ to the Poisson counts of the presence patterns, with θ profiled out.

    A pattern's mean is θ/ρ, times the chance of the pattern below its carriers' common ancestor,
    times the chance that a spacer of that ancestor is seen nowhere outside its clade.
    """
    trees, branches = batch.trees, Branches.of(batch.trees)
    clades = clades_of(batch)
    # Below its common ancestor, a spacer is on every branch that has carriers on both sides.
    kept = clades.inside & clades.outside
    kept_length = (size(kept) * branches.trees.length).sum(0)
    lost = size(at_parent(kept | clades.ancestral, trees) & ~clades.inside).astype(float)
    ancestral = size(clades.ancestral)
    spacers = ancestral.sum(0)

    def log_likelihood(rho: Floats, rows: Ints) -> Floats:
        chosen = branches.take(rows)
        survival = chosen.survival(rho)
        per_node = lost.take(rows, 1) * survival.log_absent()
        per_node += ancestral.take(rows, 1) * np.log(_private(chosen.trees, survival))
        total = spacers[rows] * np.log(survival.distinct())
        return np.asarray(per_node.sum(0) - rho * kept_length[rows] - total)

    peaks = maximise(log_likelihood, branches)
    mean_length, rows = batch.mean_length, peaks.finite
    mean_length[rows] = spacers[rows] / branches.take(rows).survival(peaks.rho[rows]).distinct()
    shared = spacers - ancestral[: trees.leaves].sum(0)
    return peaks.fit(mean_length, {"spacers": spacers, "shared_spacers": shared})


def _private(trees: Trees, survival: Survival) -> Floats:
    """The share of each node's spacers that no leaf outside its clade carries."""
    inherited = survival.kept[:-1] * survival.absent_below.take(trees.up[:-1])
    inherited /= survival.absent[:-1]
    private = np.ones_like(survival.kept)
    for node in reversed(range(trees.nodes - 1)):
        private[node] = survival.dropped[node] + inherited[node] * private.take(trees.up[node])
    return private
