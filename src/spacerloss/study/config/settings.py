"""One point of a sweep, and the seeds and chunks that make its numbers reproducible."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from hashlib import sha256
from typing import Any, Self

import numpy as np

from spacerloss.model.parameters import DEPARTURES, Model, Prior, Value, draw
from spacerloss.model.trees import Trees
from spacerloss.study.config.digests import digest
from spacerloss.study.config.plugins import Plugin

# The keys that stand first in the tables.
_FIRST_KEYS = (
    "sample_size",
    "rho",
    "theta",
    "mean_length",
    "gain_factor",
    "block_length",
    "tree_error",
    "growth_rate",
    "demography",
    "tree",
)
# The keys that say how data depart from the paper's model, or the tree from the true one.
DEFAULTS: dict[str, float] = {name: one.default for name, one in DEPARTURES.items()} | {
    "tree_error": 0.0,
    "inferred_tree": 0,
    "locus_factor": 0.0,  # there is no second locus
}
MODEL_KEYS = tuple(dict.fromkeys([*_FIRST_KEYS, *DEFAULTS, "trees", "beta_alpha", "sampling_span"]))
FILE_KEYS = ("demography", "tree", "trees")
ARRAY_KEYS = ("rho", "theta", "mean_length", *DEPARTURES)  # those that can take a prior
_OF_TREES = ("sample_size", "growth_rate", "beta_alpha", "sampling_span")
DRAWN = "drawn"  # stands for theta or mean_length, where it follows from a prior on another rate

# No number may depend on how the work is cut into jobs, so these sizes fix where random numbers
# start anew. A change here changes every result.
TREES_PER_SEED = 100  # in every setting, so that all with one kind of tree share each replicate's
_DRAWS = 1000  # from a prior at a time
# Arrays are drawn and fitted in chunks. Large ones are quicker, and the first are short so that a
# small study wastes little.
_CHUNK_SIZES = (1000, 500, 100, 50, 10, 5, 1)
_FIRST_EDGES = (0, 100, 200, 500, 1000)
_LEAVES_PER_CHUNK = 50_000
_SPACERS_PER_CHUNK = 2_500_000
_SIMULATOR_CHUNK = 100  # a user's simulator may be slow, and a chunk is the least that is kept


@dataclass(frozen=True)
class InputFile:
    """A file that a config names: as it was typed, and what it holds, as JSON."""

    label: str
    content: str

    @classmethod
    def of_trees(cls, label: str, trees: Trees) -> Self:
        """One tree is stored without a list around it, so `trees` then gives the data of `tree`."""
        parent, length = (table.T.squeeze().tolist() for table in (trees.parent, trees.length))
        return cls(label, json.dumps({"leaves": trees.leaves, "parent": parent, "length": length}))

    @property
    def trees(self) -> Trees:
        return _trees_in(self.content)

    @cached_property
    def digest(self) -> str:
        return digest(self.content)


@lru_cache(1)
def _trees_in(content: str) -> Trees:
    nodes = json.loads(content)
    return Trees(
        nodes["leaves"], np.atleast_2d(nodes["parent"]).T, np.atleast_2d(nodes["length"]).T
    )


@dataclass(frozen=True, kw_only=True)
class Setting:
    """A value or a prior for every model key.

    A key that is among the `priors` holds the value that makes most work. `Task.drawn` gives the
    setting with each replicate's own value in its place.
    """

    sample_size: int
    model: Model
    theta: Value
    tree_error: float = 0.0
    inferred_tree: int = 0  # 1 or 0, so that tables and figures can treat it as any other number
    locus_factor: float = 0.0
    growth_rate: float = 0.0
    beta_alpha: float = 0.0
    sampling_span: float = 0.0
    demography: InputFile | None = None
    tree: InputFile | None = None
    trees: InputFile | None = None
    scenario: str = ""  # only a label: no random number depends on it
    simulator: Plugin | None = None
    parameters: tuple[tuple[str, Any], ...] = ()  # the simulator's own
    priors: tuple[tuple[str, Prior], ...] = ()
    derived: str = ""  # theta or mean_length, if it follows from drawn rates

    @property
    def files(self) -> list[InputFile]:
        return [file for key in FILE_KEYS if (file := getattr(self, key))]

    def columns(self) -> dict[str, Any]:
        """The model keys and the scenario, as they stand in the results. A prior is text."""
        values = vars(self) | vars(self.model)
        files = {key: values[key].label if values[key] else "" for key in FILE_KEYS}
        own = {"simulator": self.simulator.name, **dict(self.parameters)} if self.simulator else {}
        drawn = {key: str(prior) for key, prior in self.priors}
        if self.derived:
            drawn[self.derived] = DRAWN
        return {key: values[key] for key in (*MODEL_KEYS, "scenario")} | files | own | drawn

    def __str__(self) -> str:
        columns, own = self.columns(), dict(self.parameters)
        named = {"n": self.sample_size, "ρ": columns.pop("rho"), "θ/ρ": columns.pop("mean_length")}
        named |= {
            key: value
            for key, value in columns.items()
            if key not in ("sample_size", "theta", "simulator")
            and (key in own or value not in ("", DEFAULTS.get(key, 0)))
        }
        parts = (f"{k} = {v if isinstance(v, str) else format(v, 'g')}" for k, v in named.items())
        return ", ".join(parts)

    @property
    def gain_rate(self) -> Value:
        """The θ on the branches."""
        return self.theta * self.model.gain_factor

    def second_locus(self) -> Self:
        """Its arrays are as long, and turn over `locus_factor` times as fast."""
        model = replace(self.model, rho=self.model.rho * self.locus_factor)
        return replace(self, model=model, theta=self.theta * self.locus_factor)

    @cached_property
    def spacers(self) -> float:
        """About how many spacers one replicate's arrays hold at one locus."""
        return self.sample_size * self.model.longest

    @cached_property
    def largest_chunk(self) -> int:
        most = min(_LEAVES_PER_CHUNK / self.sample_size, _SPACERS_PER_CHUNK / self.spacers)
        most = min(most, _SIMULATOR_CHUNK) if self.simulator else most
        return next((size for size in _CHUNK_SIZES if size <= most), 1)

    def chunk(self, replicate: int) -> range:
        """The replicates that are drawn together with this one."""
        size = self.largest_chunk
        start = replicate - replicate % size
        below = [edge for edge in _FIRST_EDGES if edge <= replicate]
        above = [edge for edge in _FIRST_EDGES if edge > replicate]
        return range(max([start, *below]), min([start + size, *above]))

    # Each step's random numbers are seeded by a text that holds just what the step depends on. So
    # settings that differ only in their rates share trees, and those that differ only in how they
    # are read share the true arrays too.

    @cached_property
    def trees_seed(self) -> str:
        """Such as "sample_size=10 growth_rate=2"."""
        files = (self.demography, self.tree or self.trees)
        named = (f"file={file.digest}" for file in files if file)
        return " ".join([self._written(_OF_TREES), *named])

    @cached_property
    def arrays_seed(self) -> str:
        """Such as "sample_size=10 rho=0.5 mean_length=30 block_length=2"."""
        rates = ["rho", "theta" if self.derived == "mean_length" else "mean_length"]
        evolution = [key for key, one in DEPARTURES.items() if one.stage == "evolution"]
        # A simulator is seeded by its name, so that editing a comment changes no number.
        own = ["simulator", *sorted(dict(self.parameters))] if self.simulator else []
        return f"{self.trees_seed} {self._written([*rates, *sorted(evolution), *own])}"

    @cached_property
    def faults_seed(self) -> str:
        reading = sorted(key for key, one in DEPARTURES.items() if one.stage == "reading")
        return f"{self.arrays_seed} {self._written(reading)}"

    @cached_property
    def key(self) -> str:
        """Fit for a file name, and the same for two settings that have the same data."""
        # A simulator is shown every column, and may heed even the scenario's name.
        rest = self.columns() if self.simulator else ["tree_error", "inferred_tree", "locus_factor"]
        return digest(self.faults_seed, self._written(rest))

    def _written(self, keys: Iterable[str]) -> str:
        """A key at its default is left out, so that a new model key changes no config's numbers."""
        columns = self.columns()
        given = {key: columns[key] for key in keys if columns[key] != DEFAULTS.get(key, 0)}
        return " ".join(
            f"{key}={value if isinstance(value, str) else format(value, '.12g')}"
            for key, value in given.items()
        )


@dataclass(frozen=True)
class Task:
    """A job's work on one setting: its replicates from `start` up to `stop`."""

    setting: Setting
    seed: int
    start: int
    stop: int

    def __str__(self) -> str:
        first, last = self.start, self.stop - 1  # counted from 0, as in the tables
        which = f"replicate {first}" if first == last else f"replicates {first:,} to {last:,}"
        return f"{self.setting}, {which}"

    def __len__(self) -> int:
        return max(self.stop - self.start, 0)

    def between(self, start: int, stop: int) -> "Task":
        """Those of its replicates from `start` up to `stop`."""
        return replace(self, start=max(start, self.start), stop=min(stop, self.stop))

    def cut(self, stop_of: Callable[[int], int]) -> Iterator["Task"]:
        """The task in parts. `stop_of` gives the end of the part that a replicate starts."""
        start = self.start
        while start < self.stop:
            yield (part := self.between(start, stop_of(start)))
            start = part.stop

    def in_steps(self, size: int) -> Iterator["Task"]:
        """The task, cut at every multiple of `size`."""
        return self.cut(lambda start: start - start % size + size)

    def by_chunk(self) -> Iterator["Task"]:
        return self.cut(lambda start: self.setting.chunk(start).stop)

    def entropy(self, text: str, first: int) -> list[int]:
        """What seeds the step that `text` describes, from the replicate `first` on."""
        return [first, int.from_bytes(sha256(text.encode()).digest()[:8]), self.seed]

    def rng(self, text: str, first: int) -> np.random.Generator:
        return np.random.default_rng(self.entropy(text, first))

    def drawn(self) -> Setting:
        """The setting with an array for each key that has a prior: the replicates' own values.

        They follow from the seed, the key's name, its prior and the replicate's number alone.
        """
        setting, own = self.setting, dict(self.setting.parameters)
        if not setting.priors:
            return setting
        blocks = range(self.start - self.start % _DRAWS, self.stop, _DRAWS)
        wanted = slice(self.start - blocks.start, self.stop - blocks.start)
        values: dict[str, Value] = {}
        for key, prior in setting.priors:
            rngs = [self.rng(f"prior of {key}", block) for block in blocks]
            if key in own:
                own[key] = np.concatenate([prior.draw(rng, _DRAWS) for rng in rngs])[wanted]
            else:
                values[key] = np.concatenate([draw(key, prior, r, _DRAWS) for r in rngs])[wanted]
        theta = values.pop("theta", setting.theta)
        model = replace(setting.model, **values)
        if setting.derived == "theta":
            theta = model.mean_length * model.rho
        elif setting.derived:
            model = replace(model, mean_length=theta / model.rho)
        parameters = tuple(own.items())
        return replace(
            setting, model=model, theta=theta, parameters=parameters, priors=(), derived=""
        )
