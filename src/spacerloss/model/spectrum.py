"""The expected frequency spectrum on a given tree, by convolution."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spacerloss.model.trees import Trees
from spacerloss.model.types import Floats, Ints


@dataclass(frozen=True)
class Arithmetic:
    """How probabilities are held and combined: as they are, or as logarithms."""

    zero: float
    fates: Callable[[Floats], tuple[Floats, Floats]]  # kept and dropped, from −ρt
    to_log: Callable[[Floats], Floats]
    add: np.ufunc
    multiply: np.ufunc
    dot: Callable[[Floats, Floats], Floats]


def _log_dot(windows: Floats, weights: Floats) -> Floats:
    total = np.full(windows.shape[:2], -np.inf)
    for index, weight in enumerate(weights):
        np.logaddexp(total, windows[:, :, index] + weight, out=total)
    return total


PLAIN = Arithmetic(
    0.0,
    lambda x: (np.exp(x), -np.expm1(x)),
    np.log,
    np.add,
    np.multiply,
    lambda x, y: np.einsum("kri,ir->kr", x, y),
)
LOGARITHMIC = Arithmetic(
    -np.inf, lambda x: (x, np.log(-np.expm1(x))), np.asarray, np.logaddexp, np.add, _log_dot
)


@dataclass(frozen=True, eq=False)
class Merges:
    """Each tree as n − 1 merges of two groups of leaves, the smallest merges first.

    A node with several children is built in several merges, joined by branches of length zero.
    Trees of any shape then take the same steps, with groups of like size at each step. The leaves
    are put in an order in which every group is a run, named by its start and size.
    """

    tip_length: Floats  # leaves by replicates, in that order
    start: Ints  # this and the rest: merges by replicates
    left: Ints
    right: Ints
    length: Floats  # of the branch above the merged group

    @classmethod
    def of(cls, trees: Trees) -> Self:
        size = np.zeros(trees.parent.shape, dtype=np.intp)
        size[: trees.leaves] = 1
        left = np.zeros_like(size)  # the leaves below a node's earlier siblings
        for node, up in enumerate(trees.up[:-1]):
            left[node] = size.take(up)
            size.put(up, left[node] + size[node])
        start = np.zeros_like(size)
        for node in reversed(range(trees.nodes - 1)):
            start[node] = start.take(trees.up[node]) + left[node]

        tip_length = np.empty((trees.leaves, len(trees)))
        np.put_along_axis(tip_length, start[: trees.leaves], trees.length[: trees.leaves], 0)
        length = np.where(left + size == size.take(trees.up), trees.length.take(trees.up), 0.0)
        # A first child merges with nothing.
        rank = np.where(left > 0, left + size, trees.leaves + 1)
        order = rank.argsort(0, kind="stable")[: trees.leaves - 1]
        return cls(
            tip_length,
            np.take_along_axis(start - left, order, 0),
            np.take_along_axis(left, order, 0),
            np.take_along_axis(size, order, 0),
            np.take_along_axis(length, order, 0),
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

        # A group of m leaves keeps P(1 … m carriers) in its own m rows of `some`, and P(no
        # carrier) in its first row of `none`. The last two rows of `some` are a zero and a bin.
        tip_kept, none = fates(self.tip_length)
        some = np.concatenate([tip_kept, np.full((2, columns), zero)])
        spectrum = np.full((leaves, columns), zero)
        spectrum[0] = add.reduce(none)

        def places(first: Ints, size: Ints, beyond: int) -> Ints:
            offset = np.arange(size.max())[:, None]
            return np.asarray(np.where(offset < size, first + offset, beyond) * columns + column)

        def law(first: Ints, size: Ints) -> Floats:
            return np.vstack([none[first, column], some.take(places(first, size, leaves))])

        steps = (x.take(replicates, 1) for x in (self.start, self.left, self.right))
        for start, left, right, kept, dropped in zip(*steps, *fates(self.length), strict=True):
            left_is_small = left <= right
            small = law(start + left * ~left_is_small, np.minimum(left, right))
            large = law(start + left * left_is_small, np.maximum(left, right))
            most = int((left + right).max())
            padded = np.full((most + len(small), columns), zero)
            padded[len(small) - 1 :][: len(large)] = large
            merged = arithmetic.dot(sliding_window_view(padded, len(small), 0), small[::-1])

            add(spectrum[:most], multiply(dropped, merged[1:]), out=spectrum[:most])
            some.put(places(start, left + right, leaves + 1), multiply(kept, merged[1:]))
            none[start, column] = add(dropped, multiply(kept, merged[0]))
        with np.errstate(divide="ignore"):
            return arithmetic.to_log(add(spectrum, some[:leaves]))
