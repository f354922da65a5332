"""Checks too long for the test suite."""

from dataclasses import replace

import numpy as np

from benchmarks.measure import Bench, data
from benchmarks.tables import say
from spacerloss.inference.estimators import ESTIMATORS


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
