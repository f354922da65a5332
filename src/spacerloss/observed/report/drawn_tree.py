"""Where a tree's nodes stand in a picture, and what its branches are marked with."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spacerloss.inference.history.ancestors import History
from spacerloss.inference.history.events import LIKELY
from spacerloss.model.trees import Tree
from spacerloss.model.types import Floats
from spacerloss.observed.analysis.suspects import Suspect

_JOIN = 0.12  # the drawn length of a branch that joins unrelated sets, as a share of the others


@dataclass(frozen=True)
class Node:
    """A node, with the branch above it."""

    name: str
    parent: int  # the root is its own
    x: float  # from 0 at the root to 1 at the farthest tip
    row: float  # a tip has a row of the arrays, and an ancestor stands amid its children
    first: int  # the rows of its tips run from `first` to `last`
    last: int
    branch: str  # "join", "too_long", "too_short", or empty. The first two are not to scale
    gained: int  # spacers, in the events that are more likely than not
    deleted: int


@dataclass(frozen=True)
class DrawnTree:
    nodes: list[Node]  # numbered as in the tree: tips first, and the root last
    bar: float  # a round branch length for the scale bar, or 0 if nothing is to scale
    bar_width: float  # the same in units of `x`


def draw_up(history: History, suspects: Sequence[Suspect]) -> DrawnTree:
    tree = history.tree
    kinds = {one.node: one.kind for one in suspects if one.kind in ("too_long", "too_short")}
    kinds |= dict.fromkeys(tree.joins, "join")
    length = _drawn_lengths(tree, kinds)
    depth = replace(tree, length=length).depth
    height = float(depth.max()) or 1.0
    gained, deleted = (_spacers_in(history, kind) for kind in ("gain", "deletion"))
    nodes = [
        Node(
            name=history.node_names[node],
            parent=int(tree.parent[node]),
            x=float(depth[node] / height),
            row=row,
            first=first,
            last=last,
            branch=kinds.get(node, ""),
            gained=gained[node],
            deleted=deleted[node],
        )
        for node, (row, first, last) in enumerate(_rows(tree))
    ]
    to_scale = any(
        x for node, x in enumerate(length) if kinds.get(node) not in ("join", "too_long")
    )
    bar = _round_down(height / 3) if to_scale else 0.0
    return DrawnTree(nodes, bar, bar / height)


def _drawn_lengths(tree: Tree, kinds: dict[int, str]) -> Floats:
    """A saturated branch would leave no room for the others, and a join has no known length."""
    long, joins = ([n for n in kinds if kinds[n] == kind] for kind in ("too_long", "join"))
    length = tree.length.copy()
    length[joins] = 0
    length[long] = np.minimum(length[long], np.delete(length, long).max() or np.inf)
    length[joins] = _JOIN * (replace(tree, length=length).depth.max() or 1.0)
    return length


def _rows(tree: Tree) -> list[tuple[float, int, int]]:
    """Each node's own row, and those of its first and last tips. Tips keep the file's order."""
    tips = len(tree.names)
    earliest = list(range(tips))
    for children in tree.children[tips:]:
        earliest.append(min(earliest[child] for child in children))
    place: dict[int, int] = {}
    stack = [tree.root]
    while stack:
        if (node := stack.pop()) < tips:
            place[node] = len(place)
        stack += sorted(tree.children[node], key=earliest.__getitem__, reverse=True)

    rows = [(float(place[tip]), place[tip], place[tip]) for tip in range(tips)]
    for children in tree.children[tips:]:
        top, bottom = min(rows[child] for child in children), max(rows[c] for c in children)
        rows.append(((top[0] + bottom[0]) / 2, top[1], bottom[2]))
    return rows


def _spacers_in(history: History, kind: str) -> Counter[int]:
    count = Counter[int]()
    for event in history.events:
        if event.kind == kind and event.probability > LIKELY:
            count[event.node] += len(event.spacers)
    return count


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next((step * power for step in (5, 2) if step * power <= value), power)
