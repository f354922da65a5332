import weakref
from dataclasses import replace

import numpy as np
import pytest
import robust_twin
import twins
from helpers import random_tree, simulated

import spacerloss
from spacerloss import Batch, estimate, parse_tree, simulate
from spacerloss.inference.blocks import fit_deletions
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.inference.estimators.robust_loss import fit_evidence, gain_rate
from spacerloss.inference.evidence import proofs, screening
from spacerloss.inference.evidence.screening import Verdict, screen, unscreened
from spacerloss.inference.evidence.trials import heights
from spacerloss.model.trees import prune

robust_loss = ESTIMATORS["robust_loss"]
FAULTY = {"block_length": 2, "miscall": 0.03, "truncation": 0.2, "ectopic": 0.1}


@pytest.mark.parametrize(
    "faults", [{}, FAULTY, {"recombination": 2}], ids=["clean", "faulty", "recombined"]
)
@pytest.mark.parametrize("seed", range(10))
def test_estimate_and_interval_equal_the_plain_twin(seed, faults):
    tree = random_tree(4 + seed % 5, np.random.default_rng(seed))
    arrays = simulate(tree, rho=0.4, mean_length=35, seed=seed, **faults)
    whole = tree.names[: seed // 3]
    batch = replace(Batch.of(tree, arrays), whole=np.isin([tree.names], whole))
    twin, fit = robust_twin.Twin(tree, arrays, whole), fit_evidence(unscreened(batch))
    kept = sum(trial.kept for trial in twin.counted)
    assert [int(x[0]) for x in fit.evidence.values()] == [
        kept,
        len(twin.counted) - kept,
        twin.events(),
    ]
    function = twin.log_likelihood()
    rho, _, low, high = fit.table()[:4, 0]
    assert rho == pytest.approx(twins.argmax(function), rel=1e-5)
    falls = [function(rho) - function(end) for end in (low, high)]
    assert falls == pytest.approx(twin.fall(rho), rel=1e-4)


def test_a_hand_worked_case():
    # On B's branch a and b prove the rest. h is at the end, so c to g count and one is lost. On
    # A's branch c, d, f and g count. One loss in nine trials on branches of length 1.
    result = estimate(
        "(A:1,B:1);", {"A": [*"abcdefgh"], "B": [*"abcdfgh"]}, estimator="robust_loss"
    )
    assert result.evidence == {"kept": 8, "lost": 1, "loss_events": 1}
    assert result.rho == pytest.approx(np.log(9 / 8))


def test_what_a_whole_array_lacks_at_its_end_is_lost():
    # B lacks g and h. If it is whole, its trials are c to h, and A's are c to f.
    data = "(A:1,B:1);", {"A": [*"abcdefgh"], "B": [*"abcdef"]}
    assert estimate(*data, estimator="robust_loss").evidence["lost"] == 0
    result = estimate(*data, estimator="robust_loss", complete=True)
    assert result.evidence == {"kept": 8, "lost": 2, "loss_events": 1}


def test_a_bound_allows_for_blocks():
    result = estimate("(A:1,B:1);", {"A": range(13), "B": range(13)}, estimator="robust_loss")
    assert (result.status, result.rho_high) == ("zero", pytest.approx(2.7 * np.log(20) / 20))


def test_heights_follow_every_array_and_survive_a_conflict():
    tree = parse_tree("(A:1,B:1,C:1);")
    batch = Batch.of(tree, {"A": "abe", "B": "bcd", "C": "de"})
    assert heights(batch)[:5].tolist() == [4, 3, 0, 2, 1]  # a b e c d
    batch = Batch.of(tree, {"A": "abcde", "B": "abcde", "C": "dabce"})
    a, b, c, _, e = heights(batch)[:5]
    assert a > b > c > e


def test_heights_of_long_arrays_are_those_of_the_twin():
    batch = simulated(6, 3, 1, rho=1, mean_length=150, ectopic=0.1)
    table = heights(batch).reshape(len(batch), -1)
    for row, (_, arrays) in zip(table, batch, strict=True):
        expected = robust_twin.heights(arrays)
        assert {spacer: row[spacer] for spacer in expected} == expected


def test_a_screening_is_kept_for_each_batch_and_goes_with_it():
    one, other = (simulated(5, 2, seed, rho=1, mean_length=10) for seed in (1, 2))
    screened = weakref.ref(screen(one))
    assert screen(other) is not screen(one) is screened()
    del one
    assert screened() is None


def test_trials_that_outnumber_the_room_made_for_them_are_all_found():
    # Each of 30 spacers is kept in two arrays, and lost on the twenty branches between them.
    tree = spacerloss.parse_tree(f"({','.join(f't{leaf}:1' for leaf in range(22))});")
    arrays = dict.fromkeys(tree.names, ()) | {"t0": range(30), "t1": range(30)}
    found, _ = proofs.find_proofs(Batch.of(tree, arrays))
    assert np.bincount(found.node[~found.kept]).tolist() == [0, 0] + [30] * 20


def test_a_batch_is_screened_as_its_replicates_are_alone():
    batch = simulated(16, 25, 1, rho=0.3, mean_length=30, transfer=0.1)
    assert 5 < screen(batch).verdict.any(0).sum() < 25
    alone = [robust_loss(Batch.of(*data)).table() for data in batch]
    np.testing.assert_allclose(robust_loss(batch).table(), np.hstack(alone), rtol=1e-5)


def test_fitting_round_by_round_equals_one_fit_to_the_final_evidence():
    batch = simulated(16, 25, 1, rho=0.3, mean_length=30, transfer=0.1)
    assert len(screen(batch).rounds) > 1
    pieced, whole = robust_loss(batch), fit_evidence(screen(batch).evidence)
    np.testing.assert_allclose(pieced.widened(3).table(), whole.widened(3).table(), rtol=1e-5)
    np.testing.assert_equal(pieced.evidence, whole.evidence)
    at = np.full(25, 0.4), np.arange(25)[::-1]
    np.testing.assert_allclose(pieced.log_likelihood(*at), whole.log_likelihood(*at), atol=1e-6)


@pytest.mark.parametrize(("strains", "rho"), [(10, 0.5), (40, 0.1)])
def test_clean_data_cost_little_and_raise_few_alarms(strains, rho):
    batch = simulated(strains, 400, 2, rho=rho, mean_length=30)
    errors = [
        np.nanmean((ESTIMATORS[e](batch).rho / rho - 1) ** 2)
        for e in ("robust_loss", "proven_loss")
    ]
    assert (errors[0] / errors[1]) ** 0.5 < 1.2
    fit = robust_loss(batch)
    assert np.nanmedian(fit.rho) == pytest.approx(rho, rel=0.05)
    assert 0.92 <= np.mean((fit.rho_low <= rho) & (rho <= fit.rho_high)) <= 0.985
    screened = screen(batch)
    alarms = screened.verdict.any(0) | (screening.cut_short(screened.evidence) > 0).any(0)
    alarms[screened.evidence.proofs.replicate[screening.misplaced(screened.evidence) > 0]] = True
    assert alarms.mean() <= 0.05


@pytest.mark.parametrize(
    "fault",
    [
        {"miscall": 0.01},
        {"truncation": 0.1},
        {"transfer": 0.05},
        {"ectopic": 0.1},
        {"block_length": 2.7},
    ],
    ids=str,
)
def test_it_survives_what_breaks_proven_loss(fault):
    batch = simulated(40, 250, 3, rho=0.15, mean_length=30, **fault)
    robust, proven = (ESTIMATORS[name](batch) for name in ("robust_loss", "proven_loss"))
    assert np.median(robust.rho) / 0.15 == pytest.approx(1, abs=0.13)
    coverage = [np.mean((fit.rho_low <= 0.15) & (fit.rho_high >= 0.15)) for fit in (robust, proven)]
    assert coverage[1] < 0.88 <= coverage[0]


@pytest.mark.parametrize(
    "truth",
    [{"block_length": 1.3, "long_share": 0.6}, {"block_length": 2.7, "recombination": 0.3}],
    ids=["long deletions", "recombination"],
)
def test_it_bears_what_whole_species_show(truth):
    fit = robust_loss(simulated(30, 300, 5, rho=2, mean_length=20, **truth), complete=True)
    assert np.nanmedian(fit.rho) / 2 == pytest.approx(1, abs=0.15)
    assert np.mean((fit.rho_low <= 2) & (fit.rho_high >= 2)) >= 0.88


def test_the_deletions_of_a_hand_worked_case():
    # B lacks 10 to 13 and 20 to 21. On a star of whole arrays, each of the 40 spacers is a trial on
    # B's branch, and the other two branches are too short to matter.
    tree = parse_tree("(A:1e-9,B:1,C:1e-9);")
    b = [s for s in range(40) if s not in (10, 11, 12, 13, 20, 21)]
    batch = Batch.of(tree, {"A": range(40), "B": b, "C": range(40)}).completed()
    found = fit_deletions(screen(batch).evidence)
    # 33 trials stand just ahead of a kept one, and a deletion starts at two of them.
    assert found.events[0] == 2
    assert found.rate[0, 0] == pytest.approx(np.log(33 / 31), rel=1e-4)
    assert found.mean_length[0, 0] == pytest.approx(np.log(40 / 34) / np.log(33 / 31), rel=1e-4)


def test_deletions_may_be_as_rare_as_losses():
    # Among so few trials, the starts alone may give an infinite rate, which is then cut to rho.
    batch = simulated(5, 1000, 1, rho=1, mean_length=6, block_length=2).completed()
    rate, low, _ = fit_deletions(screen(batch).evidence).rate
    fit, seen = robust_loss(batch), (rate > 0) & (rate < np.inf)
    assert seen.sum() > 400
    assert (low[seen] <= fit.rho_low[seen] * (1 + 1e-4)).all()


@pytest.mark.parametrize("block_length", [1, 2.7])
def test_the_rate_and_the_mean_length_of_deletions(block_length):
    batch = simulated(40, 250, 6, rho=0.5, mean_length=30, block_length=block_length)
    found = fit_deletions(screen(batch).evidence)
    for (estimates, low, high), truth in (
        (found.mean_length, block_length),
        (found.rate, 0.5 / block_length),
    ):
        assert np.median(estimates) == pytest.approx(truth, rel=0.15)
        assert np.mean((low <= truth) & (truth <= high)) >= 0.85


@pytest.mark.parametrize("wrong", [[3], [3, 8], [14]], ids=["a tip", "two tips", "inner"])
def test_saturated_branches_are_found_and_left_out(wrong):
    batch = simulated(10, 100, 4, rho=0.5, mean_length=30)
    length = batch.trees.length.copy()
    length[wrong] = 1000
    damaged = replace(batch, trees=replace(batch.trees, length=length))
    assert (screen(damaged).verdict[wrong] == Verdict.TOO_LONG).mean() > 0.9
    assert np.median(robust_loss(damaged).rho) == pytest.approx(0.5, rel=0.1)


def test_setting_a_strain_aside_is_close_to_pruning_it():
    tree = parse_tree("(((A:.1,B:.1):.2,(C:.2,D:.2):.1):.6,((E:.1,F:.1):.3,(G:.2,H:.2):.2):.5);")
    arrays = simulate(tree, rho=0.4, mean_length=200, seed=1)
    batch = Batch.of(tree, arrays | {"A": arrays["H"]})
    assert screen(batch).verdict[:, 0].tolist() == [Verdict.FOREIGN] + [0] * 14
    pruned = Batch.of(prune(tree, "BCDEFGH"), arrays)
    assert robust_loss(batch).rho == pytest.approx(robust_loss(pruned).rho, rel=0.03)


def test_no_upper_limit_on_the_loss_rate_means_none_on_the_gain_rate():
    evidence = screen(simulated(5, 2, 1, rho=0.5, mean_length=30)).evidence
    high = gain_rate(evidence, np.full(2, 0.5), np.full(2, 0.2), np.array([1, np.inf]))[2]
    assert np.isinf(high).tolist() == [False, True]
