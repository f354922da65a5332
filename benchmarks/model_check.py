"""The size and power of the test for blocks, and the coverage of the block-aware interval."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.measure import RHO, Bench, data, show
from spacerloss.estimators import ESTIMATORS
from spacerloss.hypotheses.block_check import check_blocks

DATA_SETS = 500


def study(bench: Bench) -> None:
    for block_length in (1, 1.5, 2.7):
        batch = data(10, DATA_SETS, 30, block_length=block_length)
        each = [batch.between(index, index + 1) for index in range(DATA_SETS)]
        with ProcessPoolExecutor() as pool:
            results = pool.map(check_blocks, each, np.random.default_rng(2).spawn(DATA_SETS))
        checks = [check for check in results if check]
        # A data set that cannot be checked counts as neither rejected nor covered.
        rejected = sum(check.p_value <= 0.05 for check in checks) / DATA_SETS
        covered = sum(check.rho_low <= RHO <= check.rho_high for check in checks) / DATA_SETS
        plain = ESTIMATORS["proven_loss"](batch)
        median = np.median([check.block_length or np.inf for check in checks])
        result = (
            f"{len(checks)} checked, {rejected:.1%} rejected, median length {median:.2f}, coverage "
            f"{covered:.1%} (plain {np.mean((plain.rho_low <= RHO) & (plain.rho_high >= RHO)):.1%})"
        )
        targets = {
            1: ("rejects at most 7%", rejected <= 0.07),
            2.7: ("covers 88%", covered >= 0.88),
        }
        show(f"Block length {block_length}", result, *targets.get(block_length, ()))
