"""Estimators by name: ours, and a user's own as module:function."""

import importlib
import inspect
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spacerloss.errors import InputError, nearest
from spacerloss.estimators import ESTIMATORS
from spacerloss.fitting.estimates import Estimates
from spacerloss.model.batch import Batch
from spacerloss.model.types import Floats
from spacerloss.study.config.settings import digest


@dataclass(frozen=True)
class Estimator:
    name: str
    folders: tuple[Path, ...]  # where a user's module may lie
    id: str  # fit for a file name, and new whenever the user's module changes

    def run(self, batch: Batch) -> Floats:
        """Run it and check the result: rows for ρ̂, θ̂ and the interval, a column per replicate."""
        estimates = _load(self.name, self.folders)(batch)
        if not isinstance(estimates, Estimates) or np.shape(estimates.rho) != (len(batch),):
            raise InputError(
                f"Estimator {self.name!r} must return spacerloss.Estimates with one rho for each "
                f"of the batch's {len(batch)} replicates."
            )
        table = estimates.table()
        if (table[0] < 0).any():
            raise InputError(
                f"Estimator {self.name!r} returned a negative rho. Use 0, inf or nan for an "
                "estimate that is not a positive number."
            )
        return table


def find_estimator(name: str, folders: Sequence[Path]) -> Estimator:
    if name in ESTIMATORS:
        return Estimator(name, (), name)
    function = _load(name, folders)
    # The module that is named may only pass on a function from another.
    modules = (sys.modules[name.partition(":")[0]], inspect.getmodule(function))
    files = [getattr(module, "__file__", None) for module in modules]
    sources = [Path(file).read_bytes() for file in files if file]
    return Estimator(name, tuple(folders), f"own_{digest(name, sources)}")


def _load(name: str, folders: Sequence[Path]) -> Callable[[Batch], Estimates]:
    if name in ESTIMATORS:
        return ESTIMATORS[name]
    module_name, _, function_name = name.partition(":")
    sys.path.extend(str(folder) for folder in folders if str(folder) not in sys.path)
    try:
        module = importlib.import_module(module_name)
    except Exception as error:  # a user's module can raise anything
        raise InputError(
            f"'estimators' names {name!r}, but importing {module_name} failed "
            f"({type(error).__name__}: {error}). The module must be installed, in the working "
            "directory or beside the config."
        ) from None
    function: Callable[[Batch], Estimates] | None = getattr(module, function_name, None)
    if not callable(function):
        raise InputError(
            f"'estimators' names {name!r}, but {module_name} has no such function."
            f"{nearest(function_name, vars(module))}"
        )
    return function
