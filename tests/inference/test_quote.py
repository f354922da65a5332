"""The quote of a study is that of a report, and its interval is honest."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import simulated

import spacerloss
from spacerloss.inference import corrected
from spacerloss.inference.comparisons import at_quotes, between_loci, second_against_first
from spacerloss.inference.estimators.robust_loss import robust_loss
from spacerloss.inference.quote import quote
from spacerloss.observed.analysis.analyse import Questions, analyse
from spacerloss.observed.curation.loci import Locus


@pytest.mark.parametrize("strains", [4, 6, 10])
@pytest.mark.parametrize("gain_factor", [0.25, 1, 4])
def test_the_quote_covers_the_truth_among_few_strains(strains, gain_factor):
    model = {"rho": 0.1, "mean_length": 20, "block_length": 2.7, "gain_factor": gain_factor}
    fit = quote(simulated(strains, 600, seed=5, **model))
    assert np.mean((fit.rho_low <= 0.1) & (fit.rho_high >= 0.1)) >= 0.9


def test_a_stand_in_covers_the_truth_when_gains_have_quickened():
    batch = simulated(2, 600, seed=5, rho=2, mean_length=30, block_length=2.7, gain_factor=4)
    fit, standing_in = quote(batch), np.isnan(robust_loss(batch).rho_low)
    assert standing_in.sum() > 200
    assert np.mean((fit.rho_low <= 2) & (fit.rho_high >= 2), where=standing_in) >= 0.98


def test_a_batch_gets_the_quotes_of_its_reports():
    batch = simulated(4, 12, seed=3, rho=2, mean_length=30, block_length=2.7, gain_factor=0.25)
    quoted = [
        analyse([Locus("1", arrays)], tree, Questions(), [], lambda step: None).loci[0].quote
        for tree, arrays in batch
    ]
    assert {one.estimator for one in quoted} == {"quote", "presence_pattern"}
    expected = [[one.estimate.rho, one.estimate.rho_low, one.estimate.rho_high] for one in quoted]
    assert pytest.approx(np.array(expected), rel=1e-4) == quote(batch).table()[[0, 2, 3]].T


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_estimate_gives_the_quote_of_a_batch_and_none_for_one_spacer_each():
    batch = simulated(2, 40, seed=1, rho=1, mean_length=1.5)
    single = (batch.lengths == 1).all(1)
    rates = [spacerloss.estimate(tree, arrays).rho for tree, arrays in batch]
    assert rates == pytest.approx(quote(batch).rho, rel=1e-4, nan_ok=True)
    assert single.any()
    assert np.isnan(quote(batch).rho[single]).all()


def test_one_long_run_is_not_taken_for_many_single_losses():
    # B and C keep 2 of A's 30 spacers.
    tree = spacerloss.parse_tree("(A:0.0005,(B:0.03,(C:0.04,D:0.035):0.008):0.03);")
    arrays = {"A": range(30), "B": [40, 3, 4, *range(50, 70)], "C": [40, 1, 3, 4, 41], "D": [80]}
    (found,) = analyse([Locus("1", arrays)], tree, Questions(), [], lambda _: None).loci
    estimate = found.quote.estimate
    assert estimate.evidence["lost"] > 10 * estimate.evidence["loss_events"]
    assert estimate.rho_high > 8 * estimate.rho_low


@pytest.mark.parametrize(
    ("strains", "faults"), [(10, {"miscall": 0.05}), (20, {"block_length": 1.3, "long_share": 0.6})]
)
def test_it_is_right_where_robust_loss_is_biased(strains, faults):
    batch = simulated(strains, 400, seed=7, rho=0.5, mean_length=30, **faults)
    fit = quote(batch)
    assert abs(np.log(np.nanmedian(robust_loss(batch).rho) / 0.5)) > 0.22
    assert 0.8 < np.median(fit.rho) / 0.5 < 1.2
    assert np.mean((fit.rho_low <= 0.5) & (fit.rho_high >= 0.5)) >= 0.9


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_names_order_and_the_unit_of_length_change_nothing():
    rng = np.random.default_rng(1)
    for tree, arrays in simulated(9, 15, 2, rho=0.5, mean_length=20, miscall=0.02, block_length=2):
        code = rng.permutation(10_000)
        renamed = {name: code[list(arrays[name])].tolist() for name in reversed(arrays)}
        one = spacerloss.estimate(tree, arrays)
        other = spacerloss.estimate(replace(tree, length=tree.length / 1e5), renamed)
        for key in ("rho", "rho_low", "rho_high"):
            assert getattr(other, key) / 1e5 == pytest.approx(getattr(one, key), rel=1e-3)


def test_with_no_deletion_it_is_an_upper_bound():
    batch = simulated(10, 200, seed=1, rho=0.01, mean_length=15)
    fit, plain = quote(batch), robust_loss(batch)
    assert (none := plain.rho == 0).sum() > 50
    assert not fit.rho[none].any()
    assert not fit.rho_low[none].any()
    assert (fit.rho_high[none] >= plain.rho_high[none]).all()


def test_clean_data_seldom_raise_a_doubt():
    doubts = corrected.corrected(simulated(20, 500, seed=1, rho=0.5, mean_length=30)).doubts
    assert np.any(list(doubts.values()), 0).mean() < 0.02


def test_the_interval_allows_for_a_branch_of_the_wrong_length():
    ((tree, arrays),) = simulated(8, 1, seed=6, rho=0.5, mean_length=20)
    length = tree.length.copy()
    length[0] = 50 * length.sum()
    assert robust_loss(spacerloss.Batch.of(replace(tree, length=length), arrays)).rho_high < 0.5
    with pytest.warns(UserWarning) as said:  # noqa: PT030 (one of several is meant)
        found = spacerloss.estimate(replace(tree, length=length), arrays)
    assert found.rho_low < 0.5 < found.rho_high
    assert any("spans more than one reading" in str(one.message) for one in said)


def test_data_beyond_all_lessons_are_noticed_and_keep_the_interval_of_robust_loss():
    batch = simulated(6000, 1, seed=1, rho=0.3, mean_length=10)
    found, plain = corrected.corrected(batch), robust_loss(batch)
    assert found.doubts[corrected.UNFAMILIAR].all()
    assert (found.fit.rho_low <= plain.rho_low).all()
    assert (found.fit.rho_high >= plain.rho_high).all()


def test_two_quotes_are_compared_as_worked_by_hand():
    # The log ratio is 5, with 3 and 4 toward each other: just the 95% distance.
    by_trials = between_loci(*(simulated(24, 2, seed, rho=0.6, mean_length=30) for seed in (1, 2)))
    one, other = np.exp([[5.0, 5], [2, -np.inf], [10, 10]]), np.exp([[0.0, 0], [-12, -12], [4, 4]])
    found = at_quotes(by_trials, one, other)
    assert np.log([found.ratio[0], *found.interval()[:, 0]]) == pytest.approx([5, 0, 18])
    # The second has only a bound, so its trials decide.
    assert found.p_value == pytest.approx([0.05, by_trials.p_value[1]])


def test_loci_with_one_rate_and_unlike_faults_are_not_told_apart():
    def rejected(seed, rho, **faults):
        second = simulated(24, 300, seed, rho=rho, mean_length=30, **faults)
        return np.mean(second_against_first(replace(clean, second_locus=second)).p_value <= 0.05)

    clean = simulated(24, 300, 1, rho=0.6, mean_length=30)
    for faults in ({"miscall": 0.05}, {"block_length": 1.3, "long_share": 0.6}):
        assert rejected(2, 0.6, **faults) <= 0.07
    assert rejected(3, 1.8) > 0.7
