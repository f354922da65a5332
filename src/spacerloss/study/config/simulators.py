"""A user's own simulator, run on each tree of a batch and checked."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from spacerloss.common.errors import InputError, listing, quoted
from spacerloss.model.batch import Batch, check_size
from spacerloss.model.trees import Tree, Trees
from spacerloss.study.config.problems import Problem, counting_warnings
from spacerloss.study.config.settings import Setting


def simulate_own(
    setting: Setting, trees: Trees, rng: np.random.Generator, wanted: int
) -> tuple[Batch, list[Problem]]:
    """With the warnings from the first `wanted` trees, whose data will be used."""
    plugin = setting.simulator
    assert plugin
    function, modules = plugin.load(plugin.name), set(sys.modules)
    each = []
    columns = {key: np.broadcast_to(x, len(trees)).tolist() for key, x in setting.columns().items()}
    problems: list[Problem] = []
    for index, tree in enumerate(map(trees.tree, range(len(trees)))):
        # It gets copies, so that it cannot change what the estimators see.
        own = Tree(tree.names, tree.parent.copy(), tree.length.copy())
        with counting_warnings(problems if index < wanted else []):
            arrays = function(own, rng, {k: x[index] for k, x in columns.items()})
        each.append(_checked(plugin.name, tree, arrays))
    problems += plugin.check_after_use(modules)
    lengths = np.vstack([batch.lengths for batch in each])
    whole = Batch(trees, lengths, np.concatenate([batch.spacers for batch in each]))
    return whole, [replace(one, method=plugin.name) for one in problems]


def _checked(name: str, tree: Tree, arrays: Any) -> Batch:
    wanted = f"Simulator {name!r} must return a dict with a list of spacers for each of tree.names"
    if not isinstance(arrays, Mapping):
        raise InputError(f"{wanted}, not {type(arrays).__name__}.")
    if odd := sorted(map(str, arrays.keys() ^ set(tree.names))):
        raise InputError(f"{wanted}. It differs in {listing(odd)}.")
    for tip, array in arrays.items():
        try:
            if not isinstance(array, list | tuple | range | np.ndarray):
                raise TypeError
            distinct = len(set(array))
        except TypeError:
            raise InputError(f"{wanted}. For {quoted(tip)} it gave {quoted(array)}.") from None
        if distinct < len(array):
            raise InputError(
                f"Simulator {name!r} put a spacer twice into one array. Keep one copy."
            )
    check_size(arrays)
    return Batch.of(tree, arrays)
