"""Checks too long for the test suite."""

from dataclasses import replace

import numpy as np

from benchmarks.measure import Bench, data
from benchmarks.tables import publish
from spacerloss import parse_tree
from spacerloss.estimators import ESTIMATORS
from spacerloss.study.verification import theorems as verification


def missed_peaks(bench: Bench) -> None:
    """How often a dense grid finds a higher likelihood than the search did."""
    grid, table = np.geomspace(1e-3, 1e5, 120), []
    for n, mean_length, sigma in ((3, 100, 0), (10, 30, 0), (10, 3, 0), (10, 10, 2)):
        batch = data(n, 5000, mean_length)
        batch = replace(batch, trees=batch.trees.with_error(sigma, np.random.default_rng(2)))
        missed = {}
        for name, estimator in ESTIMATORS.items():
            fit = estimator(batch)
            rows = np.flatnonzero(~np.isnan(fit.rho))
            values = fit.log_likelihood(np.repeat(grid, len(rows)), np.tile(rows, len(grid)))
            missed[name] = int((values.reshape(len(grid), -1) > 1e-6).any(0).sum())
        table.append([f"n = {n}, θ/ρ = {mean_length}, `tree_error` {sigma}", *missed.values()])
    publish("peaks", ["Of 5,000 data sets", *(f"`{name}`" for name in ESTIMATORS)], table)


def gap_law(bench: Bench) -> None:
    """Theorem 3's gap law on thirty times the data of the verification figure."""
    tree, runs = parse_tree(verification.FIVE), []
    for seed in range(100, 130):
        rng = np.random.default_rng(seed)
        arrays = verification.sample(tree, 20_000, rng, root=verification.LONG_ROOT, gained=4)
        runs.append(verification.first_gaps(tree, arrays))
    each = [verification.general_gaps("", tree, gaps).p_value for gaps in runs]
    pooled = verification.general_gaps("", tree, [gap for gaps in runs for gap in gaps])
    row = [len(runs), *(f"{p:.2f}" for p in (min(each), max(each), pooled.p_value))]
    publish("gaps", ["Further runs", "Lowest p", "Highest p", "p of all together"], [row])
