"""The pooled rate, against hand-worked cases, plain integration and the truth."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from spacerloss.inference import tuning
from spacerloss.inference.pooling.counts import Counts, Seen, count
from spacerloss.inference.pooling.pool import Pool, p_value
from spacerloss.inference.quote import quote
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.parameters import Model, Prior
from spacerloss.model.simulate import simulate_arrays

SPECIES = {
    **{"block_length": 1.3, "long_share": 0.6, "recombination": 0.3},
    **{"regain": 0.02, "gain_spread": 0.7, "miscall": 0.005},
}


def single_losses(deletions, time):
    """Its quote is the plain rate, with an interval that adds nothing to Poisson's."""
    seen, rho = Seen(deletions, deletions, time), deletions / time
    return Counts((rho, 0.99 * rho, 1.01 * rho + 1e-9), seen, seen, [], [], inferred=False)


def pool_of(loci):
    return Pool([[one] for one in loci if one.as_read.time])


def groups(strains, size, rho, rng, **keys):
    trees = draw_trees(strains, size, rng)
    model = Model.drawn({"rho": Prior("uniform", 1, 2), "mean_length": 30} | keys, rng, size)
    batch = simulate_arrays(trees, rng, replace(model, rho=rho * rng.lognormal(0, 0.6, size)))
    return replace(batch, trees=trees.with_error(0.3 if "regain" in keys else 0, rng))


def counted(batch):
    return count(batch, batch.completed(), quote(batch), inferred=False)


def surveys(number, size, rho, seed, **keys):
    rng = np.random.default_rng(seed)
    each = [counted(groups(n, number * size // 5, rho, rng, **keys)) for n in (3, 6, 9, 12, 15)]
    loci = [one for row in zip(*each, strict=True) for one in row]
    return [pool_of(loci[start : start + size]) for start in range(0, len(loci), size)]


def test_the_posterior_is_that_of_plain_integration():
    deletions, times = np.array([[0, 3, 1, 12, 0, 7, 40, 2], [9, 11, 30, 25, 2, 60, 70, 14]])
    pool = pool_of(map(single_losses, deletions.tolist(), times.tolist()))
    logs, spreads = np.arange(-6, 2, 0.02), np.arange(0.025, 4, 0.05)
    normal = stats.norm.ppf(np.arange(0.5, 400) / 400)
    posterior = np.tile(stats.halfnorm.pdf(spreads)[:, None], len(logs))
    rates = np.exp(logs[:, None] + spreads[:, None, None] * normal)
    for k, time in zip(deletions, times, strict=True):
        posterior *= np.exp(k * np.log(rates * time) - rates * time).mean(-1)
    rng = np.random.default_rng(1)
    drawn = rng.choice(logs, 200_000, p=posterior.sum(0) / posterior.sum())
    drawn += rng.normal(0, tuning.SHARED_ERROR, len(drawn))
    rate = pool.rate
    wanted = np.exp(np.quantile(drawn, [0.5, 0.025, 0.975]))
    assert (rate.rho, rate.rho_low, rate.rho_high) == pytest.approx(wanted, rel=0.02)
    below = posterior.sum(1).cumsum() / posterior.sum()
    assert rate.spread == pytest.approx(spreads[below.searchsorted(0.5)], abs=0.05)


def test_groups_with_no_deletion_count():
    seen = [single_losses(2, 10)] * 30
    assert pool_of(seen).rate.rho == pytest.approx(0.2, rel=0.05)
    assert 0.07 < pool_of(seen + [single_losses(0, 10)] * 30).rate.rho < 0.1


def test_no_deletion_at_all_gives_a_bound():
    rate = pool_of([single_losses(0, 10)] * 5).rate
    assert (rate.rho, rate.rho_low) == (0, 0)
    assert math.exp(-rate.rho_high * 50 / tuning.USUAL_BLOCK_LENGTH) == pytest.approx(0.025)


def test_the_unit_of_time_does_not_matter():
    loci = [(3, 10), (0, 4), (9, 12), (1, 20)]
    one, other = (pool_of(single_losses(k, t * unit) for k, t in loci).rate for unit in (1, 1e9))
    assert (other.rho * 1e9, other.spread) == pytest.approx((one.rho, one.spread))


def test_the_loci_of_a_group_count_as_one_group():
    loci = [single_losses(k, 100) for k in (20, 40, 80)]
    repeated = Pool([[one] * 6 for one in loci]).rate
    apart = pool_of(loci * 6).rate
    assert repeated.rho_high / repeated.rho_low > 2 * apart.rho_high / apart.rho_low


def test_a_locus_is_counted_alone_as_it_is_in_a_batch():
    batch = groups(10, 150, 0.05, np.random.default_rng(2), **SPECIES, transfer=0.05)
    for row, together in enumerate(counted(batch)):
        (alone,) = counted(batch.between(row, row + 1))
        assert alone.missing == together.missing
        assert alone.if_whole == pytest.approx(together.if_whole, rel=1e-4)


@pytest.mark.parametrize(
    ("rho", "keys"),
    [(0.03, {"block_length": 2.7}), (0.03, SPECIES), (0.3, SPECIES), (0.02, {})],
    ids=["a third show none", "species", "fast species", "single losses"],
)
def test_the_pooled_rate_finds_the_truth(rho, keys):
    rates = [pool.rate for pool in surveys(60, 50, rho, 3, **keys)]
    assert np.median([one.rho for one in rates]) == pytest.approx(rho, rel=0.15)
    assert np.mean([one.rho_low < rho < one.rho_high for one in rates]) >= 0.9
    assert np.median([one.spread for one in rates]) == pytest.approx(0.6, abs=0.15)


def test_arrays_that_are_cut_short_do_not_pass_for_long_deletions():
    pools = surveys(20, 50, 0.1, 4, block_length=2.7, truncation=0.2)
    assert np.median([pool.rate.rho for pool in pools]) == pytest.approx(0.1, rel=0.15)


def test_labels_differ_only_if_their_rates_do():
    slow, alike, fast = (
        surveys(100, 25, rho, seed, block_length=2.7) for seed, rho in enumerate((0.05, 0.05, 0.15))
    )
    assert np.mean([p_value(pair) <= 0.05 for pair in zip(slow, alike, strict=True)]) <= 0.07
    assert np.mean([p_value(pair) <= 0.05 for pair in zip(slow, fast, strict=True)]) >= 0.8


def test_with_many_deletions_the_test_is_an_analysis_of_variance():
    counts = [[300, 2100], [5000, 9000, 30000], [800, 4000]]
    pools = [pool_of(single_losses(k, 1000) for k in own) for own in counts]
    assert p_value(pools) == pytest.approx(stats.f_oneway(*map(np.log, counts)).pvalue, rel=0.1)


@pytest.mark.parametrize(("time", "spread"), [(3, 1.3), (60, 0.6)])
def test_many_labels_of_few_groups_give_no_more_false_alarms(time, spread):
    rng = np.random.default_rng(1)
    counts = rng.poisson(time * rng.lognormal(0, spread, (150, 4, 2))).tolist()
    pools = ([pool_of(single_losses(k, time) for k in own) for own in one] for one in counts)
    assert np.mean([p_value(one) <= 0.05 for one in pools]) <= 0.08


def test_a_label_with_no_deletion_can_be_compared():
    fast = pool_of([single_losses(10, 10)] * 10)
    assert p_value([fast, pool_of([single_losses(0, 30)] * 10)]) < 0.01
    assert p_value([fast, pool_of([single_losses(0, 0.01)] * 10)]) > 0.5
