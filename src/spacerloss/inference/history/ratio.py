"""ρ/θ on a tree that was inferred from the same arrays: losses per spacer for each spacer gained.

Such a tree has no unit of time, but the unit cancels from the ratio. It is that of `robust_loss`.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Self

import numpy as np

from spacerloss.inference.estimates import DetailedEstimates, Estimates
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.inference.estimators.robust_loss import gain_rate, robust_loss
from spacerloss.inference.evidence.screening import screen
from spacerloss.model.batch import Batch
from spacerloss.model.trees import Tree, Trees, collapsed, prune
from spacerloss.model.types import Floats, Ints

_COUNTS = ("kept", "lost", "loss_events")


def estimator_for(name: str, *, inferred: bool) -> Callable[..., DetailedEstimates]:
    """The estimator of this name. On an inferred tree, `robust_loss` gives ρ/θ."""
    return loss_per_gain if inferred and name == "robust_loss" else ESTIMATORS[name]


def loss_per_gain(batch: Batch, *, complete: bool = False) -> DetailedEstimates:
    """ρ/θ in the place of ρ, for a batch whose trees were inferred. θ is 1 by definition.

    The interval allows for the gains too, since they are all that measures the branches.
    """
    batch = batch.completed() if complete else batch
    return _together([Rates.of(batch.between(row, row + 1)) for row in range(len(batch))])


@dataclass(frozen=True)
class Rates:
    """The losses and gains of one data set, within its sets of related strains."""

    losses: DetailedEstimates | None  # None if no two related arrays differ
    sets: list[Batch]

    @classmethod
    def of(cls, batch: Batch) -> Self:
        ((tree, arrays),) = batch

        def only(*sets: list[int]) -> Batch:
            names = [{tree.names[leaf] for leaf in leaves} for leaves in sets]
            part = collapsed(prune(tree, set().union(*names)))
            part = with_usual_joins(part, _between(part, names))
            leaves = sorted(chain(*sets))
            own = batch.slices(batch.starts[:, leaves], batch.lengths[:, leaves])
            whole = None if batch.whole is None else batch.whole[:, leaves]
            numbers = np.unique(own.spacers, return_inverse=True)[1]
            return Batch(Trees.repeat(part), own.lengths, numbers, whole, own.breaks)

        listed = list(arrays.values())
        varied = [
            one for one in related_sets(listed) if len({frozenset(listed[i]) for i in one}) > 1
        ]
        sets = [only(leaves) for leaves in varied]
        if len(sets) < 2:
            return cls(robust_loss(sets[0]) if sets else None, sets)
        return cls(robust_loss(only(*varied)), sets)

    def gains(self, rho: float) -> Floats:
        """θ̂ if ρ were known, and the ends of its interval. Each set counts by its tree's length.

        What the ancestor of a set had is no gain, since nothing tells how long it took.
        """
        if not self.sets:
            return np.full(3, np.nan)
        rate = np.array([rho])
        each = np.hstack([gain_rate(screen(one).evidence, rate, rate, rate) for one in self.sets])
        weight = np.array([one.trees.length.sum() for one in self.sets])
        weight /= weight.sum()
        theta = each[0] @ weight
        below, above = np.linalg.norm((each[1:] - each[0]) * weight, axis=1)
        return np.array([theta, max(theta - below, 0), theta + above])

    @cached_property
    def theta(self) -> float:
        if self.losses is None:
            return np.nan
        # With no trial at all, the gains that were seen stand for all of them.
        return float(self.gains(np.nan_to_num(_ends(self.losses)[1], posinf=np.inf))[0])


def related_sets(arrays: Sequence[Sequence[Hashable]]) -> list[list[int]]:
    """The places of the arrays that shared spacers link, directly or through other arrays."""
    from scipy.sparse import coo_array, csgraph  # here, since most jobs need no SciPy

    first: dict[Hashable, int] = {}
    links = {(i, first.setdefault(s, i)) for i, array in enumerate(arrays) for s in array}
    ends = np.array(list(links), dtype=np.intp).reshape(-1, 2).T
    graph = coo_array((np.ones(len(links)), tuple(ends)), (len(arrays), len(arrays)))
    members = defaultdict(list)
    for place, label in enumerate(csgraph.connected_components(graph, directed=False)[1]):
        members[label].append(place)
    return list(members.values())


def with_usual_joins(tree: Tree, joins: Sequence[int]) -> Tree:
    """The branches that join unrelated sets, at the mean length of the others.

    No spacer crosses them, so they hold no trial. But the mean length decides which proofs on other
    branches are believed, and their made-up length must have no say in that.
    """
    length, others = tree.length.copy(), np.delete(tree.length[:-1], joins)
    length[list(joins)] = others.mean() if others.size else 0
    return replace(tree, length=length)


def _between(tree: Tree, sets: list[set[str]]) -> list[int]:
    """The nodes whose branches lie within none of the sets of strains."""
    within = np.zeros(len(tree.parent), dtype=bool)
    for names in sets:
        below = tree.carriers_below(leaf for leaf, name in enumerate(tree.names) if name in names)
        within |= (below > 0) & (below < len(names))
    return np.flatnonzero(~within[:-1]).tolist()


def _together(each: Sequence[Rates], widening: float = 1.0) -> DetailedEstimates:
    fits = [rates.losses and rates.losses.widened(widening) for rates in each]
    ends = np.array([_ratio(*pair) for pair in zip(each, fits, strict=True)]).T

    def log_likelihood(ratio: Floats, rows: Ints) -> Floats:
        values = np.zeros(len(rows))
        for row in np.unique(rows):
            if fit := fits[row]:
                rho = _as_rho(ratio[rows == row], ends[:, row], _ends(fit))
                values[rows == row] = fit.log_likelihood(rho, np.zeros(len(rho), dtype=np.intp))
        return values

    return DetailedEstimates(
        rho=ends[1],
        rho_low=ends[0],
        rho_high=ends[2],
        evidence={
            name: np.array([fit.evidence[name][0] if fit else 0 for fit in fits])
            for name in _COUNTS
        },
        log_likelihood=log_likelihood,
        widened=lambda factor: _together(each, widening * factor),
        per_gain=True,
    )


def _ends(fit: Estimates) -> Floats:
    """The lower end, the estimate and the upper end of one data set."""
    return np.asarray(fit.table()[[2, 0, 3], 0])


def _ratio(rates: Rates, fit: Estimates | None) -> Floats:
    """As `_ends`, for ρ/θ.

    On a known tree a higher ρ would hide more gains, and much of its error would cancel from the
    ratio. But these lengths were fitted to the same arrays, so the whole error of ρ̂ stays.
    """
    if fit is None:
        return np.full(3, np.nan)
    rho = _ends(fit)
    theta, fewest, most = np.array([rates.gains(one) for one in rho]).T
    with np.errstate(divide="ignore", invalid="ignore"):
        low, ratio, high = np.where(np.isinf(rho), np.inf, rho / theta[1])
        if not 0 < ratio < np.inf:
            highest = np.inf if np.isinf(rho[2]) else rho[2] / fewest[2]
            return np.array([rho[0] / most[0], ratio, highest])
        # The errors of the losses and of the gains add in squares, on each side.
        below = np.hypot(np.log(ratio / low), np.log(most[1] / theta[1]))
        above = np.hypot(np.log(high / ratio), np.log(theta[1] / fewest[1]))
    return np.asarray(ratio * np.exp([-below, 0, above]))


def _as_rho(ratio: Floats, ratio_ends: Floats, rho_ends: Floats) -> Floats:
    """Stretch the axis so that the likelihood of ρ gives the interval of ρ/θ."""
    with np.errstate(divide="ignore"):
        x, y = np.log([ratio_ends, rho_ends])
    known = np.isfinite(x) & np.isfinite(y)
    shift = np.interp(np.log(ratio), x[known], (y[known] - x[known])) if known.any() else 0
    return np.asarray(ratio * np.exp(shift))
