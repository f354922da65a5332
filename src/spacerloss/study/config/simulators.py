"""A user's own simulator, run on each tree of a batch and checked."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from spacerloss.common.errors import InputError, listing, quoted
from spacerloss.model.batch import Batch, check_size
from spacerloss.model.parameters import DEPARTURES
from spacerloss.model.trees import Tree, Trees
from spacerloss.study.config.plugins import Plugin
from spacerloss.study.config.problems import Problem, counting_warnings
from spacerloss.study.config.settings import MODEL_KEYS, Setting


class _Watched(dict[str, Any]):
    """A setting that notes the keys that are read. To go through it or copy it is to read all."""

    def __init__(self, values: Mapping[str, Any], read: set[str]) -> None:
        super().__init__(values)
        self._read = read

    def __getitem__(self, key: str) -> Any:
        self._read.add(key)
        return super().__getitem__(key)

    def __iter__(self) -> Iterator[str]:  # with one of its own, `**` and `dict` get each item
        return super().__iter__()

    def __getattribute__(self, name: str) -> Any:
        if name in ("items", "values", "copy", "pop", "setdefault"):
            self._read.update(self)
        return super().__getattribute__(name)

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def _unread(setting: Mapping[str, Any], read: set[str]) -> list[str]:
    """The keys that only the simulator can act on, and that it did not look at."""
    lengths = {"theta", "mean_length"}
    if lengths <= read:  # the two give ρ
        read = read | {"rho"}
    elif lengths & read:  # with ρ, either gives the other
        read = read | lengths
    evolution = [key for key, one in DEPARTURES.items() if one.stage == "evolution"]
    own = [key for key in setting if key not in (*MODEL_KEYS, "scenario", "simulator")]
    keys = ["rho", "theta", "mean_length", *evolution, *own]
    return [key for key in keys if key not in read]


def settings_shown(setting: Setting, replicates: int) -> list[dict[str, Any]]:
    """What a simulator is told of each replicate. `setting` is that of `Task.drawn`."""
    columns = {key: np.broadcast_to(x, replicates).tolist() for key, x in setting.columns().items()}
    return [{key: own[index] for key, own in columns.items()} for index in range(replicates)]


def simulate_own(
    plugin: Plugin, trees: Trees, settings: list[dict[str, Any]], rng: np.random.Generator
) -> tuple[Batch, list[Problem]]:
    """The simulator's arrays on each tree, and its warnings.

    A key that the simulator never read is a problem too.
    """
    function, each, read = plugin.load(plugin.name), [], set[str]()
    problems: list[Problem] = []
    for index, tree in enumerate(map(trees.tree, range(len(trees)))):
        # It gets copies, so that it cannot change what the estimators see.
        own = Tree(tree.names, tree.parent.copy(), tree.length.copy())
        warned: list[Problem] = []
        with counting_warnings(warned):
            arrays = function(own, rng, _Watched(settings[index], read))
        problems += (replace(one, replicate=index) for one in warned)
        each.append(_checked(plugin.name, tree, arrays))
    problems += [Problem("unread", "", place=key) for key in _unread(settings[0], read)]
    plugin.files.check()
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
