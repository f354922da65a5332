"""Simulations like a sample: the summaries, the check of fit, and how the quote fares."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import simulated

import spacerloss
from spacerloss import Batch, InputError
from spacerloss.inference.calibration import Simulations, Trait
from spacerloss.inference.evidence.screening import missing_ends, unscreened
from spacerloss.inference.learnt.summaries import cuts_or_deletions, summarise
from spacerloss.inference.learnt.traits import traits
from spacerloss.inference.priors import priors, simulate_like
from spacerloss.model.batch import BREAK_AHEAD, BREAK_BEHIND
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import simulate_arrays, with_breaks_of

TREE = "((A:0.3,B:0.3):0.2,(C:0.3,D:0.3):0.2);"
ARRAYS = spacerloss.simulate(TREE, rho=0.5, mean_length=20, seed=1)
SAMPLE = simulated(20, 1, 3, rho=0.5, mean_length=20)


@pytest.fixture(scope="module")
def learnt():
    return Simulations.of(SAMPLE, priors(SAMPLE, panel=False), np.random.default_rng(1))


def on_its_tree(replicates=100, **keys):
    trees = SAMPLE.trees.take(np.zeros(replicates, dtype=int))
    model = Model(**{"rho": 0.5, "mean_length": 20} | keys)
    return simulate_arrays(trees, np.random.default_rng(2), model)


def table(judged):
    return np.array([(rate.rho, rate.rho_low, rate.rho_high) for rate, _ in judged]).T


def test_the_traits_of_a_case_worked_by_hand():
    arrays = {"A": "xabc", "B": "ayc", "C": "zabc", "D": "zabc"}
    batch = Batch.of(spacerloss.parse_tree(TREE), {k: list(v) for k, v in arrays.items()})
    assert {name: int(one[0]) for name, one in traits(batch).items()} == {
        "spacers in all arrays together": 15,
        "distinct spacers": 6,
        "spacers in the shortest array": 3,
        "spacers in the longest array": 4,
        "distinct arrays": 3,
        "distinct spacers at the leader end": 3,
        "distinct spacers at the trailer end": 1,
        "spacers that only one strain has, at the leader end": 1,  # x
        "spacers that only one strain has, deep in the array": 1,  # y
        "spacers that a minority of the strains share": 1,  # z, in just half
        "spacers that most strains share": 3,
        "spacers that all strains share": 2,
        "distinct pairs of neighbouring shared spacers": 3,  # za, ab, bc
        "spacers missing from a strain or clade between their carriers": 1,  # b from B
        "strains whose newest shared spacer is only in distant strains": 0,
    }
    dealt = Batch.of(
        spacerloss.parse_tree(TREE), dict(zip("ABCD", ["xa", "ya", "zxa", "a"], strict=True))
    )
    assert traits(dealt)["strains whose newest shared spacer is only in distant strains"] == [2]


@pytest.mark.parametrize(("length", "is_cut"), [(0.001, True), (5, False)])
def test_a_missing_end_is_put_down_to_a_cut_on_a_short_branch_only(length, is_cut):
    tree = spacerloss.parse_tree(f"((A:{length},B:0.3):0.2,(C:0.3,D:0.3):0.2);")
    arrays = dict.fromkeys("BCD", range(40)) | {"A": range(30)}
    evidence = unscreened(Batch.of(tree, arrays).completed())
    ends = missing_ends(replace(evidence, may_be_cut=np.ones_like(evidence.counted)))
    _, _, cut, deleted = np.ravel(list(cuts_or_deletions(evidence, ends).values()))
    assert cut + deleted == pytest.approx(10)
    assert (cut > deleted) == is_cut


def test_a_data_set_has_the_same_summaries_alone_as_in_a_batch():
    batch = on_its_tree(6, block_length=2, miscall=0.02, regain=0.05)
    together, alone = summarise(batch), summarise(batch.take(np.array([4])))
    np.testing.assert_allclose(alone.table[0], together.table[4], atol=1e-4)


def test_on_new_draws_from_the_priors_intervals_and_p_values_keep_their_word(learnt):
    keys = priors(SAMPLE, panel=False)
    truth, batch = simulate_like(SAMPLE, keys, 400, np.random.default_rng(5))
    judged = learnt.judge(batch)
    _, low, high = table(judged)
    assert 0.92 < np.mean((low <= truth) & (truth <= high)) < 0.995
    assert np.median(high[low > 0] / low[low > 0]) < 15  # the prior spans a factor of 64
    p = np.array([fit.p_value for _, fit in judged])
    assert 0.02 < np.mean(p <= 0.05) < 0.09
    assert np.mean(p) == pytest.approx(0.5, abs=0.06)
    held = np.mean((low <= truth) & (truth <= high))
    assert np.nanmean([rate.quote_coverage for rate, _ in judged]) == pytest.approx(held, abs=0.04)


def test_arrays_at_the_wrong_tips_fail_the_check(learnt):
    batch = on_its_tree()
    order = np.random.default_rng(3).random(batch.lengths.shape).argsort(1)
    dealt = batch.slices(*(np.take_along_axis(x, order, 1) for x in (batch.starts, batch.lengths)))
    assert np.mean([fit.fails for _, fit in learnt.judge(dealt)]) >= 0.9
    assert np.mean([fit.fails for _, fit in learnt.judge(batch)]) <= 0.05


def test_a_trait_in_words_and_as_bars():
    simulated = np.r_[3, np.repeat([5, 6], 99), 19]
    assert str(Trait("x", 41, simulated)) == (
        "more x than any simulation like it (41; simulated 3 to 19)"
    )
    assert str(Trait("x", 4, simulated)) == (
        "fewer x than 99% of simulations like it (4; simulated mostly 5 to 6)"
    )
    assert not Trait("x", 6, simulated).is_odd
    assert Trait("x", 4, np.array([1, 1, 2])).histogram() == ([1, 0.5, 0, 0], 3.5 / 4)
    assert Trait("x", 0, np.zeros(9, dtype=int)).histogram() == ([1, 0, 0, 0], 0.5 / 4)


def test_whole_arrays_are_never_cut_and_a_panel_gains_nothing():
    assert "truncation" in priors(SAMPLE, panel=False)
    assert "truncation" not in priors(SAMPLE.completed(), panel=False)
    sample = replace(SAMPLE, whole=np.arange(20)[None] < 10)
    keys = {"rho": priors(SAMPLE, panel=False)["rho"], "mean_length": 20, "truncation": 1}
    _, batch = simulate_like(sample, keys, 100, np.random.default_rng(1))
    assert batch.lengths[:, :10].mean() == pytest.approx(20, rel=0.1)
    assert batch.lengths[:, 10:].mean() == pytest.approx(10.5, rel=0.1)
    np.testing.assert_array_equal(batch.whole, sample.whole.repeat(100, 0))

    # With no gains, all the spacers are the root's.
    keys = priors(SAMPLE, panel=True) | {"mean_length": 20}
    _, batch = simulate_like(SAMPLE, keys, 100, np.random.default_rng(1))
    assert batch.spectrum().sum(0).mean() < 21


def test_simulations_are_broken_where_the_sample_is():
    arrays = {"A": range(20), "B": range(20), "C": range(10), "D": range(20)}
    sample = Batch.of(spacerloss.parse_tree(TREE), arrays, {"B": [5], "C": [10]})
    whole = Batch.of(spacerloss.parse_tree(TREE), dict.fromkeys("ABCD", range(40)))
    batch = with_breaks_of(sample, whole.take(np.zeros(50, dtype=int)), np.random.default_rng(1))
    assert [set(column) for column in batch.lengths.T] == [{40}, {38, 39, 40}, {18, 19, 20}, {40}]
    place = np.arange(len(batch.spacers)) - batch.starts.ravel()[batch.array]
    ahead, behind = (np.flatnonzero(batch.breaks & flag) for flag in (BREAK_AHEAD, BREAK_BEHIND))
    assert (batch.array[ahead] % 4).tolist() == [1] * 50
    assert set(place[ahead]) == {10}
    assert (batch.array[behind] % 4).tolist() == [1, 2] * 50


def test_the_seed_alone_decides_and_other_arrays_are_checked():
    on_one, again = (spacerloss.calibrate(TREE, ARRAYS, simulations=500, seed=4) for _ in range(2))
    assert on_one.estimate(dict(reversed(ARRAYS.items()))) == again.estimate(ARRAYS)
    assert on_one.estimate(ARRAYS).rho == spacerloss.estimate(TREE, ARRAYS).rho

    longer = spacerloss.simulate(TREE, rho=0.5, mean_length=2000, seed=1)
    with pytest.warns(UserWarning, match=r"does not fit.*face value"):
        on_one.estimate(longer)
    with pytest.raises(InputError, match=r"only for its own strains.*'D'"):
        on_one.fit({name: ARRAYS[name] for name in "ABC"})


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"tree": None}, "needs a tree of the genomes"),
        ({"tree": spacerloss.infer_tree(ARRAYS)}, "needs a tree of the genomes"),
        ({"arrays": {name: [1, 2, 3] for name in "ABCD"}}, "no first, rough loss rate"),
        ({"arrays": {name: [name] for name in "ABCD"}}, "no first, rough loss rate"),
        ({"arrays": {name: [] for name in "ABCD"}}, "no first, rough loss rate"),
        ({"arrays": {name: range(4000) for name in "ABCD"}}, "--write-study"),
        ({"simulations": 10}, "from 500 to 100,000"),
        ({"simulations": 1e3}, "whole number"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_what_cannot_be_calibrated_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        spacerloss.calibrate(**{"tree": TREE, "arrays": ARRAYS} | changes)
