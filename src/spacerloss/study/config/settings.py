"""One point of a sweep, and the seeds and chunks that make its numbers reproducible."""

import json
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from spacerloss.model.parameters import DEPARTURES, Model, Prior, Stage, Value, draw
from spacerloss.model.trees import Trees
from spacerloss.study.config.digests import digest
from spacerloss.study.config.plugins import Plugin

# The columns of format 1, which keep their places in the tables.
FIRST_KEYS = (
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
}
MODEL_KEYS = tuple(dict.fromkeys([*FIRST_KEYS, *DEFAULTS, "trees", "beta_alpha", "sampling_span"]))
FILE_KEYS = ("demography", "tree", "trees")
ARRAY_KEYS = ("rho", "theta", "mean_length", *DEPARTURES)  # those that can take a prior
DRAWN = "drawn"  # stands for theta or mean_length, where it follows from a prior on another rate

# Replicates are drawn and fitted in chunks. A chunk's size follows from its setting alone, so no
# number depends on how chunks are grouped into jobs. A change here changes every result.
_CHUNK_SIZES = (1000, 500, 250, 100, 50, 25, 10, 5)
_DRAWS = _CHUNK_SIZES[0]  # from a prior at a time, so that they are the same in every setting
_LEAVES_PER_CHUNK = 25_000
_SPACERS_PER_CHUNK = 2_500_000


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

    @property
    def spacers(self) -> float:
        """About how many spacers all the arrays of one replicate hold."""
        return self.sample_size * self.model.longest

    @cached_property
    def chunk_size(self) -> int:
        most = min(_LEAVES_PER_CHUNK / self.sample_size, _SPACERS_PER_CHUNK / self.spacers)
        return next((size for size in _CHUNK_SIZES if size <= most), 1)

    # Each step's key holds just what the step depends on. So settings that differ only in their
    # rates share trees, and those that differ only in how they are read share the true arrays too.
    # A departure at its default is left out, so that a new one changes no earlier config's numbers.

    @cached_property
    def trees_key(self) -> str:
        files = [file and file.content for file in (self.demography, self.tree or self.trees)]
        shape = (
            [self.beta_alpha, self.sampling_span] if self.beta_alpha or self.sampling_span else []
        )
        return digest(self.sample_size, self.growth_rate, files, self.chunk_size, *shape)

    @cached_property
    def arrays_key(self) -> str:
        model = self.model
        rates = (model.rho, model.mean_length, model.gain_factor, model.block_length)
        others = {k: v for k, v in model.departures("evolution").items() if k not in FIRST_KEYS}
        # A simulator is seeded by its name, so that editing a comment changes no number.
        own = [self.simulator.name, sorted(self.parameters)] if self.simulator else []
        drawn = [(key, prior, self.derived) for key, prior in self._priors("evolution").items()]
        return digest(self.trees_key, rates, *sorted(others.items()), *own, *drawn)

    @cached_property
    def faults_key(self) -> str:
        return digest(self.arrays_key, self._faults())

    @cached_property
    def content_key(self) -> str:
        """As `key`, which seeds, but with what changes the data and no random number."""
        key = digest(self.key, "inferred_tree") if self.inferred_tree else self.key
        # A simulator is shown every column, and may heed even the scenario's name.
        return digest(key, self.simulator.id, self.columns()) if self.simulator else key

    @cached_property
    def key(self) -> str:
        return digest(self.arrays_key, self.tree_error, *self._faults())

    def _faults(self) -> list[tuple[str, float | Prior]]:
        return sorted((self.model.departures("reading") | self._priors("reading")).items())

    def _priors(self, stage: Stage) -> dict[str, Prior]:
        """The priors of one stage. The rates and a simulator's parameters bear on evolution."""
        own = dict(self.parameters)
        reading = [k for k, one in DEPARTURES.items() if one.stage == "reading" and k not in own]
        return {k: prior for k, prior in self.priors if (k in reading) == (stage == "reading")}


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
        return self.stop - self.start

    @property
    def chunks(self) -> range:
        """The first replicate of each chunk."""
        return range(self.start, self.stop, self.setting.chunk_size)

    def rng(self, key: str, chunk: int) -> np.random.Generator:
        return np.random.default_rng([chunk, int(key, 16), self.seed])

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
            rngs = [self.rng(digest("prior", key), block) for block in blocks]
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
