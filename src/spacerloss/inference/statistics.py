"""The paper's statistics of a data set, and their expected values in its model."""

from collections.abc import Callable
from functools import partial

import numpy as np

from spacerloss.inference.estimators.kernels import between_common
from spacerloss.model import batch_kernels
from spacerloss.model.batch import Batch, once_per_batch
from spacerloss.model.survival import Branches
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Floats, Ints


def common_spacers(batch: Batch) -> Ints:
    """M, the spacers that all arrays have."""
    return np.asarray(np.count_nonzero(batch.carriers == batch.trees.leaves, 1))


def distinct_spacers(batch: Batch) -> Ints:
    return np.asarray(np.count_nonzero(batch.carriers, 1))


def gap_spacers(batch: Batch) -> Ints:
    """The distinct spacers between the first and the last common one. For two leaves that is D."""
    return np.asarray(np.count_nonzero(_in_gaps(batch), 1))


@once_per_batch
def _in_gaps(batch: Batch) -> Bools:
    return between_common(batch.carriers == batch.trees.leaves, *batch.for_kernels)


def gap_spacers_of_three(batch: Batch, *, carriers: int, in_third: bool) -> Floats:
    """D1 … D4 of Theorem 5: those with so many carriers, with or without the distant leaf."""
    if batch.trees.leaves != 3:
        return np.full(len(batch), np.nan)
    alike = _in_gaps(batch) & (batch.carriers == carriers) & (_in_third(batch) == in_third)
    return np.asarray(np.count_nonzero(alike, 1), dtype=float)


@once_per_batch
def _in_third(batch: Batch) -> Bools:
    """The third leaf has the highest parent. In a star tree it is the last."""
    third = np.arange(3) == 2 - batch.trees.parent[2::-1].argmax(0)[:, None]
    own = batch.slices(batch.starts, batch.lengths * third)
    return np.asarray(batch_kernels.carriers(*own.for_kernels, batch.width) > 0)


STATISTICS: dict[str, Callable[[Batch], Floats | Ints]] = {
    "common_spacers": common_spacers,
    "gap_spacers": gap_spacers,
    "gap_spacers_1": partial(gap_spacers_of_three, carriers=1, in_third=False),
    "gap_spacers_2": partial(gap_spacers_of_three, carriers=1, in_third=True),
    "gap_spacers_3": partial(gap_spacers_of_three, carriers=2, in_third=False),
    "gap_spacers_4": partial(gap_spacers_of_three, carriers=2, in_third=True),
    "array_length": lambda batch: batch.mean_length,
    "distinct_spacers": distinct_spacers,
}


def expected_on_coalescent(rho: float, leaves: int) -> dict[str, float]:
    """Means under Kingman's coalescent, in units of θ/ρ.

    A common spacer survives the whole tree, whose length is a sum of exponential times. The paper
    gives that for two and three leaves, after Baumdicker, Hess and Pfaffelhuber (2012).
    """
    others = np.arange(1, leaves)
    return {
        "common_spacers": float(np.prod(others / (others + 2 * rho))),
        "array_length": 1.0,
        "distinct_spacers": float(1 + np.sum(2 * rho / (others + 2 * rho))),
    }


def expected_on_trees(rho: float, trees: Trees) -> dict[str, float]:
    """The same by Theorem 3, as means over these trees."""
    survival = Branches.of(trees).survival(np.full(len(trees), rho))
    return {
        "common_spacers": float(np.exp(-rho * trees.length[:-1].sum(0)).mean()),
        "array_length": 1.0,
        "distinct_spacers": float(survival.distinct().mean()),
    }
