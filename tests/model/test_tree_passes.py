"""Passes over many trees at once, against cases worked by hand."""

import numpy as np

from spacerloss import parse_tree
from spacerloss.model.batch import distinct, stretches
from spacerloss.model.trees import Trees


def test_clades_are_runs_of_leaves():
    tree = parse_tree("((a:1,b:1,c:1):1,d:1,(e:1,(f:1,g:1):1):1);")
    start, size = (table[:, 1] for table in Trees.repeat(tree, 2).leaf_ranges)
    in_order = np.array(tree.names)[start[:7].argsort()]
    for node in range(tree.root + 1):
        assert sorted(in_order[start[node] :][: size[node]]) == sorted(tree.clade(node))


def test_each_replicate_sums_along_its_own_tree():
    trees = Trees(3, np.array([[3, 4], [3, 3], [4, 3], [4, 4], [4, 4]]), np.ones((5, 2)))
    values = np.array([[1.0], [2], [4], [8], [16]]).repeat(2, 1)
    assert trees.sum_below(values)[3:].tolist() == [[11, 14], [31, 31]]


def test_trees_may_fork_differently():
    parent = np.array([[4, 4], [4, 4], [4, 5], [5, 5], [5, 5], [5, 5]])
    assert Trees(4, parent, np.ones((6, 2))).sum_below(np.ones((6, 2)))[4].tolist() == [4, 3]


def test_places_in_flat_arrays():
    assert stretches(np.array([7, 3, 0]), np.array([2, 0, 3])).tolist() == [7, 8, 0, 1, 2]
    assert distinct(np.array([5, 1, 5, 0, 1])).tolist() == [0, 1, 5]
    assert distinct(np.array([], dtype=int)).size == 0
