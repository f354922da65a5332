"""The distinct arrays of a data set, in an order that no name and no listing can change."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from spacerloss.model.batch import Arrays, without_repeats

Array = tuple[Hashable, ...]


def distinct_arrays(arrays: Arrays) -> dict[Array, list[str]]:
    """Each distinct array, without repeated spacers, and the strains that have it."""
    strains: dict[Array, list[str]] = defaultdict(list)
    for name, array in arrays.items():
        strains[tuple(without_repeats(array))].append(name)
    return {array: strains[array] for array in _by_shape(strains)}


def _by_shape(strains: dict[Array, list[str]]) -> list[Array]:
    """Rank arrays by their spacers' ranks, and spacers by where they stand, until nothing splits.

    Arrays that still tie are mirror images of each other, and only then do spacers' names decide.
    """
    arrays = list(strains)
    rank, kinds = _ranks((len(array), len(strains[array])) for array in arrays), 0
    while kinds < (kinds := len(set(rank))) < len(arrays):
        places = defaultdict(list)
        for own, array in zip(rank, arrays, strict=True):
            for place, spacer in enumerate(array):
                places[spacer].append((own, place))
        ranks = _ranks(tuple(sorted(own)) for own in places.values())
        of_spacer = dict(zip(places, ranks, strict=True))
        rank = _ranks((len(strains[array]), *map(of_spacer.get, array)) for array in arrays)
    of_array = dict(zip(arrays, rank, strict=True))
    return sorted(arrays, key=lambda array: (of_array[array], repr(array)))


def _ranks(keys: Iterable[Any]) -> list[int]:
    listed = list(keys)
    rank = {key: index for index, key in enumerate(sorted(set(listed)))}
    return [rank[key] for key in listed]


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


def share_apart(arrays: Arrays) -> float:
    """The share of the pairs of strains that have no spacer in common."""
    copies = Counter(map(frozenset, arrays.values()))
    pairs = combinations(copies.items(), 2)
    apart = sum(m * n for (one, m), (other, n) in pairs if one.isdisjoint(other))
    return (apart + math.comb(copies[frozenset()], 2)) / math.comb(len(arrays), 2)
