"""The quote of a study is that of a report, and its interval is honest."""

import numpy as np
import pytest
from helpers import simulated

import spacerloss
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
    assert {one.estimator for one in quoted} == {"robust_loss", "presence_pattern"}
    expected = [[one.estimate.rho, one.estimate.rho_low, one.estimate.rho_high] for one in quoted]
    assert pytest.approx(np.array(expected), rel=1e-4) == quote(batch).table()[[0, 2, 3]].T


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_estimate_gives_the_quote_of_a_batch_and_none_for_one_spacer_each():
    batch = simulated(2, 40, seed=1, rho=1, mean_length=1.5)
    single = (batch.lengths == 1).all(1)
    rates = [spacerloss.estimate(tree, arrays, estimator="quote").rho for tree, arrays in batch]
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
