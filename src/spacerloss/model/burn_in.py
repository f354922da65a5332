"""The burn-in of a sample of trees: those that a chain wrote before it had settled."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.model.cladograms import is_cladogram
from spacerloss.model.trees import Tree
from spacerloss.model.types import Floats

# At least this many trees are kept, and this share. Fewer say too little of the chain's spread.
_FEWEST_KEPT, _LEAST_SHARE_KEPT = 10, 0.25
_FAR = 3  # standard deviations of the settled trees, by which a burn-in lies apart from them
# The trees of a sample may be all but the same. Their spread then counts as this much.
_LEAST_SPREAD_OF_LOG_LENGTH, _LEAST_SPREAD_OF_SUPPORT = 0.01, 0.1

BURN_IN = Kind(
    "burn_in",
    Gravity.ROUTINE,
    "{count:tree} of burn-in dropped",
    "{place}: dropped the first {count:,} of its {total:,} trees as burn-in, since they differ "
    "from the rest in length or shape.",
)


def burn_in(trees: Sequence[Tree], notices: list[Notice], place: object) -> int:
    """How many trees to drop from the start of a sample, with a notice if any."""
    # Some programs write the tree that the chain starts from, with one length on every branch.
    count = next((number for number, tree in enumerate(trees) if not is_cladogram(tree)), 0)
    if len(trees) > _FEWEST_KEPT:
        log_length = np.log([tree.length.sum() for tree in trees])
        count = max(
            count,
            _unsettled(log_length, _LEAST_SPREAD_OF_LOG_LENGTH),
            _unsettled(_support(trees), _LEAST_SPREAD_OF_SUPPORT),
        )
    if count:
        notices.append(BURN_IN(count=count, place=place, total=len(trees)))
    return count


def _unsettled(trace: Floats, least_spread: float) -> int:
    """How many values at the start of a trace lie apart from the rest.

    The cut is that which leaves the least standard error of the mean (White's MSER rule). That
    would trim a settled chain too, so what it cuts off must also lie far from the rest: the
    farther, the fewer independent values the rest has to show its spread.
    """
    trace = trace - trace[-1]  # so that equal values have a variance of exactly zero
    kept = np.arange(len(trace), 0, -1)
    mean = trace[::-1].cumsum()[::-1] / kept
    variance = np.maximum((trace**2)[::-1].cumsum()[::-1] / kept - mean**2, least_spread**2)
    enough = kept >= max(_FEWEST_KEPT, _LEAST_SHARE_KEPT * len(trace))
    cut = int((variance / kept)[enough].argmin())
    if not cut:
        return 0
    far = _FAR * (1 + _FEWEST_KEPT / _independent_values(trace[cut:], variance[cut]))
    return cut if np.mean((trace[:cut] - mean[cut]) ** 2) > far**2 * variance[cut] else 0


def _independent_values(trace: Floats, variance: float) -> float:
    """The effective size of a trace, from the correlation between neighbours."""
    centred = trace - trace.mean()
    memory = max(float(centred[1:] @ centred[:-1]) / len(trace) / variance, 0)
    return len(trace) * (1 - memory) / (1 + memory)


def _support(trees: Sequence[Tree]) -> Floats:
    """For each tree, the share of the sample that has one of its splits, on average."""
    splits = list(map(_splits, trees))
    trees_with = Counter(split for own in splits for split in own)
    return np.array([fmean([trees_with[s] / len(trees) for s in own] or [1]) for own in splits])


def _splits(tree: Tree) -> set[int]:
    """A number for each way in which an inner branch parts the tips, wherever the root is.

    It is a sum of random numbers, one for each tip, since sets of tips would fill the memory.
    """
    tips = len(tree.names)
    below = np.random.default_rng(0).integers(2**62, size=tips).tolist()
    below += [0] * (len(tree.parent) - tips)
    for node, parent in enumerate(tree.parent[:-1].tolist()):
        below[parent] += below[node]
    sides = [min(own, below[-1] - own) for own in below[:-1]]
    return set(sides[tips:]) - set(sides[:tips])
