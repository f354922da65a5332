import msprime
import numpy as np
import pytest
import twins
from helpers import simulated
from scipy.stats import ks_2samp

from spacerloss import parse_tree
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.kernels import _lines_of_descent
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import simulate_arrays
from spacerloss.model.trees import Trees
from spacerloss.observed.analysis.order import order_conflict

TREE = parse_tree("((A:0.2,B:0.7):0.3,C:0.5,D:0.1);")


def assert_mean(values, expected):
    assert abs(np.mean(values) - expected) < 4 * np.std(values) / len(values) ** 0.5


def features(arrays):
    """Of length, sharing and order."""
    a, b, c, d = arrays.values()
    lost = [spacer not in b for spacer in d]
    return (
        len(a),
        len(b),
        len({*a, *b, *c, *d}),
        len(set(a) & set(b) - set(c)),
        len(set(a) & set(b) & set(c) & set(d)),
        next((i for i, spacer in enumerate(b) if spacer in c), -1),
        next((i for i, spacer in enumerate(reversed(d)) if spacer in b), -1),
        int(np.count_nonzero(np.diff(lost))),
    )


OFF_EQUILIBRIUM = {
    *("gain_factor", "gain_spread", "dormancy", "clade_factor", "clock_spread", "recombination")
}
CASES = [
    {},
    {"gain_factor": 3},
    {"block_length": 2.7, "gain_factor": 0.5},
    {"ectopic": 0.5},
    {"clade_factor": 3},
    {"trailer_factor": 0.4, "trailer_length": 3},
    {"trailer_factor": 3, "clade_factor": 0.5, "block_length": 2},
    {"ectopic": 0.3, "block_length": 2},
    {"long_share": 0.6, "block_length": 1.3},
    {"long_share": 0.3, "trailer_factor": 2},
    {"recombination": 3},
    {"gain_spread": 1},
    {"gain_spread": 1, "block_length": 2},
    {"clock_spread": 1},
    {"dormancy": 0.6, "block_length": 2},
]


@pytest.mark.parametrize("extra", CASES)
def test_agrees_with_the_event_by_event_twin(extra):
    rng, rates = np.random.default_rng(2), {"rho": 0.8, "mean_length": 8, **extra}
    fast = np.array(
        [features(a) for _, a in simulate_arrays(Trees.repeat(TREE, 8000), rng, Model(**rates))]
    )
    slow = np.array([features(twins.simulate_by_events(TREE, rng, **rates)) for _ in range(1500)])
    assert ks_2samp(fast, slow, method="asymp").pvalue.min() > 0.01
    error = np.hypot(fast.std(0) / len(fast) ** 0.5, slow.std(0) / len(slow) ** 0.5)
    assert (abs(fast.mean(0) - slow.mean(0)) < 4 * error).all()


@pytest.mark.parametrize("extra", [one for one in CASES if not one.keys() & OFF_EQUILIBRIUM])
def test_the_root_is_at_the_equilibrium_that_the_events_lead_to(extra):
    """A branch of over 30 lifetimes is not walked, and gets a new array at once."""
    trees = Trees.repeat(parse_tree("(root:0,walked:20,drawn:90);"), 4000)
    model = Model(rho=1, mean_length=8, **extra)
    root, walked, drawn = simulate_arrays(trees, np.random.default_rng(1), model).lengths.T
    for other in (root, drawn):
        assert other.mean() == pytest.approx(walked.mean(), rel=0.08)
        assert other.var() == pytest.approx(walked.var(), rel=0.2)


def test_each_replicate_evolves_by_its_own_model():
    trees, even = Trees.repeat(parse_tree("(root:0,tip:1);"), 8000), np.arange(8000) % 2 == 0
    own = {"rho": (0.2, 1), "mean_length": (5, 40), "block_length": (1, 3), "long_share": (0, 0.5)}
    model = Model(**{key: np.where(even, *pair) for key, pair in own.items()})
    batch = simulate_arrays(trees, np.random.default_rng(1), model)
    for rows, rho, length in ((even, 0.2, 5), (~even, 1, 40)):
        assert_mean(batch.lengths[rows, 1], length)
        assert_mean(batch.spectrum()[1, rows], length * np.exp(-rho))


def test_arrays_share_one_order_and_repeat_nothing():
    for _, arrays in simulated(8, 50, 1, rho=1, mean_length=20, block_length=2):
        assert order_conflict(arrays) is None
        assert all(len(set(array)) == len(array) for array in arrays.values())


@pytest.mark.parametrize("sample_size", [2, 6])
def test_a_pair_coalesces_at_rate_one(sample_size):
    trees = draw_trees(sample_size, 4000, np.random.default_rng(2))
    each = map(trees.tree, range(len(trees)))
    assert_mean([t.depth[0] - t.depth[t.common_ancestor([0, 1])] for t in each], 1)


@pytest.mark.parametrize("growth_rate", [0, 2])
def test_trees_are_those_of_msprimes_public_function(growth_rate, monkeypatch):
    def drawn():
        return draw_trees(6, 20, np.random.default_rng(1), growth_rate=growth_rate)

    with monkeypatch.context() as patch:
        patch.delattr(msprime, "sim_ancestry")
        quick = drawn()
    monkeypatch.delattr(msprime, "ancestry")
    public = drawn()
    np.testing.assert_array_equal(quick.parent, public.parent)
    np.testing.assert_array_equal(quick.length, public.length)


def test_a_growth_that_msprime_would_fail_on_is_none():
    slow, none = (draw_trees(200, 5, np.random.default_rng(1), growth_rate=g) for g in (1e-9, 0))
    np.testing.assert_array_equal(slow.length, none.length)


def test_growth_shortens_trees_as_theory_says():
    # The coalescence rate at time t is e^(gt), so (e^(gT) − 1)/g is a standard exponential.
    times = draw_trees(2, 4000, np.random.default_rng(3), growth_rate=5).length[0]
    assert_mean(np.expm1(5 * times) / 5, 1)


def test_a_demes_model_sets_the_time_scale_and_spreads_the_samples():
    demes = [{"name": "old", "epochs": [{"start_size": 100, "end_time": 500}]}]
    demes += [{"name": n, "ancestors": ["old"], "epochs": [{"start_size": 9}]} for n in "ab"]
    model = {"time_units": "generations", "demes": demes}
    assert_mean(draw_trees(2, 2000, np.random.default_rng(4), demography=model).length[0], 600)


def test_array_length_and_common_spacers_agree_with_theory():
    rho, theta = 0.5, 50
    two, three = (simulated(n, 5000, n, rho=rho, mean_length=theta / rho) for n in (2, 3))
    assert_mean(three.lengths[:, 0], 100)
    assert three.lengths[:, 0].var() == pytest.approx(100, rel=0.08)
    assert_mean(two.spectrum()[-1], theta / (rho * (1 + 2 * rho)))
    assert_mean(three.spectrum()[-1], theta / (rho * (1 + 2 * rho) * (1 + rho)))
    assert three.spectrum()[-1].mean() > 1.9 * theta / (
        rho * (1 + 2 * rho) * (2 + 2 * rho)
    )  # as printed


@pytest.mark.parametrize("block_length", [1.8, 4.1])
def test_blocks_change_neither_the_mean_length_nor_any_spacers_loss_rate(block_length):
    trees = Trees.repeat(parse_tree("(root:0,tip:0.8,far:80);"), 10_000)
    rng = np.random.default_rng(5)
    batch = simulate_arrays(trees, rng, Model(rho=0.5, mean_length=20, block_length=block_length))
    for lengths in batch.lengths.T:
        assert_mean(lengths, 20)
    assert batch.lengths[:, 1].var() == pytest.approx(batch.lengths[:, 0].var(), rel=0.08)
    pairs = [tuple(arrays.values())[:2] for _, arrays in batch]
    for place in (0, 3, -4, -2, -1):
        assert_mean([root[place] in tip for root, tip in pairs if len(root) > 4], np.exp(-0.4))


@pytest.mark.parametrize(("mean_length", "block_length"), [(0.2, 1000), (3, 20), (5000, 1000)])
def test_the_equilibrium_has_the_right_mean_at_the_extremes(mean_length, block_length):
    model = Model(rho=1, mean_length=mean_length, block_length=block_length)
    trees = Trees.repeat(parse_tree("(root:0,near:1e-6);"), int(min(50_000, 1e7 / mean_length)))
    assert_mean(simulate_arrays(trees, np.random.default_rng(6), model).lengths[:, 0], mean_length)


@pytest.mark.parametrize("long_share", [0.6, 1])
def test_long_blocks_change_neither_the_mean_length_nor_the_loss_rate(long_share):
    trees = Trees.repeat(parse_tree("(root:0,tip:1);"), 6000)
    model = Model(rho=0.5, mean_length=20, block_length=1.3, long_share=long_share)
    batch = simulate_arrays(trees, np.random.default_rng(9), model)
    assert_mean(batch.lengths[:, 0], 20)
    assert_mean(np.diff(batch.lengths**2), 0)
    assert_mean(batch.spectrum()[1] - np.exp(-0.5) * batch.lengths[:, 0], 0)


def test_recombination_makes_a_pair_as_alike_as_theory_says():
    # A descends from v unless its last recombination, of rate 1 over a time of 1, came from C.
    tree = parse_tree("((A:1,B:1):1,C:2);")
    model = Model(rho=1, mean_length=50, recombination=1)
    rng = np.random.default_rng(10)
    lines = [_lines_of_descent(tree.parent, tree.length, 1.0, rng) for _ in range(4000)]
    assert_mean([source[0] == tree.root for source, _, _ in lines], (1 - np.exp(-1)) / 2)
    for source, time, _ in lines:
        assert tree.depth[source] + time == pytest.approx(tree.depth)
    batch = simulate_arrays(Trees.repeat(tree, 1000), np.random.default_rng(10), model)
    np.testing.assert_array_equal(batch.trees.parent[:, 0], tree.parent)
    assert_mean(batch.lengths[:, 0], 50)


def test_regained_spacers_are_shared_as_often_as_in_the_twin():
    # No spacer of the root lasts, so all that the two tips share was gained twice.
    tree, rng = parse_tree("(A:8,B:8);"), np.random.default_rng(3)
    rates = {"rho": 1, "mean_length": 4, "regain": 0.5}
    fast = [arrays for _, arrays in simulate_arrays(Trees.repeat(tree, 4000), rng, Model(**rates))]
    slow = [twins.simulate_by_events(tree, rng, **rates) for _ in range(600)]
    assert all(len(set(array)) == len(array) for one in fast for array in one.values())
    fast, slow = ([len(set.intersection(*map(set, x.values()))) for x in y] for y in (fast, slow))
    assert np.mean(fast) > 0.1
    assert_mean(slow, np.mean(fast))


def test_tree_error_has_mean_one_and_the_given_log_scale():
    trees = Trees.repeat(TREE, 20_000)
    factor = trees.with_error(0.5, np.random.default_rng(7)).length[0] / trees.length[0]
    assert_mean(factor, 1)
    assert np.log(factor).std() == pytest.approx(0.5, rel=0.02)


@pytest.mark.parametrize("block_length", [1, 3])
@pytest.mark.parametrize("factor", [0, 0.1, 4])
def test_the_root_is_at_the_trailer_process_equilibrium(factor, block_length):
    model = Model(rho=1, mean_length=6, block_length=block_length, trailer_factor=factor)
    trees = Trees.repeat(parse_tree("(root:0,tip:3);"), 4000)
    batch = simulate_arrays(trees, np.random.default_rng(8), model)
    assert_mean(np.diff(batch.lengths), 0)
    assert_mean(np.diff(batch.lengths**2), 0)
    same_trailer = [root[-5:] == tip[-5:] for root, tip in (a.values() for _, a in batch)]
    assert all(same_trailer) == (factor == 0)


@pytest.mark.parametrize(("alpha", "span"), [(1.3, 0), (0, 2), (1.8, 0.5)])
def test_the_further_kinds_of_tree_agree_with_msprime_called_directly(alpha, span):
    trees = draw_trees(7, 600, np.random.default_rng(3), beta_alpha=alpha, sampling_span=span)
    depth = trees.sum_above(trees.length)[:7]
    assert depth[0] - depth == pytest.approx(np.outer(np.arange(7) * span / 6, np.ones(600)))
    forks = 1 + (trees.length[7:-1] > 0).sum(0)
    ours = [trees.length.sum(0), depth[0], trees.length[:7].sum(0), forks]

    direct = msprime.sim_ancestry(
        [msprime.SampleSet(1, time=i * span / 6) for i in range(7)],
        ploidy=1,
        population_size=1,
        model=msprime.BetaCoalescent(alpha=alpha) if alpha else None,
        num_replicates=600,
        random_seed=4,
    )
    theirs = [
        (
            t.total_branch_length,
            t.time(t.root),
            sum(map(t.branch_length, range(7))),
            t.num_edges - 6,
        )
        for t in (sequence.first() for sequence in direct)
    ]
    for own, other in zip(ours, zip(*theirs, strict=True), strict=True):
        assert ks_2samp(own, other, method="asymp").pvalue > 0.001
