"""Loss in blocks: a test for it, the mean block length, and an interval that allows for it.

All three come from a parametric bootstrap on the data's own tree, at the proven-loss estimate.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from spacerloss.estimators.proven_loss import fit_trials, variance_inflation
from spacerloss.evidence.spacer_sets import size, unpack
from spacerloss.evidence.trials import find_trials
from spacerloss.fitting.peaks import TWO_SIDED_DROP
from spacerloss.model.batch import Batch
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import simulate_arrays
from spacerloss.model.survival import Branches
from spacerloss.model.trees import Trees
from spacerloss.model.types import Floats

BLOCK_LENGTHS = (1.5, 2.2, 3.3, 5.0, 8.0, 13.0, 20.0)
_FOR_TEST, _PER_LENGTH, _FOR_INTERVAL = 999, 300, 1000
SIMULATIONS = _FOR_TEST + _PER_LENGTH * len(BLOCK_LENGTHS) + _FOR_INTERVAL
_FEWEST_LOSSES = 5  # with fewer, one pair of neighbours would pass for very long blocks
_SPACERS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class BlockCheck:
    correlation: float
    p_value: float
    block_length: float | None  # None: longer than any of BLOCK_LENGTHS
    rho_low: float
    rho_high: float


def neighbour_correlation(batch: Batch) -> Floats:
    """The correlation of loss between neighbours that are trials on the same branch.

    Outcomes are measured from their own branch's share of losses, so a branch whose length is
    wrong does not look like a block. NaN where no branch has both outcomes and a pair.
    """
    trials = find_trials(batch)
    follows = np.ones(len(batch.cell) + 1, dtype=bool)
    follows[0] = follows[batch.lengths.cumsum()] = False
    second = np.flatnonzero(follows)
    pairs = np.unique(batch.cell[second - 1] * batch.width + batch.spacers[second])
    ahead = pairs // batch.width
    replicate = ahead // batch.width
    behind = replicate * batch.width + pairs % batch.width

    covariance, variance = np.zeros((2, len(batch)))
    for kept, lost in zip(trials.kept, trials.lost, strict=True):
        trial, gone = unpack(kept | lost).ravel(), unpack(lost).ravel()
        both = np.flatnonzero(trial[ahead] & trial[behind])
        share = (size(lost) / np.maximum(size(kept | lost), 1))[replicate[both]]
        product = (gone[ahead[both]] - share) * (gone[behind[both]] - share)
        covariance += np.bincount(replicate[both], product, len(batch))
        variance += np.bincount(replicate[both], share * (1 - share), len(batch))
    return np.asarray(
        np.divide(covariance, variance, where=variance > 0, out=np.full(len(batch), np.nan))
    )


def check_blocks(
    data: Batch, rng: np.random.Generator, progress: Callable[[int], object] = lambda _: None
) -> BlockCheck | None:
    """Check one data set; None if it has too few proven losses. `progress` counts simulations."""
    trials = find_trials(data)
    peak = fit_trials(trials, Branches.of(data.trees))
    observed = float(neighbour_correlation(data)[0])
    if size(trials.lost).sum() < _FEWEST_LOSSES or not peak.finite.size or np.isnan(observed):
        return None
    rho, mean_length = float(peak.rho[0]), float(data.mean_length[0])
    at_once = max(1, _SPACERS_AT_ONCE // len(data.spacers))

    def bootstrap(block_length: float, replicates: int) -> Iterator[Batch]:
        for start in range(0, replicates, at_once):
            trees = Trees.repeat(data.trees.tree(0), min(at_once, replicates - start))
            model = Model(rho=rho, mean_length=mean_length, block_length=block_length)
            yield from simulate_arrays(trees, rng, model).parts()
            progress(len(trees))

    def correlations(block_length: float, replicates: int) -> Floats:
        values = np.concatenate(
            [neighbour_correlation(b) for b in bootstrap(block_length, replicates)]
        )
        return np.extract(~np.isnan(values), values)  # the data have a value: like with like

    independent = correlations(1.0, _FOR_TEST)
    if not independent.size:
        return None
    p_value = (1 + (independent >= observed - 1e-12).sum()) / (1 + independent.size)

    # The block length at which the mean simulated correlation reaches the observed one.
    block_length: float | None = 1.0
    shorter, below = 1.0, float(independent.mean())
    for done, longer in enumerate(BLOCK_LENGTHS):
        if observed <= below:
            progress(_PER_LENGTH * (len(BLOCK_LENGTHS) - done))
            break
        values = correlations(longer, _PER_LENGTH)
        above = max(float(values.mean()), below) if values.size else below
        block_length = None
        if observed <= above:
            block_length = shorter * (longer / shorter) ** ((observed - below) / (above - below))
        shorter, below = longer, above

    # How far the likelihood at the true rate falls short of its peak, in 95% of such data sets.
    batches = bootstrap(block_length or BLOCK_LENGTHS[-1], _FOR_INTERVAL)
    falls = np.concatenate([_fall(batch, rho) for batch in batches])
    drop = float(np.quantile(falls[~np.isnan(falls)], 0.95))
    inflation = np.maximum(drop / TWO_SIDED_DROP, variance_inflation(trials, peak))
    low, high = peak.interval(inflation)[:, 0]
    return BlockCheck(observed, float(p_value), block_length, float(low), float(high))


def _fall(batch: Batch, rho: float) -> Floats:
    peaks = fit_trials(find_trials(batch), Branches.of(batch.trees))
    return peaks.height - peaks.curves(np.full(len(batch), np.log(rho)), np.arange(len(batch)))
