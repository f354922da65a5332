import math
from collections import Counter
from dataclasses import astuple, replace

import numpy as np
import pytest
import twins
from helpers import random_tree, simulated
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2

from spacerloss import Batch, InputError, estimate, parse_tree, simulate
from spacerloss.inference.estimators import ESTIMATORS, ORDER_BASED
from spacerloss.inference.estimators.frequency_spectrum import (
    fit_spectrum,
    log_spectrum,
)
from spacerloss.model.trees import Trees, build_tree

each_estimator = pytest.mark.parametrize("estimator", ESTIMATORS)
BELIEVING = [name for name in ESTIMATORS if name != "robust_loss"]  # whose twin has its own file


def numbers(tree, arrays, estimator):
    return np.array(astuple(estimate(tree, arrays, estimator=estimator))[1:5])


def sandwich(tree, arrays, rho, function, step=1e-4):
    up, down = rho * math.exp(step), rho * math.exp(-step)
    scores = Counter()
    for spacer, *outcome in twins.trials(tree, arrays):
        rise = twins.trial_log_chance(tree, *outcome, up) - twins.trial_log_chance(
            tree, *outcome, down
        )
        scores[spacer] += rise / (2 * step)
    information = (2 * function(rho) - function(up) - function(down)) / step**2
    return max(sum(score**2 for score in scores.values()) / information, 1)


@pytest.mark.parametrize("estimator", BELIEVING)
@pytest.mark.parametrize("seed", range(12))
def test_estimate_and_interval_equal_the_plain_twins(estimator, seed):
    tree = random_tree(3 + seed % 5, np.random.default_rng(seed))
    arrays = simulate(tree, rho=0.6, mean_length=40, seed=seed)
    function = twins.log_likelihood(estimator, tree, arrays)
    result = estimate(tree, arrays, estimator=estimator)
    assert result.rho == pytest.approx(twins.argmax(function), rel=1e-5)
    scale = sandwich(tree, arrays, result.rho, function) if estimator == "proven_loss" else 1
    assert result.rho_low < result.rho < result.rho_high
    for end in (result.rho_low, result.rho_high):
        fall = function(result.rho) - function(end)
        assert 2 * fall / scale == pytest.approx(chi2.ppf(0.95, 1), rel=1e-4)
    if estimator in ("frequency_spectrum", "presence_pattern"):
        length = len(twins.carriers(arrays)) / twins.pattern_means(tree, result.rho).total()
        assert result.theta == pytest.approx(result.rho * length)


@pytest.mark.parametrize("seed", range(20))
def test_trials_equal_the_definition_when_most_spacers_are_lost(seed):
    tree = random_tree(9, np.random.default_rng(seed))
    arrays = simulate(tree, rho=1.5, mean_length=12, seed=seed)
    kept = Counter(outcome for _, _, outcome in twins.trials(tree, arrays))
    assert estimate(tree, arrays, estimator="proven_loss").evidence == {
        "kept": kept[True],
        "lost": kept[False],
    }


@pytest.mark.parametrize("in_logs", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_expected_spectrum_equals_enumeration(in_logs, seed):
    tree = random_tree(8, np.random.default_rng(seed))
    expected = np.zeros(8)
    for pattern, mean in twins.pattern_means(tree, 1.3).items():
        expected[len(pattern) - 1] += mean
    logs = log_spectrum(Trees.repeat(tree), np.array([1.3]), np.array([0]), in_logs=in_logs)
    assert np.exp(logs[:, 0]) == pytest.approx(expected)


@each_estimator
def test_a_batch_gives_what_its_replicates_give_alone(estimator):
    batch = simulated(7, 30, 1, rho=1.5, mean_length=6)
    alone = [ESTIMATORS[estimator](Batch.of(*data)).table() for data in batch]
    np.testing.assert_allclose(ESTIMATORS[estimator](batch).table(), np.hstack(alone), rtol=1e-5)


@each_estimator
@pytest.mark.parametrize(("sample_size", "mean_length"), [(3, 2), (6, 5), (12, 30)])
def test_no_rate_on_a_dense_grid_beats_the_estimate(estimator, sample_size, mean_length):
    batch = simulated(sample_size, 150, 2, rho=1, mean_length=mean_length)
    batch = replace(batch, trees=batch.trees.with_error(1, np.random.default_rng(3)))
    fit = ESTIMATORS[estimator](batch)
    rows = np.flatnonzero(~np.isnan(fit.rho))
    grid = np.geomspace(1e-4, 1e5, 150)
    assert fit.log_likelihood(np.repeat(grid, len(rows)), np.tile(rows, len(grid))).max() < 1e-6


def test_bounds_are_one_sided_and_leave_such_data_a_chance_of_five_percent():
    same = estimate("(A:1,B:1);", {"A": [1, 2, 3], "B": [1, 2, 3]}, estimator="proven_loss")
    assert (same.status, same.rho_low, same.theta) == ("zero", 0, 0)
    assert math.exp(-4 * same.rho_high) == pytest.approx(0.05)  # two spacers kept on two branches
    apart = estimate("(A:1,B:1);", {"A": [1, 2, 3], "B": [1]}, estimator="proven_loss")
    assert (apart.status, apart.rho_high) == ("infinite", math.inf)
    assert (1 - math.exp(-apart.rho_low)) ** 2 == pytest.approx(0.05)


@pytest.mark.parametrize("common", [400, 5000, 200_000])
def test_one_loss_among_many_spacers_is_not_zero(common):
    arrays = {"A": [0, -1, *range(1, common)], "B": list(range(common))}
    one = Batch.of(parse_tree("(A:1,B:1);"), arrays)
    two = Batch(one.trees.take(np.array([0, 0])), one.lengths.repeat(2, 0), np.tile(one.spacers, 2))
    ordered, unordered = math.log1p(1 / (2 * common - 2)), math.log1p(1 / (2 * common)) / 2
    for name in BELIEVING:
        rho = ordered if name in ORDER_BASED else unordered
        for batch in (one, two):
            assert ESTIMATORS[name](batch).rho == pytest.approx(rho, rel=1e-4)


@each_estimator
def test_empty_arrays_say_nothing(estimator):
    assert np.isnan(numbers("(A:1,B:1);", {"A": [], "B": []}, estimator)).all()


@each_estimator
def test_a_zero_length_branch_is_the_limit_of_short_ones(estimator):
    arrays = {"A": list("xabdeg"), "B": list("xabefg"), "C": list("yacdefg")}
    with pytest.warns(UserWarning, match="differ across a zero-length branch"):
        zero, short = (numbers(f"(C:0.5,(A:{t},B:{t}):0.5);", arrays, estimator) for t in (0, 1e-9))
    assert zero == pytest.approx(short, rel=1e-5)


@pytest.mark.filterwarnings("ignore:Arrays differ")
def test_evidence_on_zero_length_branches_alone_gives_no_number():
    tree = "((A:0,B:0):1,C:1);"
    assert (
        estimate(tree, {"A": [1, 2], "B": [1, 2], "C": []}, estimator="proven_loss").status
        == "undefined"
    )
    result = estimate(tree, {"A": [1, 2, 3], "B": [1, 2], "C": []}, estimator="proven_loss")
    assert result.status == "infinite"
    assert math.isnan(result.rho_low)


@st.composite
def data_sets(draw):
    seed = draw(st.integers(0, 10**6))
    tree = random_tree(draw(st.integers(2, 9)), np.random.default_rng(seed))
    rho, mean_length = draw(st.sampled_from([0.05, 0.7, 4])), draw(st.sampled_from([2, 25]))
    return tree, simulate(tree, rho=rho, mean_length=mean_length, seed=seed)


@each_estimator
@pytest.mark.filterwarnings("ignore::UserWarning")
@given(data_sets(), st.randoms(use_true_random=False))
def test_renaming_and_reordering_change_nothing(estimator, data, random):
    tree, arrays = data
    leaves = random.sample(range(len(arrays)), len(arrays))
    tips = {f"tip{i}": leaf for i, leaf in enumerate(leaves)}
    # Writing the nodes backward also turns the children of every node round.
    backward = [-1, *(tree.root - tree.parent[-2::-1])]
    other = build_tree(backward, tree.length[::-1], {n: tree.root - i for n, i in tips.items()})
    renamed = {name: [f"s{-s}" for s in arrays[tree.names[tips[name]]]] for name in reversed(tips)}
    np.testing.assert_allclose(
        numbers(other.newick(), renamed, estimator),
        numbers(tree, arrays, estimator),
        rtol=1e-5,
    )


@each_estimator
@given(data_sets(), st.floats(-6, 6))
def test_scaling_the_tree_divides_the_rates(estimator, data, exponent):
    tree, arrays = data
    scaled = numbers(replace(tree, length=tree.length * 10**exponent), arrays, estimator)
    np.testing.assert_allclose(scaled * 10**exponent, numbers(tree, arrays, estimator), rtol=1e-5)


@pytest.mark.parametrize("rho", [0.1, 0.5])
@pytest.mark.parametrize("sample_size", [5, 10, 30])
def test_medians_and_coverage(sample_size, rho):
    batch = simulated(sample_size, 2000, 1, rho=rho, mean_length=30)
    for name in ("frequency_spectrum", "presence_pattern", "proven_loss"):
        table = ESTIMATORS[name](batch).table()[:4]
        rho_hat, theta_hat, low, high = table[:, ~np.isnan(table[0])]
        assert np.median(rho_hat) / rho == pytest.approx(1, abs=0.03), name
        assert np.median(theta_hat) / (30 * rho) == pytest.approx(1, abs=0.04), name
        assert 0.92 <= np.mean((low <= rho) & (rho <= high)) <= 0.98, name


@pytest.mark.parametrize("gain_factor", [0.25, 4])
def test_a_shift_in_gain_fools_the_spectrum_but_not_proven_loss(gain_factor):
    batch = simulated(10, 2000, 1, rho=0.5, mean_length=30, gain_factor=gain_factor)
    assert np.nanmedian(ESTIMATORS["proven_loss"](batch).rho) / 0.5 == pytest.approx(1, abs=0.04)
    assert abs(np.median(ESTIMATORS["frequency_spectrum"](batch).rho) / 0.5 - 1) > 0.2


def big_tree(shape):
    nodes = [f"t{i}:0.01" for i in range(1000)]
    while len(nodes) > 1:
        joined = f"({nodes.pop()},{nodes.pop()}):0.01"
        nodes.insert(len(nodes) if shape == "ladder" else 0, joined)
    return parse_tree(nodes[0] + ";")


@pytest.mark.filterwarnings("ignore:.*all have the same length")
@pytest.mark.parametrize("shape", ["balanced", "ladder"])
def test_a_thousand_leaves(shape):
    tree = big_tree(shape)
    arrays = simulate(tree, rho=0.1, mean_length=100, seed=1)
    for name in ESTIMATORS:
        result = estimate(tree, arrays, estimator=name)
        assert result.rho_low < result.rho < result.rho_high
        assert result.rho == pytest.approx(0.1, rel=0.3), name


def test_a_class_whose_mean_underflows_still_counts():
    # On a star the one common spacer has mean e^(−nρ), and the others demand a large ρ.
    n, singles = 300, 10**7
    counts = np.array([singles, *[0] * (n - 2), 1])[:, None]
    trees = Trees.repeat(parse_tree(f"({','.join(f't{i}:1' for i in range(n))});"))

    def explicit(rho):
        p = math.exp(-rho)
        single, total = n * (1 - p) + n * p * (1 - p) ** (n - 1), n * (1 - p) + 1 - (1 - p) ** n
        return singles * math.log(single / total) - n * rho - math.log(total)

    rho = fit_spectrum(trees, counts).rho[0]
    assert math.exp(-n * rho) == 0
    assert rho == pytest.approx(twins.argmax(explicit, low=3), rel=1e-5)


def test_misuse_of_the_api_is_named():
    with pytest.raises(InputError, match="Did you mean 'proven_loss'"):
        estimate("(A:1,B:1);", {"A": [], "B": []}, estimator="proven")
    with pytest.raises(InputError, match="as a list"):
        estimate("(A:1,B:1);", {"A": "a b", "B": "a"})
    with pytest.raises(InputError, match="padding"):
        estimate("(A:1,B:1);", {"A": [1, math.nan], "B": [1, 2]})
    with pytest.raises(InputError, match="rho must be finite and positive"):
        simulate("(A:1,B:1);", rho=math.nan, mean_length=3, seed=1)
