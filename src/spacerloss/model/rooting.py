"""Pruning and rerooting one tree."""

from collections.abc import Collection

from spacerloss.model.trees import Tree, build_tree


def prune(tree: Tree, keep: Collection[str]) -> Tree:
    """The tree that spans the leaves in `keep`."""
    tips = {name: leaf for leaf, name in enumerate(tree.names) if name in keep}
    return build_tree([*tree.parent[:-1].tolist(), -1], tree.length.tolist(), tips)


def root_at_midpoint(tree: Tree) -> Tree:
    """Root halfway along the longest path between two leaves."""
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
    """Put the root at `distance` above `node`, turning round the path to the old root."""
    parent, length = [*tree.parent.tolist(), -1], [*tree.length.tolist(), 0.0]
    new_root = len(parent) - 1
    parent[node], length[node] = new_root, distance
    above, branch = new_root, max(float(tree.length[node]) - distance, 0.0)
    while node != tree.root:
        node = int(tree.parent[node])
        parent[node], length[node] = above, branch
        above, branch = node, float(tree.length[node])
    return build_tree(parent, length, {name: leaf for leaf, name in enumerate(tree.names)})
