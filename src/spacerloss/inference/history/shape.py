"""A tree from the arrays alone, with rough lengths. `inferred.py` sets their scale."""

import math
import sys
from dataclasses import dataclass, field, replace

from spacerloss.common.errors import InputError, counted
from spacerloss.inference.history.alignment import Alignment
from spacerloss.inference.history.distinct import Array, distinct_arrays, related_sets
from spacerloss.inference.history.parsimony import Branch, Clade, ancestor, branch
from spacerloss.inference.history.search import find_clades
from spacerloss.model.batch import Arrays, check_size
from spacerloss.model.trees import Tree, build_tree

MAX_DISTINCT = 3000  # arrays. The time grows with their square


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
    """A branch on which nothing happened has length zero. The tips keep the order of `arrays`."""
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


def collapsed(tree: Tree) -> Tree:
    """The tree without its inner branches of length zero."""
    parent = [*tree.parent[:-1].tolist(), -1]
    for node in reversed(range(tree.root)):
        if parent[node] != tree.root and tree.length[parent[node]] == 0:
            parent[node] = parent[parent[node]]
    tips = {name: leaf for leaf, name in enumerate(tree.names)}
    return build_tree(parent, tree.length.tolist(), tips)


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
