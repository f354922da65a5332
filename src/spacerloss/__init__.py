"""Simulate CRISPR arrays along trees and estimate the rate at which they lose spacers.

Start with `estimate` for a rate, `read_arrays` for your own files and `simulate` for a data set.
`spacerloss.theory` has the paper's formulas. The other modules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from spacerloss._version import __version__
from spacerloss.common.errors import InputError

if TYPE_CHECKING:
    from spacerloss.api import (
        Batch,
        Comparison,
        Estimate,
        Estimates,
        Tree,
        calibrate,
        compare,
        estimate,
        infer_tree,
        parse_tree,
        read_arrays,
        read_results,
        reconstruct,
        simulate,
    )

__all__ = [
    "Batch",
    "Comparison",
    "Estimate",
    "Estimates",
    "InputError",
    "Tree",
    "__version__",
    "calibrate",
    "compare",
    "estimate",
    "infer_tree",
    "parse_tree",
    "read_arrays",
    "read_results",
    "reconstruct",
    "simulate",
]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that each job of the workflow imports only what it needs.
    if name == "theory":
        return import_module("spacerloss.theory")
    if name in __all__:
        return getattr(import_module("spacerloss.api"), name)
    raise AttributeError(f"module 'spacerloss' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "theory"]
