"""Small versions of the study `model_check` in benchmarks/trust.py."""

import math

import numpy as np
import pytest
from helpers import simulated

from spacerloss import Batch, parse_tree
from spacerloss.inference.blocks import check_blocks
from spacerloss.inference.estimators import ESTIMATORS

PAIR = parse_tree("(A:1,B:1);")


def checks(block_length):
    batch = simulated(10, 15, 1, rho=0.5, mean_length=30, block_length=block_length)
    rng = np.random.default_rng(2)
    return batch, [check_blocks(batch.between(i, i + 1), rng) for i in range(len(batch))]


def test_correlation_of_a_hand_worked_case():
    # Between b and z, B keeps 1 + 4 spacers and loses the 5 between: two changes. A shuffle has
    # 2 × 5 × 5 / 10 on average, and at most two in 10 of its C(10, 5) orders.
    data = Batch.of(PAIR, {"A": "abcdefghijklz", "B": "abcijklz"})
    result = check_blocks(data, np.random.default_rng(1))
    assert result.correlation == pytest.approx(1 - 2 / 5, abs=0.02)
    assert result.p_value == pytest.approx(10 / math.comb(10, 5), abs=0.02)


def test_independent_losses_pass():
    batch, results = checks(1)
    assert sum(result.p_value <= 0.05 for result in results) <= 3
    assert np.median([result.block_length for result in results]) < 1.2
    plain = ESTIMATORS["proven_loss"](batch)
    assert (np.array([result.rho_high for result in results]) > plain.rho_high - 1e-6).all()


def test_blocks_are_found_measured_and_allowed_for():
    batch, results = checks(2.7)
    assert sum(result.p_value <= 0.05 for result in results) >= 13
    assert 2 < np.median([result.block_length or np.inf for result in results]) < 3.6
    assert sum(result.rho_low <= 0.5 <= result.rho_high for result in results) >= 12
    plain = ESTIMATORS["proven_loss"](batch)
    widths = np.array([result.rho_high - result.rho_low for result in results])
    assert np.median(widths / (plain.rho_high - plain.rho_low)) > 1.4


def test_the_seed_fixes_the_result():
    data = simulated(5, 1, 3, rho=0.5, mean_length=20, block_length=2)
    first = check_blocks(data, np.random.default_rng(1))
    assert first == check_blocks(data, np.random.default_rng(1))
    assert first != check_blocks(data, np.random.default_rng(2))


def test_a_very_long_block_gets_no_length():
    arrays = {"A": range(400), "B": [*range(100), *range(300, 400)]}
    result = check_blocks(Batch.of(PAIR, arrays), np.random.default_rng(1))
    assert result.block_length is None
    assert result.p_value < 0.01


@pytest.mark.parametrize("array", ["abc", "abcde"])
def test_too_few_losses_give_no_check(array):
    assert check_blocks(Batch.of(PAIR, {"A": array, "B": "abc"}), np.random.default_rng(1)) is None
