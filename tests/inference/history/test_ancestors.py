"""Ancestral arrays and events."""

import math
from itertools import combinations, permutations, product

import numpy as np
import pytest
from helpers import random_tree, simulated
from hypothesis import given, settings
from hypothesis import strategies as st

import spacerloss
from spacerloss import Batch, InputError, parse_tree
from spacerloss.inference import tuning
from spacerloss.inference.history import ancestors
from spacerloss.inference.history.doubts import Cleaned
from spacerloss.inference.history.inferred import infer_tree
from spacerloss.inference.history.presence import Process, find_fates
from spacerloss.observed.analysis.dataset import put_on_tree
from spacerloss.observed.curation.loci import Locus

OLD = list("abcdefghijklmnopqrst")
FOUR = parse_tree("((A:1,B:1):1,(C:1,D:1):1);")
RATES = Process(rho=0.8, theta=3.0, root_length=2.5)


def reconstruct(tree, arrays, **known):
    return put_on_tree(Locus("1", arrays, **known), tree, []).history


def stories(tree, seen, unread):
    """Each way for a spacer to give what is seen: its branch of gain, its nodes and its weight."""
    kept = np.exp(-RATES.rho * tree.length)
    for has in product([False, True], repeat=len(tree.parent)):
        gains = [v for v, up in enumerate(tree.parent) if has[v] and (v == up or not has[up])]
        if len(gains) == 1 and all(has[i] == seen[i] or unread[i] for i in range(len(seen))):
            (gain,) = gains
            weight = RATES.theta / RATES.rho * (1 - kept[gain])
            weight = RATES.root_length if gain == tree.root else weight
            for node, up in enumerate(tree.parent[:-1]):
                weight *= (kept[node] if has[node] else 1 - kept[node]) if has[up] else 1
            yield gain, np.array(has), weight


def brute_force(tree, arrays, unread):
    """Sum over every branch of gain for every spacer, and every order of those on one branch."""
    lists = list(arrays.values())
    spacers = range(unread.shape[1])
    ahead = {pair for array in lists for pair in combinations(array, 2)}
    by_gain = [{} for _ in spacers]
    for s in spacers:
        for gain, has, weight in stories(tree, [s in array for array in lists], unread[:, s]):
            by_gain[s][gain] = by_gain[s].get(gain, 0) + weight * np.append(has, 1)
    total = 0
    for gains in product(*by_gain):
        if any(gains[x] > gains[y] for x, y in ahead):
            continue
        share = 1
        for branch in set(gains):
            here = [s for s in spacers if gains[s] == branch]
            fits = sum(ahead.isdisjoint(combinations(one, 2)) for one in permutations(here))
            share *= fits / math.factorial(len(here))
        sums = np.array([by_gain[s][gains[s]] for s in spacers]).T
        total += share * sums[-1].prod() * sums / sums[-1]
    return total[:-1] / total[-1]


def tiny_cases():
    rng = np.random.default_rng(1)
    for seed in range(100):
        tree = random_tree(int(rng.integers(2, 5)), rng)
        batch = Batch.of(tree, spacerloss.simulate(tree, rho=0.8, mean_length=2.5, seed=seed))
        ((_, arrays),), count = batch, len(set(batch.spacers))
        if 1 < count <= 6:
            unread = rng.random((len(tree.names), count)) < 0.1
            unread[batch.array, batch.spacers] = False
            yield tree, batch, arrays, unread


def error(tree, batch, arrays, unread):
    count = unread.shape[1]
    cleaned = Cleaned(batch, np.arange(count), np.zeros(count, dtype=bool), unread)
    return find_fates(tree, cleaned, RATES).present - brute_force(tree, arrays, unread)


def test_probabilities_match_brute_force():
    errors = [abs(error(*case)).max() for case in tiny_cases()]
    assert len(errors) > 60
    assert max(errors) < 0.003


@pytest.mark.parametrize(
    "lists", ["xyw xzw w vw", "xy xz v v", "xyw xzw zw w", "xyuw xzvw tw yw", "txy xzv yw zw"]
)
def test_two_spacers_whose_order_no_array_shows(lists):
    """Both y and z stand behind x."""
    batch = Batch.of(FOUR, dict(zip("ABCD", lists.split(), strict=True)))
    ((_, arrays),) = batch
    unread = np.zeros((4, len(set(batch.spacers))), dtype=bool)
    assert abs(error(FOUR, batch, arrays, unread)).max() < 0.003


def likely(history):
    return {
        ("".join(history.tree.clade(event.node)), event.kind, event.spacers)
        for event in history.events
        if event.probability > 0.5
    }


def test_a_history_by_hand():
    short = OLD[:4] + OLD[7:]
    history = reconstruct(FOUR, {"A": [1, 2, *short], "B": [2, *short], "C": [3, *OLD], "D": OLD})
    assert likely(history) == {
        ("A", "gain", (1,)),
        ("AB", "gain", (2,)),
        ("C", "gain", (3,)),
        ("AB", "deletion", ("e", "f", "g")),
    }
    assert [s for s, p in history.presence(["A", "C"]).items() if p > 0.5] == OLD
    assert list(history.array(FOUR.common_ancestor([0, 1]), least=0.5)) == [2, *short]
    assert [s for s, p in history.presence(["C"]).items() if p] == [3, *OLD]
    assert history.node_names[-1] == "N1"


def test_uncertain_calls_are_right_as_often_as_they_claim():
    """A tip on a branch of no length shows its parent's array, and is hidden from the method."""
    tree = parse_tree("(((A:.5,B:.5,X:0):.5,C:1):.6,(D:.9,E:.9):.7,Y:0);")
    known, calls = parse_tree("(((A:.5,B:.5):.5,C:1):.6,(D:.9,E:.9):.7);"), []
    for seed in range(60):
        arrays = spacerloss.simulate(tree, rho=0.4, mean_length=30, seed=seed)
        history = reconstruct(known, arrays, whole=dict.fromkeys(known.names, True))
        for tips, hidden in (("AB", "X"), ("AD", "Y")):
            calls += [(p, s in arrays[hidden]) for s, p in history.presence(list(tips)).items()]
    chance, there = np.array(calls).T
    confidence = np.maximum(chance, 1 - chance)
    unsure = (confidence > 0.6) & (confidence < 0.95)
    assert unsure.sum() > 300
    assert np.mean(((chance > 0.5) == there)[unsure]) == pytest.approx(
        confidence[unsure].mean(), abs=0.05
    )


@pytest.fixture(scope="module")
def large():
    ((tree, arrays),) = simulated(30, 1, 4, rho=0.1, mean_length=40)
    leaf = max(range(30), key=lambda leaf: len(ancestry(tree, leaf)))
    return tree, arrays, tree.names[leaf], reconstruct(tree, arrays)


def ancestry(tree, node):
    return [] if node == tree.root else [node, *ancestry(tree, tree.parent[node])]


def called(history):
    inner = range(len(history.tree.names), history.tree.root + 1)
    return [set(history.array(node, least=0.5)) for node in inner]


def test_a_misread_spacer_is_in_no_ancestor_and_makes_no_deletion(large):
    tree, arrays, name, clean = large
    history = reconstruct(tree, arrays | {name: [*arrays[name][:-9], "x", *arrays[name][-8:]]})
    assert called(history) == called(clean)
    assert likely(history) - likely(clean) == {(name, "doubted", ("x",))}


def test_a_cut_is_no_deletion_unless_the_array_is_whole(large):
    tree, arrays, name, clean = large
    cut = arrays | {name: arrays[name][:-20]}
    assert likely(reconstruct(tree, cut)) == likely(clean)
    whole = likely(reconstruct(tree, cut, whole={name: True})) - likely(clean)
    assert whole == {(name, "deletion", tuple(arrays[name][-20:]))}


def test_a_foreign_strain_has_no_say(large):
    tree, arrays, name, clean = large
    donor = min(arrays.values(), key=lambda array: len(set(array) & set(arrays[name])))
    history = reconstruct(tree, arrays | {name: donor})
    assert not [event for event in history.events if event.node == tree.names.index(name)]
    assert called(history) == called(clean)
    assert [s for s, p in history.presence([name]).items() if p] == donor


def test_a_panel_has_no_gains():
    history = reconstruct(FOUR, {"A": OLD, "B": OLD[1:], "C": OLD[2:], "D": OLD[2:]}, panel=True)
    assert history.presence("A") == dict.fromkeys(OLD, 1)
    assert history.presence(["A", "D"]) == dict.fromkeys(OLD, 1)
    assert likely(history) == {("B", "deletion", ("a",)), ("CD", "deletion", ("a", "b"))}


def test_a_join_of_unrelated_sets_has_no_event(large):
    arrays = large[1] | {"x": OLD, "y": [0.5, *OLD]}
    tree = infer_tree(arrays)
    history = reconstruct(tree, arrays)
    assert len(tree.joins) == 2
    assert not [event for event in history.events if tree.parent[event.node] == tree.root]
    assert not history.array(tree.root)
    assert list(history.array(tree.common_ancestor([30, 31]), least=0.5)) == OLD


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("strains", "joins"), [("ABCxy", 2), ("ABCx", 2), ("Ax", 2), ("ABC", 0)])
def test_joins_stay_without_events_among_some_of_the_strains(strains, joins):
    arrays = {"A": [1, *OLD], "B": [2, *OLD[:3], *OLD[4:]], "C": [3, *OLD]}
    arrays |= {"x": [7, 8, 9], "y": [6, 7, 8, 9], "z": [5, 7, 8, 9]}
    history = spacerloss.reconstruct(infer_tree(arrays), {name: arrays[name] for name in strains})
    tree = history.tree
    assert len(tree.joins) == joins
    from_root = [event for event in history.events if tree.parent[event.node] == tree.root]
    assert bool(from_root) == bool(history.array(tree.root)) == (joins == 0)


@settings(max_examples=60)
@given(
    st.lists(st.lists(st.integers(0, 7), max_size=6), min_size=5, max_size=5),
    st.sampled_from(["((A:0,B:0):1,(C:1,D:0):0,E:2);", "(A:1,B:1,C:1e-9,D:1,E:1e9);", None]),
    st.booleans(),
)
def test_any_arrays_give_probabilities(lists, newick, panel):
    arrays = dict(zip("ABCDE", lists, strict=True))
    history = reconstruct(parse_tree(newick) if newick else infer_tree(arrays), arrays, panel=panel)
    assert ((history.probability >= 0) & (history.probability <= 1)).all()
    assert all(0 < event.probability < 1 + 1e-9 for event in history.events)
    for name, array in arrays.items():
        assert {s for s, p in history.presence([name]).items() if p} == set(array)


def test_refusals(monkeypatch):
    arrays = dict.fromkeys("ABCD", OLD)
    with pytest.raises(InputError, match="'E' is not a tip"):
        reconstruct(FOUR, arrays).presence(["A", "E"])
    with pytest.raises(InputError, match="one or more tips"):
        reconstruct(FOUR, arrays).presence([])
    monkeypatch.setattr(ancestors, "MAX_CELLS", 100)
    with pytest.raises(InputError, match="7 nodes and 20 distinct spacers"):
        reconstruct(FOUR, arrays)


def test_exchanged_spacers_do_not_pile_up_in_the_ancestors(monkeypatch):
    # Each array stands once on either side of the root, so the root seems to have had all 24.
    tree = parse_tree("((A:1,B:1,C:1,D:1):1,(a:1,b:1,c:1,d:1):1);")
    arrays = {name: [f"{name.lower()}{i}" for i in range(6)] for name in tree.names}
    assert reconstruct(tree, arrays).longest[0] <= 6
    monkeypatch.setattr(tuning, "SUSPICIOUS_ANCESTOR_FACTOR", 100)
    assert reconstruct(tree, arrays).longest == (24, 6)
    with pytest.warns(UserWarning, match="one comes out with 24 spacers"):
        spacerloss.reconstruct(tree, arrays)
