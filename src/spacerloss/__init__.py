"""Simulate CRISPR arrays along trees and estimate the rate at which they lose spacers.

The names below, and those in `spacerloss.theory`, are the public interface. See docs/api.md.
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
        compare,
        estimate,
        infer_tree,
        parse_tree,
        read_arrays,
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
    "compare",
    "estimate",
    "infer_tree",
    "parse_tree",
    "read_arrays",
    "reconstruct",
    "simulate",
]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that each job of the workflow imports only what it needs.
    if name in __all__:
        return getattr(import_module("spacerloss.api"), name)
    raise AttributeError(f"module 'spacerloss' has no attribute {name!r}")
