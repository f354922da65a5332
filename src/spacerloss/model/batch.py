"""A batch of data sets in flat arrays: what every estimator receives."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from itertools import accumulate, chain, pairwise
from typing import Self, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from spacerloss.common.errors import InputError
from spacerloss.model import batch_kernels
from spacerloss.model.trees import AnyTree, Tree, Trees, as_tree
from spacerloss.model.types import Bools, Floats, Ints

Arrays = Mapping[str, Sequence[Hashable]]
# For each strain whose array is broken, the places at which an unknown stretch lies: k is just
# ahead of spacer k. So 0 is an unknown leader end, and the array's length an unknown trailer end.
Breaks = Mapping[str, Sequence[int]]
T = TypeVar("T")

BREAK = "//"  # in a list of spacers, an unknown stretch
BREAK_AHEAD, BREAK_BEHIND = 1, 2  # the flags in `Batch.breaks`

MAX_SPACERS = 2_000_000  # in all the arrays of one data set
MAX_CELLS = 500_000_000  # tips × distinct spacers
# The estimators hold a few bits for each node and spacer. This many make a part of a batch.
_CELLS_PER_PART = 10**8
SPACERS_PER_PART = 400_000  # `robust_loss` holds a few hundred bytes for each


def check_size(arrays: Arrays) -> None:
    """Refuse a data set that is past the limits on its size."""
    cells = len(arrays) * len(set().union(*arrays.values()))
    if sum(map(len, arrays.values())) > MAX_SPACERS or cells > MAX_CELLS:
        raise InputError(
            f"The arrays pass the limit of {MAX_SPACERS:,} spacers in all, or of {MAX_CELLS:,} "
            "for strains × distinct spacers. Use fewer strains."
        )


def without_repeats(array: Sequence[T]) -> list[T]:
    """Keep each spacer's trailer-most copy: the older one, if the other is a second acquisition."""
    return list(dict.fromkeys(reversed(array)))[::-1]


def by_name(arrays: Arrays) -> list[Hashable]:
    """The distinct spacers, in an order that does not depend on how the arrays are listed."""
    return sorted(dict.fromkeys(chain(*arrays.values())), key=repr)


def in_pieces(array: Sequence[T], breaks: Iterable[int]) -> list[list[T]]:
    """The stretches between an array's breaks. An empty one stands for an unknown end."""
    return [list(array[start:stop]) for start, stop in pairwise([0, *breaks, len(array)])]


def cut_at_marks(array: Iterable[T]) -> list[list[T]]:
    """The pieces of a list of spacers in which `BREAK` marks the breaks."""
    pieces: list[list[T]] = [[]]
    for spacer in array:
        if isinstance(spacer, str) and spacer == BREAK:
            pieces.append([])
        else:
            pieces[-1].append(spacer)
    return pieces


def end_to_end(pieces: Sequence[Sequence[T]]) -> tuple[list[T], tuple[int, ...]]:
    """The array and the breaks that pieces make. An array with no spacer has no break."""
    array = list(chain(*pieces))
    return array, tuple(dict.fromkeys(accumulate(map(len, pieces[:-1])))) if array else ()


def arrays_and_breaks(
    pieces: Mapping[str, Sequence[Sequence[T]]],
) -> tuple[dict[str, list[T]], dict[str, tuple[int, ...]]]:
    """`end_to_end` for each strain. Only strains that have breaks get an entry for them."""
    joined = {strain: end_to_end(own) for strain, own in pieces.items()}
    arrays = {strain: array for strain, (array, _) in joined.items()}
    return arrays, {strain: breaks for strain, (_, breaks) in joined.items() if breaks}


def each_once(pieces: Sequence[Sequence[T]]) -> list[list[T]]:
    """As `without_repeats`, for an array in pieces."""
    last = {spacer: index for index, piece in enumerate(pieces) for spacer in piece}
    return [[s for s in without_repeats(own) if last[s] == i] for i, own in enumerate(pieces)]


@dataclass(frozen=True, eq=False)
class Batch:
    """Replicate data sets, each a tree with an array at every tip: what an estimator receives.

    Iterating gives each replicate's `Tree` and a dict of its arrays. `Batch.of` makes a batch of
    one.

    Attributes
    ----------
    trees : Trees
        Its `parent` and `length` are tables of nodes by replicates, numbered as in `Tree`.
    lengths : array of int
        The lengths of the arrays, as replicates by tips.
    spacers : array of int
        All arrays end to end, in the order of `lengths`, leader first. A number means the same
        spacer only within a replicate.
    second_locus : Batch or None
        In a study with `locus_factor`, the same strains' arrays at another locus.

    Examples
    --------
    >>> tree = spacerloss.parse_tree("(A:1,B:1);")
    >>> batch = spacerloss.Batch.of(tree, {"A": ["x", "y"], "B": ["y"]})
    >>> batch.lengths.tolist(), batch.spacers.tolist()
    ([[2, 1]], [0, 1, 1])
    """

    trees: Trees
    lengths: Ints
    spacers: Ints
    whole: Bools | None = None  # as `lengths`: the arrays that are known not to be cut short
    breaks: Ints | None = None  # as `spacers`: flags for an unknown stretch on either side of each
    second_locus: "Batch | None" = None

    @classmethod
    def of(
        cls,
        tree: AnyTree,
        arrays: Arrays,
        breaks: Breaks | None = None,
        first: Sequence[Hashable] = (),
    ) -> Self:
        """A batch of one. Spacers are numbered as in `first`, then as they appear leaf by leaf."""
        tree = as_tree(tree)
        ids = {spacer: number for number, spacer in enumerate(first)}
        spacers = [ids.setdefault(s, len(ids)) for name in tree.names for s in arrays[name]]
        if BREAK in ids and breaks is None:
            pieces = {name: cut_at_marks(arrays[name]) for name in tree.names}
            return cls.of(tree, *arrays_and_breaks(pieces), first)
        lengths = np.array([[len(arrays[name]) for name in tree.names]])
        batch = cls(Trees.repeat(tree), lengths, np.array(spacers, dtype=np.intp))
        broken = [(i, k) for i, name in enumerate(tree.names) for k in (breaks or {}).get(name, ())]
        return batch.broken_at(*np.array(broken).T) if broken else batch

    def broken_at(self, array: Ints, place: Ints) -> Self:
        """The batch with just these breaks.

        For each, `array` is a place in the flattened `lengths`, and `place` is as in `Breaks`.
        """
        flags, entry = np.zeros(len(self.spacers), dtype=np.int8), self.starts.take(array) + place
        flags[entry[place < self.lengths.take(array)]] |= BREAK_AHEAD
        flags[entry[place > 0] - 1] |= BREAK_BEHIND
        return replace(self, breaks=flags)

    def __len__(self) -> int:
        return len(self.lengths)

    def __iter__(self) -> Iterator[tuple[Tree, dict[str, list[int]]]]:
        arrays = iter(np.split(self.spacers, self.lengths.cumsum()[:-1]))
        for replicate in range(len(self)):
            tree = self.trees.tree(replicate)
            yield tree, {name: next(arrays).tolist() for name in tree.names}

    def between(self, start: int, stop: int) -> Self:
        """The replicates from `start` up to `stop`."""
        first, last = self.lengths[:start].sum(), self.lengths[:stop].sum()
        trees = self.trees.take(np.arange(len(self))[start:stop])
        whole = None if self.whole is None else self.whole[start:stop]
        breaks = None if self.breaks is None else self.breaks[first:last]
        lengths, spacers = self.lengths[start:stop], self.spacers[first:last]
        second = None if self.second_locus is None else self.second_locus.between(start, stop)
        return type(self)(trees, lengths, spacers, whole, breaks, second)

    def take(self, replicates: Ints) -> Self:
        """The replicates with these numbers."""
        starts, lengths = self.starts[replicates], self.lengths[replicates]
        whole = None if self.whole is None else self.whole[replicates]
        second = None if self.second_locus is None else self.second_locus.take(replicates)
        trees = self.trees.take(replicates)
        return replace(self.slices(starts, lengths), trees=trees, whole=whole, second_locus=second)

    def completed(self) -> Self:
        """The batch, with every array known to be whole."""
        return replace(self, whole=np.ones(self.lengths.shape, dtype=bool))

    def slices(self, starts: Ints, lengths: Ints) -> Self:
        """The batch whose arrays are these stretches of `spacers`."""
        entries = stretches(starts.ravel(), lengths.ravel())
        breaks = None if self.breaks is None else self.breaks[entries]
        return replace(self, lengths=lengths, spacers=self.spacers[entries], breaks=breaks)

    def parts(self, spacers: int = SPACERS_PER_PART) -> Iterator[Self]:
        """Cut the batch into runs of replicates that an estimator can hold in memory."""
        size = max(1, _CELLS_PER_PART // (self.trees.nodes * self.width))
        size = min(size, math.ceil(len(self) / (1 + len(self.spacers) // spacers)))
        for start in range(0, len(self), size):
            yield self.between(start, start + size)

    @cached_property
    def for_kernels(self) -> tuple[Ints, Ints]:
        """`lengths` and `spacers` in the types that kernels are compiled for."""
        lengths = np.require(self.lengths, np.int64, ["C", "W"])
        return lengths, np.require(self.spacers, np.int32, ["C", "W"]).view(np.uint32)

    @cached_property
    def width(self) -> int:
        """A multiple of 64 above every id: the width of a table of replicates by spacers."""
        return (int(self.spacers.max(initial=0)) // 64 + 1) * 64

    @property
    def starts(self) -> Ints:
        """Where each array begins in `spacers`, as replicates by leaves."""
        return np.asarray(self.lengths.cumsum().reshape(self.lengths.shape) - self.lengths)

    @cached_property
    def array(self) -> Ints:
        """The array that each entry of `spacers` belongs to, as its place in `lengths`."""
        return np.arange(self.lengths.size).repeat(self.lengths.ravel())

    @cached_property
    def cell(self) -> Ints:
        """Where each entry of `spacers` lies in a flattened table of replicates by spacers."""
        cell: Ints = np.repeat(np.arange(len(self)) * self.width, self.lengths.sum(1))
        cell += self.spacers
        return cell

    @cached_property
    def carriers(self) -> Ints:
        """The number of leaves that carry each spacer, as replicates by spacers."""
        return batch_kernels.carriers(*self.for_kernels, self.width)

    @property
    def mean_length(self) -> Floats:
        return np.asarray(self.lengths.mean(1))

    def spectrum(self) -> Ints:
        """The numbers of spacers seen in 1 … n leaves, as classes by replicates."""
        return batch_kernels.spectrum(self.carriers, self.trees.leaves)[:, 1:].T.copy()


def once_per_batch(find: Callable[[Batch], T]) -> Callable[[Batch], T]:
    """Keep each result for as long as its batch lives. A result must not refer to the batch."""
    results: WeakKeyDictionary[Batch, T] = WeakKeyDictionary()

    @wraps(find)
    def remembered(batch: Batch) -> T:
        if batch not in results:
            results[batch] = find(batch)
        return results[batch]

    return remembered


def stretches(starts: Ints, sizes: Ints) -> Ints:
    """The places from each start on, end to end."""
    places = (starts + sizes - sizes.cumsum()).repeat(sizes)
    return np.asarray(places + np.arange(len(places)))


def divided(values: Ints, divisor: int) -> tuple[Ints, Ints]:
    """As `np.divmod`, which takes several times as long."""
    quotient = values // divisor
    return quotient, values - quotient * divisor


def distinct(values: Ints) -> Ints:
    """As `np.unique`, whose hashing takes several times as long as a sort."""
    values = np.sort(values)
    return np.concatenate([values[:1], values[1:].compress(values[1:] != values[:-1])])
