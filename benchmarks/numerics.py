"""Checks too long for the test suite."""

from dataclasses import replace

import numpy as np

from benchmarks.measure import Bench, data
from benchmarks.tables import say
from spacerloss import parse_tree
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.study.verification import theorems as verification


def missed_peaks(bench: Bench) -> None:
    """How often a dense grid finds a higher likelihood than the search did."""
    grid, missed, fits = np.geomspace(1e-3, 1e5, 120), 0, 0
    for n, mean_length, sigma in ((3, 100, 0), (10, 30, 0), (10, 3, 0), (10, 10, 2)):
        batch = data(n, 5000, mean_length)
        batch = replace(batch, trees=batch.trees.with_error(sigma, np.random.default_rng(2)))
        for estimator in ESTIMATORS.values():
            fit = estimator(batch)
            rows = np.flatnonzero(~np.isnan(fit.rho))
            values = fit.log_likelihood(np.repeat(grid, len(rows)), np.tile(rows, len(grid)))
            missed += int((values.reshape(len(grid), -1) > 1e-6).any(0).sum())
            fits += len(batch)
    say("peaks", f"A dense grid found a higher point in {missed} of {fits:,} fits.")


def gap_law(bench: Bench) -> None:
    """Theorem 3's gap law on thirty times the data of the verification figure."""
    tree, runs = parse_tree(verification.FIVE), []
    for seed in range(100, 130):
        rng = np.random.default_rng(seed)
        arrays = verification.sample(tree, 20_000, rng, root=verification.LONG_ROOT, gained=4)
        runs.append(verification.first_gaps(tree, arrays))
    each = [verification.general_gaps("", tree, gaps).p_value for gaps in runs]
    pooled = verification.general_gaps("", tree, [gap for gaps in runs for gap in gaps])
    say(
        "gaps",
        f"In {len(runs)} further runs p ranged from {min(each):.2f} to {max(each):.2f}, and all "
        f"together gave {pooled.p_value:.2f}.",
    )
