"""The simulated faults of real data."""

import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE, cli, simulated
from scipy.stats import chisquare

from spacerloss import InputError, simulate
from spacerloss.inference.estimators import ESTIMATORS

FAULTS = {"miscall": 0.01, "truncation": 0.1, "transfer": 0.05, "ectopic": 0.1}
STRESS = pd.read_csv(REFERENCE / "stress.tsv", sep="\t", index_col=[0, 1, 2, 3])


def true_and_read(**fault):
    """Faults draw their numbers last, so one seed gives the same true arrays."""
    both = (simulated(4, 1000, 1, rho=2, mean_length=20, **extra) for extra in ({}, fault))
    return [(list(a.values()), list(b.values())) for (_, a), (_, b) in zip(*both, strict=True)]


def test_a_miscall_is_a_spacer_never_seen_before():
    changed = []
    for true, read in true_and_read(miscall=0.1):
        pairs = [p for arrays in zip(true, read, strict=True) for p in zip(*arrays, strict=True)]
        new = [after for before, after in pairs if before != after]
        assert len(set(new) - set().union(*true)) == len(new)
        changed += [before != after for before, after in pairs]
    assert np.mean(changed) == pytest.approx(0.1, abs=0.004)


def test_truncation_keeps_a_uniform_stretch_at_either_end():
    pairs = [p for both in true_and_read(truncation=0.5) for p in zip(*both, strict=True)]
    cut = [(true, read) for true, read in pairs if true != read]
    assert all(read and read in (true[: len(read)], true[-len(read) :]) for true, read in cut)
    assert len(cut) / len(pairs) == pytest.approx(0.5 * 19 / 20, abs=0.025)
    assert np.mean([read[0] == true[0] for true, read in cut]) == pytest.approx(0.5, abs=0.04)
    assert np.mean([len(read) / len(true) for true, read in cut]) == pytest.approx(0.5, abs=0.02)


def test_a_transfer_comes_from_any_other_strain():
    shifts = [
        (true.index(array) - leaf) % 4
        for true, read in true_and_read(transfer=0.6)
        if len(set(map(tuple, true))) == 4
        for leaf, array in enumerate(read)
    ]
    expected = len(shifts) * np.array([0.4, 0.2, 0.2, 0.2])
    assert chisquare(np.bincount(shifts), expected).pvalue > 0.01


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(("strains", "rho"), [(10, 0.5), (10, 0.1), (50, 0.1), (50, 0.5)])
def test_faults_move_proven_loss_as_in_the_reference(strains, rho, fault):
    batch = simulated(strains, 1000, 1, rho=rho, mean_length=30, **{fault: FAULTS[fault]})
    fit = ESTIMATORS["proven_loss"](batch)
    wanted = STRESS.loc[strains, rho, fault, "proven_loss"]
    # The reference rests on 400 data sets. Allow three standard errors of a difference of two such.
    below = np.mean(fit.rho / rho < wanted["median"])
    assert below == pytest.approx(0.5, abs=3 * (2 * 0.25 / 400) ** 0.5)
    covered = np.mean((fit.rho_low <= rho) & (rho <= fit.rho_high))
    share = max((covered + wanted["coverage"]) / 2, 0.01)
    error = (2 * share * (1 - share) / 400) ** 0.5
    assert covered == pytest.approx(wanted["coverage"], abs=3 * error)


@pytest.mark.parametrize("fault", FAULTS)
def test_the_command_and_the_api_take_each_fault(fault, tmp_path):
    (tmp_path / "t.nwk").write_text(tree := "(A:1,(B:1,C:1):1);")
    options = ["--rho", 0.5, "--mean-length", 20, "--seed", 1, "--tree", tmp_path / "t.nwk"]
    assert cli("simulate", *options, f"--{fault}", 0.9, "--out", tmp_path).exit_code == 0
    lines = (tmp_path / "arrays.fa").read_text().splitlines()[1::2]
    rates = {"rho": 0.5, "mean_length": 20, "seed": 1}
    arrays = simulate(tree, **rates, **{fault: 0.9})
    assert [[int(s) - 1 for s in line.split(",")] for line in lines] == list(arrays.values())
    assert arrays != simulate(tree, **rates)
    with pytest.raises(InputError, match=f"{fault} must be finite and from 0 to 1"):
        simulate(tree, **rates, **{fault: 1.5})
