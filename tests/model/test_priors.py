"""Priors, and batches in which each replicate has its own parameters."""

import numpy as np
import pytest
from scipy import stats

from spacerloss import parse_tree
from spacerloss.model.parameters import DEPARTURES, Model, Prior, draw
from spacerloss.model.simulate import simulate_arrays
from spacerloss.model.trees import Trees

TREE = parse_tree("((A:0.4,B:0.6):0.5,(C:0.7,D:0.2):0.3);")
BASE = {"rho": 0.8, "mean_length": 8, "block_length": 2, "trailer_factor": 0.5}
# Two values of each parameter that give plainly different data.
APART = {name: (one.default, min(one.high, one.default + 1)) for name, one in DEPARTURES.items()}
APART |= {"rho": (0.3, 150), "mean_length": (3, 9), "gain_factor": (0, 2)}
APART |= {"block_length": (1, 4), "trailer_factor": (0, 3), "trailer_length": (1, 8)}


def test_draws_follow_their_laws():
    rng = np.random.default_rng(1)
    uniform = draw("rho", Prior("uniform", 2, 5), rng, 4000)
    assert stats.kstest(uniform, stats.uniform(2, 3).cdf).pvalue > 0.01
    sometimes = draw("gain_factor", Prior("log_uniform", 2, 50, 0.3), rng, 4000)
    assert (sometimes == 1).mean() == pytest.approx(0.7, abs=0.025)
    assert stats.kstest(sometimes[sometimes != 1], stats.loguniform(2, 50).cdf).pvalue > 0.01
    whole = draw("trailer_length", Prior("uniform", 1, 3), rng, 4000)
    assert np.bincount(whole) / 4000 == pytest.approx([0, 1 / 3, 1 / 3, 1 / 3], abs=0.025)
    assert set(draw("rho", Prior("log_uniform", 0.3, 0.3), rng, 9)) == {0.3}


def summaries(model, replicates, rng):
    batch = simulate_arrays(Trees.repeat(TREE, replicates), rng, model)
    first = batch.spacers.take(batch.starts[:, 0], mode="clip")
    leader = batch.carriers[np.arange(replicates), first] * (batch.lengths[:, 0] > 0)
    return np.vstack([batch.spectrum(), batch.lengths.T, batch.lengths.var(1), leader])


@pytest.mark.parametrize("key", APART)
def test_each_replicate_follows_its_own_value(key):
    rng, base, count = np.random.default_rng(2), BASE, 800
    if key == "rho":  # the higher one renews every array, which is slow
        base, count = BASE | {"trailer_factor": 1}, 150
    mixed = summaries(Model(**base | {key: np.tile(APART[key], count)}), 2 * count, rng)
    for place, value in enumerate(APART[key]):
        own, plain = mixed[:, place::2], summaries(Model(**base | {key: value}), count, rng)
        error = np.sqrt((own.var(1) + plain.var(1)) / count)
        assert (abs(own.mean(1) - plain.mean(1)) <= 4 * error).all()
