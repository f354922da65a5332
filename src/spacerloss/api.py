"""The functions that the package offers at its top level."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from spacerloss.analysis.comparisons import (
    Comparison,
    compare_groups,
    compare_loci,
    compare_trailer,
    groups_at_tips,
)
from spacerloss.analysis.dataset import Dataset, misread, read_backward, reconcile
from spacerloss.analysis.estimate import Estimate
from spacerloss.analysis.suspects import changed_in_no_time, find_suspects
from spacerloss.curation.names import match_to_tips
from spacerloss.errors import InputError, choices, counted, listing, nearest
from spacerloss.estimators import ESTIMATORS
from spacerloss.fitting.estimates import Estimates
from spacerloss.formats.newick import parse_newick
from spacerloss.model.batch import MAX_SPACERS, Arrays, Batch
from spacerloss.model.parameters import DEPARTURES, Model
from spacerloss.model.simulate import simulate_arrays
from spacerloss.model.trees import Tree, Trees

__all__ = [
    "Batch",
    "Comparison",
    "Estimate",
    "Estimates",
    "Tree",
    "compare",
    "estimate",
    "parse_tree",
    "simulate",
]


def parse_tree(text: str) -> Tree:
    """Read a rooted tree with branch lengths from Newick or NEXUS text."""
    notes: list[str] = []
    tree = _as_tree(text, notes)
    _warn(notes)
    return tree


def estimate(
    tree: Tree | str, arrays: Arrays, *, estimator: str = "proven_loss", complete: bool = False
) -> Estimate:
    """Estimate ρ, per spacer per unit of branch length, with a 95% interval.

    `arrays` maps tip names to lists of spacers, leader first; any hashable value names a spacer.
    Whatever has to be changed in the data raises a warning, and unusable data an `InputError`.
    """
    if estimator not in ESTIMATORS:
        hint = choices(estimator, ESTIMATORS)
        raise InputError(f"There is no estimator called {estimator!r}.{hint}")
    notes: list[str] = []
    data = _as_dataset(_as_tree(tree, notes), arrays, notes)
    suspects = find_suspects(data) if estimator == "robust_loss" else changed_in_no_time(data)
    notes += [suspect.reason for suspect in suspects]
    _warn(notes)
    return Estimate.of(ESTIMATORS[estimator](data.batch.completed() if complete else data.batch))


def compare(
    tree: Tree | str,
    arrays: Arrays,
    *,
    groups: Mapping[str, str] | None = None,
    trailer: int | None = None,
    other_locus: Arrays | None = None,
) -> list[Comparison]:
    """Compare loss rates: between the `groups` of the strains, of the last `trailer` spacers with
    the rest, and of these arrays with those of an `other_locus`. Results come in that order.
    """
    if groups is None and trailer is None and other_locus is None:
        raise InputError("Say what to compare: give groups, trailer or other_locus.")
    if trailer is not None and not (isinstance(trailer, int | np.integer) and trailer > 0):
        raise InputError(f"trailer must be a whole number of spacers, 1 or more, not {trailer!r}.")
    notes: list[str] = []
    tree = _as_tree(tree, notes)
    data, result = _as_dataset(tree, arrays, notes), list[Comparison]()
    notes += [suspect.reason for suspect in find_suspects(data)]
    if groups is not None:
        result += compare_groups(data, groups_at_tips(groups, tree.names, notes), None)
    if trailer is not None:
        result.append(compare_trailer(data, trailer, None))
    if other_locus is not None:
        other = _as_dataset(tree, other_locus, notes)
        notes += [suspect.reason for suspect in find_suspects(other)]
        result += compare_loci({"arrays": data, "other_locus": other})
    _warn(notes)
    return result


def simulate(
    tree: Tree | str, *, rho: float, mean_length: float, seed: int, **departures: Any
) -> dict[str, list[int]]:
    """Simulate an array for each tip, leader first. `mean_length` is θ/ρ at the root.

    `departures` are the model keys of docs/model.md, such as `block_length` or `miscall`.
    """
    notes: list[str] = []
    tree = _as_tree(tree, notes)
    _warn(notes)
    for name in departures.keys() - DEPARTURES.keys():
        raise TypeError(f"simulate() has no argument {name!r}.{nearest(name, DEPARTURES)}")
    model = Model(rho=rho, mean_length=mean_length, **departures)
    model.check()
    if not 0 <= seed < math.inf:
        raise InputError(f"seed must be finite and zero or more, not {seed}.")
    if len(tree.names) * model.longest > MAX_SPACERS:
        raise InputError(
            f"mean_length gives more than the limit of {MAX_SPACERS:,} spacers in all."
        )
    ((_, arrays),) = simulate_arrays(Trees.repeat(tree), np.random.default_rng(seed), model)
    return dict(zip(tree.names, arrays.values(), strict=True))


def _as_tree(tree: object, notes: list[str]) -> Tree:
    if isinstance(tree, Tree):
        return tree
    if isinstance(tree, str):
        return parse_newick(tree, notes)
    raise InputError(f"Give the tree as Newick text or a Tree, not as {type(tree).__name__}.")


def _as_dataset(tree: Tree, arrays: Arrays, notes: list[str]) -> Dataset:
    for name, array in arrays.items():
        if not isinstance(name, str) or isinstance(array, str | set | frozenset):
            raise InputError(f"Array {name!r}: give its name as text and its spacers as a list.")
        if any(s is None or (isinstance(s, float) and math.isnan(s)) for s in array):
            raise InputError(f"Array {name!r} holds None or NaN. Remove the padding.")
    if padded := [
        name for name, array in arrays.items() if any(isinstance(s, str) and not s for s in array)
    ]:
        notes.append(f"Empty text counts as a spacer in {listing(padded)}. Remove any padding.")
    at_tip = {tip: arrays[name] for name, tip in match_to_tips(arrays, tree.names, notes).items()}
    if bare := [name for name in tree.names if name not in at_tip]:
        notes.append(f"Pruned {counted(len(bare), 'tip')} with no array: {listing(bare)}.")
    data = reconcile(tree, at_tip, notes)
    notes += misread(data) + read_backward(data)
    return data


def _warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)
