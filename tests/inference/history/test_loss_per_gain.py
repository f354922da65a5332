"""ρ/θ on inferred trees."""

import numpy as np
import pytest
from helpers import simulated

from spacerloss import Batch, parse_tree
from spacerloss.inference.estimators import robust_loss
from spacerloss.inference.history.inferred import infer_tree, with_inferred_trees
from spacerloss.inference.history.ratio import Rates, loss_per_gain
from spacerloss.inference.maximiser import TWO_SIDED_DROP

OLD = list("pqrstuvw")


def on_own_tree(arrays):
    return Batch.of(infer_tree(arrays), arrays)


def ends(arrays):
    return loss_per_gain(on_own_tree(arrays)).table()[[2, 0, 3], 0]


def counts(arrays):
    return {name: n[0] for name, n in loss_per_gain(on_own_tree(arrays)).evidence.items()}


@pytest.fixture(scope="module")
def related():
    return [arrays for _, arrays in simulated(12, 2, 5, rho=0.3, mean_length=30)]


def test_it_is_near_the_truth_and_covers_it():
    faults = {"block_length": 2, "miscall": 0.01, "truncation": 0.1}
    fit = loss_per_gain(
        with_inferred_trees(simulated(10, 50, 1, rho=0.5, mean_length=30, **faults))
    )
    assert 0.85 < np.median(30 * fit.rho) < 1.15
    assert np.mean((fit.rho_low <= 1 / 30) & (fit.rho_high >= 1 / 30)) >= 0.88
    assert np.median(fit.rho_high / fit.rho_low) < 5


def test_it_is_robust_loss_with_the_error_of_the_gains_added(related):
    batch = on_own_tree(related[0])
    ratio, plain = loss_per_gain(batch), robust_loss(batch)
    assert ratio.rho == pytest.approx(plain.rho)
    assert ratio.rho_low < plain.rho_low
    assert ratio.rho_high > plain.rho_high
    at_ends = ratio.log_likelihood(np.hstack([ratio.rho_low, ratio.rho_high]), np.zeros(2, int))
    assert at_ends == pytest.approx(-TWO_SIDED_DROP, rel=1e-3)
    assert ratio.widened(2).rho_high > ratio.rho_high


def test_a_study_and_a_single_data_set_get_the_same_numbers():
    batch = simulated(8, 4, 2, rho=0.5, mean_length=15)
    together = loss_per_gain(with_inferred_trees(batch)).table()[[2, 0, 3]].T
    assert together == pytest.approx(np.array([ends(arrays) for _, arrays in batch]), rel=1e-4)


def test_unrelated_strains_add_no_loss_and_no_precision(related):
    strangers = {"x": list("abcdefg"), "y": list("hijk"), "z": list("hijk"), "empty": []}
    assert ends(related[0] | strangers) == pytest.approx(ends(related[0]))
    assert counts(related[0] | strangers) == counts(related[0])


def test_two_unrelated_sets_hold_what_each_holds_alone(related):
    twin = {f"{name}'": [f"{s}'" for s in array] for name, array in related[0].items()}
    assert counts(related[0] | twin)["lost"] == 2 * counts(related[0])["lost"]
    one, both = ends(related[0]), ends(related[0] | twin)
    assert both[1] == pytest.approx(one[1], rel=0.05)
    # Twice the data narrow an interval by √2, and a little for the degrees of freedom.
    assert np.log(one[2] / one[0]) / np.log(both[2] / both[0]) == pytest.approx(2**0.5, rel=0.1)


@pytest.mark.parametrize("newick", ["(A:1,B:1,C:1,a:1,b:1,c:1);", "((A:1,B:1):9,C:9,a:1,b:1,c:1);"])
def test_sets_that_do_not_hang_from_the_root_keep_their_own_branches(newick):
    """As when the strain that linked them is left out, or the tree is that of another locus."""
    one = {"A": [1, *OLD], "B": [2, *OLD[:3], *OLD[4:]], "C": [3, *OLD[:5], *OLD[6:]]}
    other = {name.lower(): [f"{s}'" for s in array] for name, array in one.items()}
    tree = parse_tree(newick)
    rates = Rates.of(Batch.of(tree, one | other))
    assert rates.losses.rho == pytest.approx(robust_loss(Batch.of(tree, one | other)).rho)


def test_estimates_that_are_no_positive_number():
    no_loss = ends({"A": [1, 2, *OLD], "B": [3, 4, *OLD], "C": [5, *OLD]})
    assert no_loss[0] == no_loss[1] == 0 < no_loss[2] < np.inf
    no_gain = ends({"A": OLD, "B": OLD, "C": OLD[:3] + OLD[4:], "D": OLD[:5] + OLD[6:]})
    assert 0 < no_gain[0] < no_gain[1] == no_gain[2] == np.inf
    assert np.isnan(ends({"A": OLD, "B": OLD})).all()
    assert np.isnan(ends({"A": [1, 2], "B": [3, 4]})).all()


def test_what_a_whole_array_lacks_at_an_end_is_lost():
    batch = on_own_tree({"A": [1, *OLD], "B": [2, *OLD], "C": [3, *OLD[:5]]})
    assert loss_per_gain(batch).evidence["lost"] == 0
    assert loss_per_gain(batch, complete=True).evidence["lost"] == 3
