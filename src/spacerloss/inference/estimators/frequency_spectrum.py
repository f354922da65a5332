"""The estimator that the paper runs panicmage for: how many leaves carry each spacer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from spacerloss.inference.estimates import DetailedEstimates
from spacerloss.inference.maximiser import maximise
from spacerloss.model.batch import Batch
from spacerloss.model.survival import Branches
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Floats, Ints

_LOG_UNDERFLOW = -650.0


def frequency_spectrum(batch: Batch) -> DetailedEstimates:
    """Fit θ and ρ to the numbers of spacers seen in exactly 1 … n leaves."""
    return fit_spectrum(batch.trees, batch.spectrum())


def fit_spectrum(trees: Trees, counts: Ints) -> DetailedEstimates:
    """Fit θ and ρ to `counts`, as classes by replicates.

    They are independent Poisson variables. With θ profiled out they are multinomial.
    """
    branches = Branches.of(trees)
    merges = Merges.of(branches.trees)
    spacers = counts.sum(0)

    def log_means(rho: Floats, rows: Ints, in_logs: Bools) -> Floats:
        result = np.maximum(merges.log_spectrum(rho, rows, PLAIN), _LOG_UNDERFLOW)
        if (slow := in_logs[rows]).any():
            result[:, slow] = merges.log_spectrum(rho[slow], rows[slow], LOGARITHMIC)
        return result

    def log_likelihood(rho: Floats, rows: Ints, in_logs: Bools) -> Floats:
        means = log_means(rho, rows, in_logs)
        log_total = np.log(np.exp(means).sum(0))
        return np.asarray((counts.take(rows, 1) * means).sum(0) - spacers[rows] * log_total)

    # Plain arithmetic is ten times faster, but may underflow. Raising such means to a floor can
    # only raise the likelihood, so the fit is exact unless an observed class comes near the floor
    # at the estimate. The rare replicate where one does is fitted again in logarithms.
    in_logs = np.zeros(len(trees), dtype=bool)
    while True:
        peaks = maximise(
            partial(log_likelihood, in_logs=in_logs), branches, twin_peaks=trees.leaves > 2
        )
        rows = np.flatnonzero(peaks.rho > 0)
        means = np.zeros(counts.shape)
        if rows.size:
            rho = np.minimum(peaks.rho, np.exp(peaks.scan_x[-1]))
            means[:, rows] = log_means(rho[rows], rows, in_logs)
        at_risk = ((means < 0.9 * _LOG_UNDERFLOW) & (counts > 0)).any(0) & ~in_logs
        if not at_risk.any():
            break
        in_logs |= at_risk

    evidence = {"spacers": spacers, "shared_spacers": spacers - counts[0]}
    return peaks.fit(spacers / np.exp(means).sum(0), evidence)


@dataclass(frozen=True)
class Arithmetic:
    """How probabilities are held and combined: as they are, or as logarithms."""

    zero: float
    fates: Callable[[Floats], tuple[Floats, Floats]]  # kept and dropped, from −ρt
    to_log: Callable[[Floats], Floats]
    add: np.ufunc
    multiply: np.ufunc

    def convolve(self, short: Floats, long: Floats, size: int) -> Floats:
        """The first `size` rows of the law of the sum of two counts."""
        total = np.full((size, short.shape[1]), self.zero)
        for shift, weight in enumerate(short):
            part = total[shift : shift + len(long)]
            self.add(part, self.multiply(long[: len(part)], weight), out=part)
        return total


PLAIN = Arithmetic(0.0, lambda x: (np.exp(x), -np.expm1(x)), np.log, np.add, np.multiply)
LOGARITHMIC = Arithmetic(
    -np.inf, lambda x: (x, np.log(-np.expm1(x))), np.asarray, np.logaddexp, np.add
)


@dataclass(frozen=True, eq=False)
class Merges:
    """Each tree as n − 1 merges of two groups of leaves, the smallest merges first.

    A node with several children is built in several merges, joined by branches of length zero.
    Trees of any shape then take the same steps, with groups of like size at each step. The leaves
    are put in an order in which every group is a run, named by its start and size.
    """

    tip_length: Floats  # leaves by replicates, in that order
    groups: (
        Ints  # merges, by the smaller, larger and merged group, by start and size, by replicates
    )
    length: Floats  # merges by replicates: of the branch above the merged group

    @classmethod
    def of(cls, trees: Trees) -> Self:
        start, size = trees.leaf_ranges
        left = start - start.take(trees.up)  # the leaves below a node's earlier siblings
        tip_length = np.empty((trees.leaves, len(trees)))
        np.put_along_axis(tip_length, start[: trees.leaves], trees.length[: trees.leaves], 0)
        length = np.where(left + size == size.take(trees.up), trees.length.take(trees.up), 0.0)
        # A first child merges with nothing.
        rank = np.where(left > 0, left + size, trees.leaves + 1)
        order = rank.argsort(0, kind="stable")[: trees.leaves - 1]
        start, left, right = np.take_along_axis(np.array([start, left, size]), order[None], 1)
        halves = np.array([[start - left, left], [start, right]])
        by_size = np.where(left <= right, halves, halves[::-1])
        groups = np.array([*by_size, [start - left, left + right]], dtype=np.intp)
        return cls(
            tip_length, groups.transpose(2, 0, 1, 3).copy(), np.take_along_axis(length, order, 0)
        )

    def log_spectrum(self, rho: Floats, replicates: Ints, arithmetic: Arithmetic) -> Floats:
        """log E[spacers seen in 1 … n leaves] / (θ/ρ), as classes by `replicates`.

        The law of the number of carriers of a spacer is carried up the tree. Spacers gained on a
        branch, and those of the root, add their law to the spectrum.
        """
        add, multiply, zero = arithmetic.add, arithmetic.multiply, arithmetic.zero
        leaves, columns = len(self.tip_length), len(replicates)
        column = np.arange(columns)

        def fates(length: Floats) -> tuple[Floats, Floats]:
            with np.errstate(divide="ignore"):
                return arithmetic.fates(-rho * length.take(replicates, 1))

        # A group that starts at leaf s keeps its law, P(0 … m carriers), in the rows from 2s on.
        # Where a replicate's group is smaller than another's, two more rows are a zero and a bin.
        laws = np.full((2 * leaves + 2, columns), zero)
        laws[1:-2:2], laws[:-2:2] = fates(self.tip_length)
        spectrum = np.full((leaves, columns), zero)
        spectrum[0] = add.reduce(laws[:-2:2])

        def places(group: Ints, beyond: int) -> Ints:
            start, size = group
            offset = np.arange(size.max() + 1)[:, None]
            places: Ints = (2 * columns * start + column) + columns * offset
            if size.min() < len(offset) - 1:
                np.copyto(places, beyond * columns + column, where=offset > size)
            return places

        steps = self.groups.take(replicates, -1)
        for (*halves, whole), kept, dropped in zip(steps, *fates(self.length), strict=True):
            small, large = (laws.take(places(half, 2 * leaves)) for half in halves)
            target = places(whole, 2 * leaves + 1)
            merged = arithmetic.convolve(small, large, len(target))
            gained = spectrum[: len(merged) - 1]
            add(gained, multiply(dropped, merged[1:]), out=gained)
            multiply(kept, merged, out=merged)
            add(dropped, merged[0], out=merged[0])
            laws.reshape(-1)[target] = merged
        with np.errstate(divide="ignore"):
            return arithmetic.to_log(add(spectrum, laws[1 : leaves + 1]))
