"""A regression of the true log rate on summaries, with errors from data that it did not see.

It is the mean of a small neural network and of boosted trees. The network is smooth, and the trees
find what is rare among the simulations, such as data with no block of losses at all.
"""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from spacerloss.model.types import Floats

_FOLDS = 6
_LEAST_ERROR = 0.03  # keeps the logarithm of a tiny error from deciding the regression of sizes


@dataclass(frozen=True)
class Learner:
    """Its tables are data sets by summaries. The first summary is a rough value of the target."""

    folds: list[tuple[Any, Any]]  # the two regressions, fitted without each fold in turn
    held_out: Floats  # each simulation's value, from the regressions that did not see it
    log_sizes: list[Any]  # regressions for the size of an error, one from each half
    errors: Floats  # the held-out errors over their size

    @classmethod
    def of(cls, table: Floats, truth: Floats, rng: np.random.Generator, parallel: Any) -> Self:
        """`parallel` is joblib's. Each regression has one thread, so cores change no number."""
        from joblib import delayed

        fold, seeds = np.arange(len(truth)) % _FOLDS, rng.integers(2**32, size=_FOLDS).tolist()
        rest = truth - table[:, 0]
        training = ((table[fold != i], rest[fold != i], seed) for i, seed in enumerate(seeds))
        folds, held_out = (
            list(parallel(delayed(_fitted)(*x) for x in training)),
            np.empty_like(rest),
        )
        with _one_thread():
            for i, pair in enumerate(folds):
                held_out[fold == i] = _predicted([pair], table[fold == i])
            # An error's size must be held out too, or the interval would be too narrow.
            error, log_sizes, errors = truth - held_out, [], []
            for half in (fold % 2 == 0, fold % 2 == 1):
                target = np.log(abs(error[half]) + _LEAST_ERROR)
                log_sizes.append(_network(table[half], target, 0, (16,), penalty=3))
                errors.append(error[~half] / np.exp(log_sizes[-1].predict(table[~half])))
        return cls(folds, held_out, log_sizes, np.concatenate(errors))

    def predict(self, table: Floats) -> tuple[Floats, Floats]:
        """Each row's value, and its size: the truth is about value + size × one of `errors`."""
        with _one_thread():
            sizes = np.exp(np.mean([one.predict(table) for one in self.log_sizes], 0))
            return _predicted(self.folds, table), sizes


def _one_thread() -> Any:
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)


def _predicted(folds: list[tuple[Any, Any]], table: Floats) -> Floats:
    rest = np.mean([regression.predict(table) for pair in folds for regression in pair], 0)
    return np.asarray(table[:, 0] + rest)


def _fitted(table: Floats, target: Floats, seed: int) -> tuple[Any, Any]:
    from sklearn.ensemble import HistGradientBoostingRegressor

    trees = HistGradientBoostingRegressor(
        loss="absolute_error",
        max_iter=150,
        max_leaf_nodes=12,
        max_bins=63,
        early_stopping=False,
        random_state=seed,
    )
    with _one_thread():
        return _network(table, target, seed, (64, 64), penalty=0.3), trees.fit(table, target)


def _network(
    table: Floats, target: Floats, seed: int, layers: tuple[int, ...], penalty: float
) -> Any:
    """It stops after a set number of passes, which keeps it smooth."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    network = MLPRegressor(
        hidden_layer_sizes=layers,
        alpha=penalty,
        learning_rate_init=3e-3,
        max_iter=25,
        warm_start=True,
        random_state=seed,
    )
    fitted = make_pipeline(StandardScaler(), network)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fitted.fit(table, target)
        # Small last steps, or the result would depend on the last few data sets.
        network.set_params(learning_rate_init=3e-4, max_iter=8)
        return fitted.fit(table, target)
