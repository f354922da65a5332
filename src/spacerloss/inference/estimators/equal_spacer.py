"""The paper's estimator: the gaps between the spacers that all arrays share (Theorem 3)."""

import numpy as np

from spacerloss.inference.estimates import DetailedEstimates
from spacerloss.inference.estimators.kernels import between_common
from spacerloss.inference.evidence.spacer_sets import Clades, at_parent, leaf_sets, pack, size
from spacerloss.inference.maximiser import maximise
from spacerloss.model.batch import Batch
from spacerloss.model.survival import Branches
from spacerloss.model.types import Floats, Ints


def equal_spacer(batch: Batch) -> DetailedEstimates:
    """Fit ρ to the spacers after the first common spacer, up to and including the last.

    Order proves that these were present at the root, so θ plays no part. Each contributes the
    probability of its presence pattern given that it is seen at all. Undefined when M < 2.
    """
    trees, branches = batch.trees, Branches.of(batch.trees)
    common = batch.carriers == trees.leaves
    common_spacers = common.sum(1)
    gaps = np.maximum(common_spacers - 1, 0)

    between = between_common(common, *batch.for_kernels)
    seen = Clades(trees, leaf_sets(batch) & pack(between)).inside
    in_gaps = size(seen[-1])
    kept_length = ((size(seen) + gaps) * branches.trees.length).sum(0)
    lost = size(at_parent(seen, trees) & ~seen).astype(float)

    def log_likelihood(rho: Floats, rows: Ints) -> Floats:
        survival = branches.take(rows).survival(rho)
        patterns = (lost.take(rows, 1) * survival.log_absent()).sum(0) - rho * kept_length[rows]
        return np.asarray(patterns - (gaps + in_gaps)[rows] * survival.log_seen(-1))

    evidence = {"common_spacers": common_spacers, "spacers_in_gaps": in_gaps}
    return maximise(log_likelihood, branches).fit(batch.mean_length, evidence)
