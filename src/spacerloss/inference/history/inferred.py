"""Trees from the arrays alone, with branch lengths in expected gains."""

import math
import sys
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np

from spacerloss.common.errors import InputError, counted
from spacerloss.inference.history.ratio import Rates, related_sets
from spacerloss.inference.history.search import (
    Alignment,
    Array,
    Branch,
    Clade,
    ancestor,
    branch,
    find_clades,
)
from spacerloss.model.batch import (
    Arrays,
    Batch,
    Breaks,
    by_name,
    check_size,
    in_pieces,
    without_repeats,
)
from spacerloss.model.trees import Tree, Trees, build_tree, collapsed

# Sets of strains that share nothing are drawn so far from the root that a spacer would survive the
# way with a chance of e to the minus this. Nothing is measured on those branches.
_APART = 5.0

MAX_DISTINCT = 3000  # arrays. The time grows with their square


def infer_tree(arrays: Arrays, breaks: Breaks | None = None) -> Tree:
    """A rooted tree on which θ̂ is 1. It has a clade only where a gain or a loss supports one.

    Sets of strains that share nothing each hang from the root. An empty array is a set of its own.
    Arrays with `breaks` must hold no spacer twice.
    """
    binary = _in_gains(arrays, breaks or {})
    return replace(collapsed(binary), inferred=True, unrelated=binary.unrelated)


def unrelated_sets(tree: Tree) -> list[list[str]]:
    """The strains below each of the tree's joins, the largest set first."""
    sets = (sorted(tree.clade(node)) for node in tree.joins)
    return sorted(sets, key=lambda strains: (-len(strains), strains))


def with_inferred_trees(batch: Batch) -> Batch:
    """The batch with the trees of `infer_tree`, on which the ρ of an estimator is ρ/θ.

    A batch's trees have equal numbers of nodes, so a polytomy is forks with no length between them.
    """
    found = [_in_gains(arrays, {}).with_some_length() for _, arrays in batch]
    return replace(batch, trees=Trees.of(found))


def _in_gains(arrays: Arrays, breaks: Breaks) -> Tree:
    """The binary tree of the arrays, with its branch lengths in expected gains.

    Arrays that show no gain keep rough lengths: the mean array length for each turnover.
    """
    tree = binary_tree(_bridged(arrays, breaks))
    unique = {name: without_repeats(array) for name, array in arrays.items()}
    batch = Batch.of(tree, unique, breaks, by_name(unique))
    rates = Rates.of(batch)
    theta = rates.theta if rates.theta > 0 else 1.0
    rho = rates.losses.table()[0, 0] / theta if rates.losses else np.nan
    turnover = 1 / rho if 0 < rho < np.inf else max(batch.lengths.max(), 1)
    length = tree.length * theta
    length[tree.joins] = _APART * turnover
    return replace(tree, length=length)


def _bridged(arrays: Arrays, breaks: Breaks) -> Arrays:
    """Each break filled from the most similar array that spans it, lest it pass for a deletion.

    This serves only to shape the tree. An unknown leader end stays, since no relative tells of it.
    """
    pieces = {name: in_pieces(array, breaks.get(name, ())) for name, array in arrays.items()}
    holders = defaultdict(list)
    for name, own in pieces.items() if breaks else ():
        spacers = frozenset(arrays[name])
        for piece in own:
            for spacer in piece:
                holders[spacer].append((spacers, piece, piece is own[-1]))

    result = dict(arrays)
    for name in breaks:
        spacers, filled = frozenset(arrays[name]), list(pieces[name][0])
        for piece in pieces[name][1:]:
            options: list[tuple[int, int, list[Hashable]]] = []
            for other, stretch, is_last in holders[filled[-1]] if filled else ():
                if piece[0] in stretch if piece else is_last:
                    stop = stretch.index(piece[0]) if piece else None
                    missing = stretch[stretch.index(filled[-1]) + 1 : stop]
                    options.append((len(other ^ spacers), len(missing), missing))
            *_, best = min(options, key=lambda one: (*one[:2], repr(one)), default=(0, 0, []))
            filled += [*(spacer for spacer in best if spacer not in spacers), *piece]
        result[name] = filled
    return result


@dataclass
class _Draft:
    """A tree that grows from the root down. Its first node has the parent -1."""

    parent: list[int] = field(default_factory=list)
    length: list[float] = field(default_factory=list)
    tips: dict[str, int] = field(default_factory=dict)

    def add(self, parent: int, length: float = 0.0) -> int:
        self.parent.append(parent)
        self.length.append(length)
        return len(self.parent) - 1

    def fan(self, node: int, ways: int) -> list[int]:
        """So many nodes no distance below `node`, with two children at every fork."""
        ends = []
        for _ in range(ways - 1):
            ends.append(self.add(node))
            node = self.add(node)
        return [*ends, node]

    def name(self, node: int, strains: list[str]) -> None:
        self.tips.update(zip(strains, self.fan(node, len(strains)), strict=True))


def binary_tree(arrays: Arrays) -> Tree:
    """The most parsimonious tree that the search finds, with its tips in the order of `arrays`.

    A branch on which nothing happened has length zero.
    """
    strains = distinct_arrays(arrays)
    _check(arrays, len(strains))
    empty = strains.pop((), [])
    distinct = list(strains)
    sets = [{distinct[i]: strains[distinct[i]] for i in one} for one in related_sets(distinct)]
    sets += [{(): [name]} for name in empty]  # having nothing makes no clade

    draft = _Draft()
    for fork, related in zip(draft.fan(draft.add(-1), len(sets)), sets, strict=True):
        _add_related(draft, draft.add(fork, 1.0), related)
    tree = build_tree(draft.parent, draft.length, {name: draft.tips[name] for name in arrays})
    return replace(tree, unrelated=len(sets) > 1)


def _check(arrays: Arrays, distinct: int) -> None:
    if len(arrays) < 2:
        raise InputError(f"A tree takes two or more arrays, not {counted(len(arrays), 'array')}.")
    check_size(arrays)
    if distinct > MAX_DISTINCT:
        raise InputError(
            f"A tree can be inferred from up to {MAX_DISTINCT:,} distinct arrays, and these are "
            f"{distinct:,}. Use fewer strains, or give a tree."
        )


def _add_related(draft: _Draft, top: int, strains: dict[Array, list[str]]) -> None:
    """Hang the tree of one set of related arrays from the node `top`."""
    names = list(strains.values())
    if len(names) == 1:
        draft.name(top, names[0])
        return
    alignment = Alignment.of({array: len(own) for array, own in strains.items()})
    mean_length = sum(map(len, strains)) / len(strains)
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + 3 * len(names))  # the search recurses for each level
    try:
        stack = [(find_clades(alignment), 0, top)]
        while stack:
            clade, above, node = stack.pop()
            if not clade.children:
                draft.name(node, names[clade.row])
            array = ancestor(alignment, clade, above).array
            for child in clade.children:
                shown = branch(alignment, child, array)
                alone = not child.children and len(names[child.row]) == 1
                if shown.gains or shown.deletions or shown.cut or alone:
                    turnover = _turnover(alignment, clade, child, array, shown)
                    stack.append((child, array, draft.add(node, mean_length * turnover)))
                else:
                    stack.append((child, array, draft.add(node)))
    finally:
        sys.setrecursionlimit(limit)


def _turnover(alignment: Alignment, fork: Clade, child: Clade, above: int, shown: Branch) -> float:
    """The ρt of a branch, from the changes on it for each spacer that it kept.

    Gains and losses both count, so that a branch with losses alone has a length too.
    """
    lost = (above & ~child.spacers).bit_count() - shown.cut
    # Half a change for what may be a fault: a cut, or an old spacer that one strain alone has.
    # If that is no misread, the other side lost it.
    unsure = (shown.cut > 0) + sum(alignment.inner[c.row] for c in fork.children if not c.children)
    changes = shown.gains + (lost + shown.deletions) / 2 + unsure / 2
    return math.log1p(changes / (2 * (above.bit_count() - lost) + 1))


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
    rank, kinds_before = _ranks((len(array), len(strains[array])) for array in arrays), 0
    while kinds_before < len(set(rank)) < len(arrays):
        kinds_before, places = len(set(rank)), defaultdict(list)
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


def share_apart(arrays: Arrays) -> float:
    """The share of the pairs of strains that have no spacer in common."""
    copies = Counter(map(frozenset, arrays.values()))
    pairs = combinations(copies.items(), 2)
    apart = sum(m * n for (one, m), (other, n) in pairs if one.isdisjoint(other))
    return (apart + math.comb(copies[frozenset()], 2)) / math.comb(len(arrays), 2)
