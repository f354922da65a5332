"""The quote of a study is that of a report, and its interval is honest."""

import numpy as np
import pytest
from helpers import simulated

from spacerloss.inference.quote import quote
from spacerloss.observed.analysis.analyse import Questions, analyse
from spacerloss.observed.curation.loci import Locus


@pytest.mark.parametrize("strains", [4, 6, 10])
@pytest.mark.parametrize("gain_factor", [0.25, 1, 4])
def test_the_quote_covers_the_truth_among_few_strains(strains, gain_factor):
    model = {"rho": 0.1, "mean_length": 20, "block_length": 2.7, "gain_factor": gain_factor}
    fit = quote(simulated(strains, 600, seed=5, **model))
    assert np.mean((fit.rho_low <= 0.1) & (fit.rho_high >= 0.1)) >= 0.9


def test_a_batch_gets_the_quotes_of_its_reports():
    batch = simulated(4, 12, seed=3, rho=2, mean_length=30, block_length=2.7, gain_factor=0.25)
    quoted = [
        analyse([Locus("1", arrays)], tree, Questions(), [], lambda step: None).loci[0].quote
        for tree, arrays in batch
    ]
    assert {one.estimator for one in quoted} == {"robust_loss", "presence_pattern"}
    expected = [[one.estimate.rho, one.estimate.rho_low, one.estimate.rho_high] for one in quoted]
    assert pytest.approx(np.array(expected), rel=1e-4) == quote(batch).table()[[0, 2, 3]].T
