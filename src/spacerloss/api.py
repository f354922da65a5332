"""The functions that the package offers at its top level."""

import math
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from spacerloss.common.errors import InputError, choices, nearest
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.inference.estimates import Estimate, Estimates
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.inference.history.ancestors import History
from spacerloss.model.batch import MAX_SPACERS, Arrays, Batch
from spacerloss.model.newick import parse_newick
from spacerloss.model.parameters import DEPARTURES, Model
from spacerloss.model.simulate import simulate_arrays
from spacerloss.model.trees import Tree, Trees
from spacerloss.observed.analysis.comparisons import (
    Comparison,
    compare_branches,
    compare_groups,
    compare_loci,
    compare_trailer,
    corrected,
    groups_at_tips,
)
from spacerloss.observed.analysis.dataset import Dataset, put_on_tree
from spacerloss.observed.analysis.sample import SampleOptions, completed, read_sample
from spacerloss.observed.analysis.suspects import changed_in_no_time, find_suspects, recombination
from spacerloss.observed.curation.loci import Locus
from spacerloss.observed.curation.names import match_to_tips
from spacerloss.observed.curation.strains import TIPS_PRUNED

__all__ = [
    "Batch",
    "Comparison",
    "Estimate",
    "Estimates",
    "Tree",
    "compare",
    "estimate",
    "infer_tree",
    "parse_tree",
    "read_arrays",
    "reconstruct",
    "simulate",
]


def parse_tree(text: str) -> Tree:
    """Read a rooted tree with branch lengths from Newick or NEXUS text."""
    with _warning() as notices:
        return _as_tree(text, notices)


def read_arrays(path: str | Path, tree: Tree | str | None = None, **options: Any) -> list[Locus]:
    """The loci that `spacerloss estimate` finds in a file or folder, the largest first.

    Each maps its strains to their arrays, leader first. With a `tree`, the strains take the names
    of its tips. `options` are those of the command that concern reading, such as `encoding`.
    """
    _refuse_unknown("read_arrays", options, [field.name for field in fields(SampleOptions)])
    chosen = dict(options)
    chosen["rename"] = chosen.get("rename") and Path(chosen["rename"])
    for name in ("exclude", "cctk_arrays"):
        if isinstance(chosen.get(name), str):
            chosen[name] = [chosen[name]]
    with _warning() as notices:
        given = None if tree is None else _as_tree(tree, notices)
        loci = read_sample(Path(path), given, SampleOptions(**chosen), notices).loci
        notices += [notice for locus in loci for notice in locus.notices]
        return loci


def estimate(
    tree: Tree | str, arrays: Arrays, *, estimator: str = "proven_loss", complete: bool = False
) -> Estimate:
    """Estimate ρ, per spacer per unit of branch length, with a 95% interval.

    `arrays` maps tip names to lists of spacers, leader first; any hashable value names a spacer.
    `complete` tells `robust_loss` that none is cut short. Whatever has to be changed in the data
    raises a warning, and unusable data an `InputError`.
    """
    if estimator not in ESTIMATORS:
        hint = choices(estimator, ESTIMATORS)
        raise InputError(f"There is no estimator called {estimator!r}.{hint}")
    with _warning() as notices:
        data = _as_dataset(_as_tree(tree, notices), arrays, notices, complete=complete)
        suspects = find_suspects(data) if estimator == "robust_loss" else changed_in_no_time(data)
        notices += [suspect.notice for suspect in suspects]
        notices += recombination(data) if estimator == "robust_loss" else ()
        return Estimate.of(data.fit(estimator))


def compare(
    tree: Tree | str,
    arrays: Arrays,
    *,
    groups: Mapping[str, str] | None = None,
    trailer: int | None = None,
    other_locus: Arrays | None = None,
    branch_length: bool = False,
    complete: bool = False,
) -> list[Comparison]:
    """Compare loss rates: between the `groups` of the strains, of the last `trailer` spacers with
    the rest, of these arrays with those of an `other_locus`, and by `branch_length`, of short
    branches with long ones. Results come in that order.
    """
    needs_tree = groups is not None or other_locus is not None or branch_length
    if trailer is None and not needs_tree:
        raise InputError("Say what to compare: give groups, trailer, other_locus or branch_length.")
    if trailer is not None and not (isinstance(trailer, int | np.integer) and trailer > 0):
        raise InputError(f"trailer must be a whole number of spacers, 1 or more, not {trailer!r}.")
    with _warning() as notices:
        tree = _as_tree(tree, notices)
        if tree.inferred and needs_tree:
            raise InputError(
                "On a tree that was inferred from the arrays, only the trailer can be compared. "
                "The other comparisons would be circular."
            )
        named = {"arrays": arrays} | ({} if other_locus is None else {"other_locus": other_locus})
        loci = {
            name: _as_dataset(tree, own, notices, complete=complete) for name, own in named.items()
        }
        notices += [suspect.notice for own in loci.values() for suspect in find_suspects(own)]
        data, result = loci["arrays"], list[Comparison]()
        if groups is not None:
            result += compare_groups(
                data, groups_at_tips(groups, tree.names, data.arrays, notices), None
            )
        if trailer is not None:
            result.append(compare_trailer(data, trailer, None))
        result += compare_loci(loci)
        if branch_length:
            result.append(compare_branches(data, None))
        return corrected(result)


def infer_tree(arrays: Arrays) -> Tree:
    """A rooted tree from the arrays alone, with its branch lengths in expected gains."""
    with _warning() as notices:
        return _as_dataset(None, arrays, notices).tree


def reconstruct(tree: Tree | str, arrays: Arrays, *, complete: bool = False) -> History:
    """The arrays of the tree's ancestors and the events on its branches, with probabilities."""
    with _warning() as notices:
        data = _as_dataset(_as_tree(tree, notices), arrays, notices, complete=complete)
        notices += [suspect.notice for suspect in find_suspects(data)]
        notices += data.history.notices()
        return data.history


def simulate(
    tree: Tree | str, *, rho: float, mean_length: float, seed: int, **departures: Any
) -> dict[str, list[int]]:
    """Simulate an array for each tip, leader first. `mean_length` is θ/ρ at the root.

    `departures` are the model keys of docs/model.md, such as `block_length` or `miscall`.
    """
    with _warning() as notices:
        tree = _as_tree(tree, notices)
    _refuse_unknown("simulate", departures, DEPARTURES)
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


def _refuse_unknown(function: str, given: Iterable[str], known: Collection[str]) -> None:
    for name in sorted(set(given) - set(known)):
        raise TypeError(f"{function}() has no argument {name!r}.{nearest(name, known)}")


def _as_tree(tree: object, notices: list[Notice]) -> Tree:
    if isinstance(tree, Tree):
        return tree
    if isinstance(tree, str):
        return parse_newick(tree, notices)
    raise InputError(f"Give the tree as Newick text or a Tree, not as {type(tree).__name__}.")


_PADDING = Kind(
    "padding",
    Gravity.CHECK,
    "Empty text counts as a spacer in {count:array}",
    "Empty text counts as a spacer in {strains}.",
    "Remove any padding.",
)


def _as_dataset(
    tree: Tree | None, arrays: Arrays, notices: list[Notice], *, complete: bool = False
) -> Dataset:
    """Under the tips' names. A locus from `read_arrays` keeps what its files said of it."""
    if not hasattr(arrays, "items"):
        raise InputError("Give the arrays as a dict by strain, or as one locus of read_arrays.")
    for name, array in arrays.items():
        if not isinstance(name, str) or isinstance(array, str | set | frozenset):
            raise InputError(f"Array {name!r}: give its name as text and its spacers as a list.")
        if any(s is None or (isinstance(s, float) and math.isnan(s)) for s in array):
            raise InputError(f"Array {name!r} holds None or NaN. Remove the padding.")
    if padded := [
        name for name, array in arrays.items() if any(isinstance(s, str) and not s for s in array)
    ]:
        notices.append(_PADDING(padded))

    tip = {name: name for name in arrays}
    if tree:
        tip = match_to_tips(arrays, tree.names, notices, inner=tree.inner_labels)
        placed = set(tip.values())
        if bare := [name for name in tree.names if name not in placed]:
            notices.append(TIPS_PRUNED(bare))
    read = arrays if isinstance(arrays, Locus) else Locus("1", {})
    locus = replace(
        read,
        arrays={tip[name]: cast(list[str], array) for name, array in arrays.items()},
        whole={tip[name]: whole for name, whole in read.whole.items()},
    )
    return put_on_tree(completed(locus) if complete else locus, tree, notices)


@contextmanager
def _warning() -> Iterator[list[Notice]]:
    """Gives a list, and warns the caller of the public function of each notice in it."""
    notices: list[Notice] = []
    yield notices
    for notice in notices:
        warnings.warn(str(notice), stacklevel=4)
