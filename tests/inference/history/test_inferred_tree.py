"""Trees from the arrays alone."""

from itertools import groupby, product

import numpy as np
import pytest
from helpers import simulated
from hypothesis import given, settings
from hypothesis import strategies as st

from spacerloss import Batch, InputError
from spacerloss.inference.estimators import presence_pattern, robust_loss
from spacerloss.inference.history.inferred import (
    MAX_DISTINCT,
    infer_tree,
    unrelated_sets,
    with_inferred_trees,
)
from spacerloss.inference.history.search import at_ends, runs

OLD = list("pqrstuvw")


def clades(tree):
    """Each clade but the tips and the root, with the length of its branch."""
    inner = range(len(tree.names), tree.root)
    return {frozenset(tree.clade(node)): tree.length[node] for node in inner}


def groups(arrays):
    return {"".join(sorted(clade)) for clade in clades(infer_tree(arrays))}


def test_runs_and_ends_match_a_walk_along_the_array():
    for marks in product("kl.", repeat=6):  # kept, lost, or not in the parent
        kept, lost = (sum(1 << i for i, m in enumerate(marks) if m == kind) for kind in "kl")
        walk = "".join(marks).replace(".", "")
        assert runs(kept, lost) == [mark for mark, _ in groupby(walk)].count("l")
        if kept:
            assert at_ends(kept, lost) == (walk.index("k"), walk[::-1].index("k"))


def test_shared_gains_make_clades():
    arrays = {"A": [1, 2, *OLD], "B": [3, 2, *OLD], "C": [4, 5, *OLD], "D": [6, 5, *OLD]}
    assert groups(arrays) == {"AB", "CD"}


def test_a_shared_deletion_groups_those_that_lack_the_spacers():
    short = OLD[:2] + OLD[5:]
    arrays = {"A": [1, *short], "B": [2, *short], "C": [3, *OLD], "D": [4, *OLD]}
    assert groups(arrays) == {"AB"}


def test_there_is_no_clade_without_an_event():
    assert groups({"A": [1, *OLD], "B": [2, *OLD], "C": OLD, "D": OLD, "E": OLD}) == set()
    assert groups({"A": [1, *OLD], "B": [1, *OLD], "C": OLD, "D": OLD}) == {"AB"}


def test_a_misread_or_a_cut_does_not_move_a_strain():
    arrays = {"A": [1, 2, *OLD], "B": [1, 2, *OLD], "C": [4, 5, *OLD], "D": [4, 5, *OLD]}
    faulty = {"E": [1, 2, *OLD[:3], "x", *OLD[4:]], "F": [4, 5, *OLD[:2]], "G": [1, 2, *OLD[:2]]}
    assert groups(arrays | faulty) == {"ABEG", "CDF"}


def test_sets_that_share_nothing_hang_from_the_root():
    arrays = {"A": [1, 2], "B": [2, 3], "C": [3], "D": [7], "E": [7], "F": [9], "G": [], "H": []}
    tree = infer_tree(arrays)
    assert unrelated_sets(tree) == [["A", "B", "C"], ["D", "E"], ["F"], ["G"], ["H"]]
    tops = tree.children[tree.root]
    assert tree.joins == tops
    assert len(set(tree.length[tops])) == 1


def test_names_and_order_do_not_matter():
    rng = np.random.default_rng(1)
    rates = {"rho": 0.5, "mean_length": 12, "miscall": 0.02, "truncation": 0.1, "ectopic": 0.05}
    for _, arrays in simulated(12, 8, 1, **rates):
        names = {name: f"n{i}" for i, name in zip(rng.permutation(12), arrays, strict=True)}
        ids = rng.permutation(10_000)
        other = {names[name]: [f"s{ids[s]}" for s in arrays[name]] for name in arrays}
        found = clades(infer_tree(dict(sorted(other.items()))))
        renamed = {frozenset(map(names.get, c)): t for c, t in clades(infer_tree(arrays)).items()}
        assert found == pytest.approx(renamed)


def test_most_clades_are_found_and_few_are_false():
    right = found = 0
    for tree, arrays in simulated(10, 20, 2, rho=0.5, mean_length=30):
        claimed = clades(infer_tree(arrays)).keys()
        right, found = right + len(claimed & clades(tree).keys()), found + len(claimed)
    assert right > 0.75 * 20 * 8
    assert right > 0.9 * found


def test_lengths_are_in_gains():
    arrays = {"A": [1, 2, 3, 4, 5, 6, *OLD], "B": [7, 8, *OLD], "C": OLD}
    tree = infer_tree(arrays)
    assert tree.length.sum() == pytest.approx(8)
    assert tree.length[0] > 2 * tree.length[1] > tree.length[2] == 0
    for _, arrays in simulated(20, 3, 3, rho=0.2, mean_length=30):
        assert robust_loss(Batch.of(infer_tree(arrays), arrays)).theta == pytest.approx(1)


def test_a_batch_gets_the_same_trees_with_forks_for_polytomies():
    batch = simulated(8, 6, 4, rho=0.3, mean_length=20)
    inferred = with_inferred_trees(batch)
    assert inferred.trees.nodes == 15
    rates = presence_pattern(inferred).rho
    for (tree, arrays), (_, before), rho in zip(inferred, batch, rates, strict=True):
        assert arrays == before
        alone = infer_tree(arrays)
        assert {c: t for c, t in clades(tree).items() if t} == pytest.approx(clades(alone))
        assert presence_pattern(Batch.of(alone, arrays)).rho == pytest.approx(rho, rel=1e-4)


def test_isolates_from_a_series_of_years_make_a_ladder():
    tree = infer_tree({f"s{n}": list(range(n, -1, -1)) for n in range(60)})
    assert sorted(map(len, clades(tree))) == list(range(2, 60))


@settings(max_examples=60)
@given(st.lists(st.lists(st.integers(0, 7), max_size=6), min_size=2, max_size=6))
def test_any_arrays_give_a_tree(lists):
    arrays = {f"s{i}": array for i, array in enumerate(lists)}
    tree = infer_tree(arrays)
    assert tree.names == tuple(arrays)
    assert np.isfinite(tree.length).all()
    assert (tree.length >= 0).all()
    assert all(length > 0 for length in clades(tree).values())


def test_too_few_or_too_many_arrays_are_refused():
    with pytest.raises(InputError, match="two or more arrays"):
        infer_tree({"A": OLD})
    with pytest.raises(InputError, match="up to 3,000 distinct arrays"):
        infer_tree({f"s{n}": [n, -1] for n in range(MAX_DISTINCT + 1)})
