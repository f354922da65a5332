"""Rooted trees as arrays of parents and branch lengths.

Nodes are numbered with the leaves first, every child before its parent, and the root last. So a
loop over the numbers is a pass up the tree, and of two nodes on one path the larger is the older.
The root is its own parent and has a branch of length zero.
"""

import re
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from spacerloss.common.errors import InputError
from spacerloss.model import tree_kernels
from spacerloss.model.types import Bools, Floats, Ints

if TYPE_CHECKING:
    import tskit

AnyTree: TypeAlias = "Tree | tskit.Tree | tskit.TreeSequence"


@dataclass(frozen=True, eq=False)
class Tree:
    """One rooted tree, as `parse_tree` and `infer_tree` return it.

    Its nodes are numbered with the tips first, children before parents, and the root last.

    Attributes
    ----------
    names : tuple of str
        The names of the tips.
    parent : array of int
        Each node's parent. The root is its own.
    length : array of float
        The length of the branch above each node.
    depth : array of float
        Each node's distance from the root.

    Examples
    --------
    >>> tree = spacerloss.parse_tree("((A:1,B:1):1,C:2);")
    >>> tree.parent.tolist(), tree.common_ancestor([0, 1])
    ([3, 3, 4, 4, 4], 3)
    >>> tree.newick()
    '(C:2.0,(A:1.0,B:1.0):1.0);'
    """

    names: tuple[str, ...]
    parent: Ints
    length: Floats
    _: KW_ONLY
    inner_labels: frozenset[str] = frozenset()  # as in its file, in case one is a strain's name
    inferred: bool = False  # from the arrays, with lengths in gains
    in_years: bool = False  # a clock has turned its lengths into years
    unrelated: bool = False  # the root joins sets of strains that share no spacer

    @property
    def root(self) -> int:
        return len(self.parent) - 1

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.parent]
        for node, parent in enumerate(self.parent[:-1]):
            children[parent].append(node)
        return children

    @cached_property
    def depth(self) -> Floats:
        """Distance from the root to each node."""
        depth = np.zeros(len(self.parent))
        for node in reversed(range(self.root)):
            depth[node] = depth[self.parent[node]] + self.length[node]
        return depth

    @property
    def joins(self) -> list[int]:
        """The nodes whose branches lead to unrelated sets of strains. Their lengths are made up."""
        if not self.unrelated:
            return []
        return np.flatnonzero((self.depth[self.parent] == 0) & (self.length > 0)).tolist()

    def with_some_length(self) -> Self:
        """The tree, or if it has no length, the same with branches of 1, on which trials can count.

        Identical arrays give such a tree when it is inferred.
        """
        return self if self.length.any() else replace(self, length=np.r_[np.ones(self.root), 0])

    def carriers_below(self, leaves: Iterable[int]) -> Ints:
        """How many of the given leaves lie at or below each node."""
        count = np.zeros(len(self.parent), dtype=np.intp)
        count[list(leaves)] = 1
        for node in range(self.root):
            count[self.parent[node]] += count[node]
        return count

    def clade(self, node: int) -> list[str]:
        """The names of the leaves at or below a node, in the order of a walk."""
        names: list[str] = []
        stack = [node]
        while stack:
            node = stack.pop()
            stack += reversed(self.children[node])
            names += self.names[node : node + 1]
        return names

    def common_ancestor(self, leaves: Iterable[int]) -> int:
        """The number of the most recent common ancestor of the tips with these numbers."""
        return int(self.carriers_below(leaves).argmax())

    def newick(self, ancestors: Sequence[str] = ()) -> str:
        """Newick text on one line, with lengths that read back exactly.

        `ancestors` may name the inner nodes, in the order of their numbers.
        """
        escaped = (name.replace("'", "''") for name in (*self.names, *ancestors))
        text = dict(enumerate(n if re.fullmatch(r"[\w.|+-]+", n) else f"'{n}'" for n in escaped))
        for node in range(len(self.names), self.root + 1):
            parts = (f"{text.pop(c)}:{float(self.length[c])!r}" for c in self.children[node])
            text[node] = f"({','.join(parts)}){text.get(node, '')}"
        return f"{text[self.root]};"


def build_tree(parent: Sequence[int], length: Sequence[float], tips: Mapping[str, int]) -> Tree:
    """Make the tree that spans `tips` from nodes in any order, with -1 as the root's parent.

    Nodes that lead to no tip are dropped and a node with one child joins its two branches.
    """
    children: dict[int, list[int]] = {node: [] for node in range(-1, len(parent))}
    for node, above in enumerate(parent):
        children[above].append(node)
    order = list(children[-1])
    for node in order:
        order.extend(children[node])

    number = {node: index for index, node in enumerate(tips.values())}
    new_parent, new_length = [0] * len(tips), [0.0] * len(tips)
    for node in reversed(order):
        below = [number[child] for child in children[node] if child in number]
        if len(below) == 1:
            number[node] = below[0]
        elif below:
            number[node] = len(new_parent)
            new_parent.append(0)
            new_length.append(0.0)
            for child in below:
                new_parent[child] = number[node]
        if node in number:
            new_length[number[node]] += length[node]
    new_parent[-1], new_length[-1] = len(new_parent) - 1, 0.0
    return Tree(tuple(tips), np.array(new_parent), np.array(new_length))


def as_tree(tree: AnyTree) -> Tree:
    """A `Tree` as it is, or a tskit tree with its samples as tips, named as tskit's Newick does."""
    if isinstance(tree, Tree):
        return tree
    tskit = sys.modules.get("tskit")  # whoever has such a tree has imported it
    if not (tskit and isinstance(tree, tskit.Tree | tskit.TreeSequence)):
        raise InputError(
            f"A {type(tree).__name__} is no tree. Give a tskit tree, or one that parse_tree has "
            "read from Newick text."
        )
    if isinstance(tree, tskit.TreeSequence):
        if tree.num_trees > 1:
            raise InputError(f"The tree sequence has {tree.num_trees} trees. Choose one by .at().")
        tree = tree.first()
    samples = sorted(tree.samples())
    if tree.num_roots != 1 or len(samples) < 2:
        raise InputError(
            f"The tskit tree needs one root and two samples or more. It has {tree.num_roots} and "
            f"{len(samples)}."
        )
    # Each sample gets a tip of no length below it, since it may be another's ancestor.
    parent = tree.parent_array[:-1].tolist()
    tips = {f"n{sample}": len(parent) + index for index, sample in enumerate(samples)}
    length = [tree.branch_length(node) for node in range(len(parent))]
    return build_tree(parent + samples, length + [0.0] * len(samples), tips)


def prune(tree: Tree, keep: Collection[str]) -> Tree:
    """The tree that spans the leaves in `keep`."""
    tips = {name: leaf for leaf, name in enumerate(tree.names) if name in keep}
    return build_tree([*tree.parent[:-1].tolist(), -1], tree.length.tolist(), tips)


def collapsed(tree: Tree) -> Tree:
    """The tree without its inner branches of length zero."""
    parent = [*tree.parent[:-1].tolist(), -1]
    for node in reversed(range(tree.root)):
        if parent[node] != tree.root and tree.length[parent[node]] == 0:
            parent[node] = parent[parent[node]]
    tips = {name: leaf for leaf, name in enumerate(tree.names)}
    return build_tree(parent, tree.length.tolist(), tips)


def resolved(tree: Tree) -> Tree:
    """The tree with each polytomy as a ladder of forks that have no length between them."""
    leaves = len(tree.names)
    parent, length = np.full(2 * leaves - 1, 2 * leaves - 2), np.zeros(2 * leaves - 1)
    number, fresh = list(range(leaves)), leaves  # each node's new number, and the next free one
    for children in tree.children[leaves:]:
        first, *others = below = [number[child] for child in children]
        length[below] = tree.length[children]
        for other in others:
            parent[[first, other]] = fresh
            first, fresh = fresh, fresh + 1
        number.append(first)
    return replace(tree, parent=parent, length=length)


def root_at_midpoint(tree: Tree) -> Tree:
    """Root halfway along the longest path between two leaves."""
    # DendroPy's own midpoint takes all pairs of leaves, and is wrong where it falls on a node.
    leaves = len(tree.names)
    tree = _root_above(tree, int(tree.depth[:leaves].argmax()), 0.0)
    node = int(tree.depth[:leaves].argmax())
    half = tree.depth[node] / 2
    while tree.depth[tree.parent[node]] > half:
        node = int(tree.parent[node])
    return _root_above(tree, node, float(tree.depth[node] - half))


def root_at_outgroup(tree: Tree, outgroup: Collection[str]) -> Tree | None:
    """Root halfway along the branch that parts `outgroup` from the rest; None if no branch does."""
    inside = [leaf for leaf, name in enumerate(tree.names) if name in outgroup]
    outside = [leaf for leaf, name in enumerate(tree.names) if name not in outgroup]
    if not outside:
        return None
    tree = _root_above(tree, outside[0], 0.0)
    node = tree.common_ancestor(inside)
    if tree.carriers_below(outside)[node]:
        return None
    return _root_above(tree, node, float(tree.length[node]) / 2)


def _root_above(tree: Tree, node: int, distance: float) -> Tree:
    """Put the root at `distance` above `node`."""
    import dendropy  # here, so that jobs which root no tree do not wait for it

    nodes = [dendropy.Node(edge_length=length) for length in tree.length.tolist()]
    for child, above in enumerate(tree.parent[:-1].tolist()):
        nodes[above].add_child(nodes[child])
    edge = nodes[node].edge
    root = dendropy.Tree(seed_node=nodes[-1]).reroot_at_edge(
        edge, max(edge.length - distance, 0.0), distance, suppress_unifurcations=False
    )
    number = {old: index for index, old in enumerate([*nodes, root])}
    parent = [*(number[old.parent_node] for old in nodes), -1]
    length = [*(old.edge.length for old in nodes), 0.0]
    return build_tree(parent, length, {name: leaf for leaf, name in enumerate(tree.names)})


@dataclass(frozen=True, eq=False)
class Trees:
    """Trees with equal numbers of nodes, side by side: a row per node, a column per replicate."""

    leaves: int
    parent: Ints
    length: Floats

    @classmethod
    def repeat(cls, tree: Tree, replicates: int = 1) -> Self:
        parent = np.repeat(tree.parent[:, None], replicates, 1)
        return cls(len(tree.names), parent, np.repeat(tree.length[:, None], replicates, 1))

    @classmethod
    def of(cls, trees: Sequence[Tree]) -> Self:
        """Trees with equal numbers of leaves. Unless they all fork alike, they are `resolved`."""
        if len({np.bincount(tree.parent).tobytes() for tree in trees}) > 1:
            trees = list(map(resolved, trees))
        parent = np.column_stack([tree.parent for tree in trees])
        return cls(len(trees[0].names), parent, np.column_stack([tree.length for tree in trees]))

    def __len__(self) -> int:
        return int(self.parent.shape[1])

    @property
    def nodes(self) -> int:
        return len(self.parent)

    @cached_property
    def up(self) -> Ints:
        """Where each node's parent lies in a flattened table of nodes by replicates."""
        return self.parent * len(self) + np.arange(len(self))

    @cached_property
    def by_replicate(self) -> tuple[Ints, Floats]:
        """`parent` and `length` with a row for each replicate, as kernels take them."""
        return np.array(self.parent.T, np.uint32, order="C"), np.array(
            self.length.T, float, order="C"
        )

    @cached_property
    def for_kernels(self) -> Ints:
        """`parent` in the type that kernels are compiled for."""
        return np.require(self.parent, np.uint32, ["C", "W"])

    @cached_property
    def leaf_ranges(self) -> tuple[Ints, Ints]:
        """The start and size of each clade, in an order of the leaves in which clades are runs."""
        is_leaf = np.arange(self.nodes)[:, None] < np.full(len(self), self.leaves)
        size = self.sum_below(is_leaf)
        start = self.sum_above(tree_kernels.earlier_siblings(self.for_kernels, size))
        return start.astype(np.intp), size.astype(np.intp)

    def sum_below(self, values: ArrayLike) -> Floats:
        """For each node, the sum of `values` over it and all that descends from it."""
        tree_kernels.add_upward(self.for_kernels, total := np.array(values, float, order="C"))
        return total

    def sum_siblings(self, values: Floats) -> Floats:
        """For each node, the sum of `values` over its parent's other children."""
        values = np.vstack([values[:-1], np.zeros(len(self))])
        total = np.bincount(self.up.ravel(), values.ravel(), values.size).take(self.up) - values
        total[-1] = 0
        return np.asarray(total)

    def second_side(self) -> Bools:
        """The nodes below the root's last child, it included. The others are the first side."""
        last_child = np.zeros_like(self.parent)
        last_child[-2] = 1
        return self.sum_above(last_child) > 0

    def sum_above(self, values: ArrayLike) -> Floats:
        """For each node, the sum of `values` over it and its ancestors."""
        tree_kernels.add_downward(self.for_kernels, total := np.array(values, float, order="C"))
        return total

    @classmethod
    def joined(cls, parts: Sequence["Trees"]) -> Self:
        parent, length = np.hstack([p.parent for p in parts]), np.hstack([p.length for p in parts])
        return cls(parts[0].leaves, parent, length)

    def take(self, replicates: Ints) -> Self:
        parent, length = self.parent.take(replicates, 1), self.length.take(replicates, 1)
        return replace(self, parent=parent, length=length)

    def tree(self, replicate: int) -> Tree:
        # panicmage reserves the names 1 to n for itself.
        names = tuple(str(10 ** max(3, len(str(self.leaves))) + i + 1) for i in range(self.leaves))
        return Tree(names, self.parent[:, replicate], self.length[:, replicate])

    def with_error(self, sigma: float, rng: np.random.Generator) -> Self:
        """Multiply each branch length by a log-normal factor of mean 1 and log-scale `sigma`."""
        factor = rng.lognormal(-(sigma**2) / 2, sigma, self.length.shape)
        return replace(self, length=self.length * factor)
