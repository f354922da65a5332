"""One point of a sweep, and the seeds and chunks that make its numbers reproducible."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spacerloss.model.parameters import DEPARTURES, Model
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
MODEL_KEYS = tuple(dict.fromkeys([*FIRST_KEYS, *DEFAULTS]))

# Replicates are drawn and fitted in chunks. A chunk's size follows from its setting alone, so no
# number depends on how chunks are grouped into jobs. A change here changes every result.
_CHUNK_SIZES = (1000, 500, 250, 100, 50, 25, 10, 5)
_LEAVES_PER_CHUNK = 25_000
_SPACERS_PER_CHUNK = 2_500_000


@dataclass(frozen=True)
class InputFile:
    """A file that a config names: as it was typed, and what it holds, as JSON."""

    label: str
    content: str


@dataclass(frozen=True, kw_only=True)
class Setting:
    """A value for every model key."""

    sample_size: int
    model: Model
    theta: float
    tree_error: float = 0.0
    inferred_tree: int = 0  # 1 or 0, so that tables and figures can treat it as any other number
    growth_rate: float = 0.0
    demography: InputFile | None = None
    tree: InputFile | None = None
    scenario: str = ""  # only a label: no random number depends on it
    simulator: Plugin | None = None
    parameters: tuple[tuple[str, float | str], ...] = ()  # the simulator's own

    def columns(self) -> dict[str, int | float | str]:
        """The model keys and the scenario, as they stand in the results."""
        values = vars(self) | vars(self.model)
        files = {key: values[key].label if values[key] else "" for key in ("demography", "tree")}
        own = {"simulator": self.simulator.name, **dict(self.parameters)} if self.simulator else {}
        return {key: values[key] for key in (*MODEL_KEYS, "scenario")} | files | own

    def __str__(self) -> str:
        model = self.model
        values: dict[str, float | str] = {
            "n": self.sample_size,
            "ρ": model.rho,
            "θ/ρ": model.mean_length,
        }
        values |= {**model.departures("evolution"), **model.departures("reading")}
        values |= dict(self.parameters)
        others = ("tree_error", "inferred_tree", "growth_rate", "demography", "tree", "scenario")
        named = values | {key: value for key in others if (value := self.columns()[key])}
        parts = (f"{k} = {v if isinstance(v, str) else format(v, 'g')}" for k, v in named.items())
        return ", ".join(parts)

    @property
    def gain_rate(self) -> float:
        """The θ on the branches."""
        return float(self.theta * self.model.gain_factor)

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
        files = [file.content if file else None for file in (self.demography, self.tree)]
        return digest(self.sample_size, self.growth_rate, files, self.chunk_size)

    @cached_property
    def arrays_key(self) -> str:
        model = self.model
        rates = (model.rho, model.mean_length, model.gain_factor, model.block_length)
        others = {k: v for k, v in model.departures("evolution").items() if k not in FIRST_KEYS}
        # A simulator is seeded by its name, so that editing a comment changes no number.
        own = [self.simulator.name, sorted(self.parameters)] if self.simulator else []
        return digest(self.trees_key, rates, *sorted(others.items()), *own)

    @cached_property
    def faults_key(self) -> str:
        return digest(self.arrays_key, sorted(self.model.departures("reading").items()))

    @cached_property
    def content_key(self) -> str:
        """As `key`, which seeds, but with what changes the data and no random number."""
        key = digest(self.key, "inferred_tree") if self.inferred_tree else self.key
        # A simulator is shown every column, and may heed even the scenario's name.
        return digest(key, self.simulator.id, self.columns()) if self.simulator else key

    @cached_property
    def key(self) -> str:
        faults = sorted(self.model.departures("reading").items())
        return digest(self.arrays_key, self.tree_error, *faults)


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
