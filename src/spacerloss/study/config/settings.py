"""One point of a sweep, and the seeds and blocks that make its numbers reproducible."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

# Replicates are drawn and fitted in blocks. A block's size follows from its setting alone, so no
# number depends on how blocks are grouped into jobs. A change here changes every result.
_BLOCK_SIZES = (1000, 500, 250, 100, 50, 25, 10, 5)
_LEAVES_PER_BLOCK = 25_000
_SPACERS_PER_BLOCK = 2_500_000


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class InputFile:
    """A file that a config names: as it was typed, and what it holds, as JSON."""

    label: str
    content: str


@dataclass(frozen=True, kw_only=True)
class Setting:
    """A value for every model key."""

    sample_size: int
    rho: float
    theta: float
    mean_length: float
    gain_factor: float
    block_length: float
    tree_error: float
    growth_rate: float
    demography: InputFile | None
    tree: InputFile | None

    def columns(self) -> dict[str, int | float | str]:
        """The model keys as they stand in the results."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        files = {key: values[key].label if values[key] else "" for key in ("demography", "tree")}
        return values | files

    @property
    def spacers(self) -> float:
        """About how many spacers all the arrays of one replicate hold."""
        return self.sample_size * self.mean_length * max(1.0, self.gain_factor)

    @cached_property
    def block_size(self) -> int:
        most = min(_LEAVES_PER_BLOCK / self.sample_size, _SPACERS_PER_BLOCK / self.spacers)
        return next((size for size in _BLOCK_SIZES if size <= most), 1)

    # Each step's key holds just what the step depends on. So settings that differ only in their
    # rates share trees, and those that differ only in tree_error share arrays too.

    @cached_property
    def trees_key(self) -> str:
        files = [file.content if file else None for file in (self.demography, self.tree)]
        return digest(self.sample_size, self.growth_rate, files, self.block_size)

    @cached_property
    def arrays_key(self) -> str:
        rates = (self.rho, self.mean_length, self.gain_factor, self.block_length)
        return digest(self.trees_key, rates)

    @cached_property
    def key(self) -> str:
        return digest(self.arrays_key, self.tree_error)


@dataclass(frozen=True)
class Task:
    """The work of one job: a setting's replicates from `start` up to `stop`."""

    setting: Setting
    seed: int
    start: int
    stop: int

    @property
    def blocks(self) -> range:
        """The first replicate of each block."""
        return range(self.start, self.stop, self.setting.block_size)

    def rng(self, key: str, block: int) -> np.random.Generator:
        return np.random.default_rng([block, int(key, 16), self.seed])


@dataclass(frozen=True)
class Group:
    """One estimator in one setting: the files that hold its estimates, and its place in each."""

    setting: Setting
    estimator: str
    files: list[tuple[str, int]]
