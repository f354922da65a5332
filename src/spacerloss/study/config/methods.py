"""What a study runs on each batch: our estimators, a user's own, and comparisons of rates."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from spacerloss.errors import InputError
from spacerloss.estimators import ESTIMATORS
from spacerloss.fitting.estimates import Estimates
from spacerloss.hypotheses.classes import COMPARISONS
from spacerloss.model.batch import Batch
from spacerloss.model.types import Floats
from spacerloss.study.config.plugins import Plugin
from spacerloss.study.config.settings import Setting


@dataclass(frozen=True)
class Method:
    name: str
    plugin: Plugin | None = None

    @property
    def id(self) -> str:
        return self.plugin.id if self.plugin else self.name

    def load(self) -> Callable[[Batch, Setting], Floats]:
        """A function that gives a table with a column for each replicate."""
        if compare := COMPARISONS.get(self.name):
            # A job's tables have one shape, so the p-values take the first row of an estimator's.
            return lambda batch, one: Estimates(rho=compare(batch, one.model).p_value).table()
        if self.plugin is None:
            return lambda batch, _: ESTIMATORS[self.name](batch).table()
        function = self.plugin.load()
        # It gets a copy, so that it cannot change what the other estimators see.
        return lambda batch, _: _checked(self.name, function(deepcopy(replace(batch))), len(batch))


def find_estimator(name: str, folders: Sequence[Path]) -> Method:
    return Method(name, None if name in ESTIMATORS else Plugin.find("estimators", name, folders))


def _checked(name: str, estimates: Any, replicates: int) -> Floats:
    try:
        if not isinstance(estimates, Estimates) or np.shape(estimates.rho) != (replicates,):
            raise ValueError
        table = estimates.table().reshape(-1, replicates)
        rho, _, low, high, theta_low, theta_high = table
    except (TypeError, ValueError):
        raise InputError(
            f"Estimator {name!r} must return spacerloss.Estimates with one rho for each of the "
            f"batch's {replicates} replicates, and as many numbers in any other field."
        ) from None
    if (rho < 0).any():
        raise InputError(
            f"Estimator {name!r} returned a negative rho. Use 0, inf or nan for an estimate that "
            "is not a positive number."
        )
    for rate, lower, upper in (("rho", low, high), ("theta", theta_low, theta_high)):
        if (swapped := lower > upper).any():
            raise InputError(
                f"Estimator {name!r} returned {rate}_low above {rate}_high ({lower[swapped][0]:g} "
                f"and {upper[swapped][0]:g}) in {swapped.sum()} of {replicates} replicates."
            )
    return table
