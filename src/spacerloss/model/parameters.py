"""The model's parameters: the paper's two, the departures from it, and priors on them.

A departure is declared here alone. Configs, `spacerloss simulate`, the API, the tables, the figures
and the seeds all take it from `DEPARTURES`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from spacerloss.common.errors import InputError
from spacerloss.model.types import Floats, Ints

MAX_FACTOR = 1000
LONG_BLOCK = 15.0  # the mean length of the long deletions

# What a departure acts on: the arrays as they evolve, or the arrays as they are read at the tips.
Stage = Literal["evolution", "reading"]
# A parameter's value: one number, or an array with a number for each replicate of a batch.
Value = Any


@dataclass(frozen=True)
class Prior:
    """A law from which each replicate draws its own value of a parameter.

    The value is drawn in a share `chance` of the replicates, and is the parameter's default in the
    rest.
    """

    kind: Literal["uniform", "log_uniform"]
    low: float
    high: float
    chance: float = 1.0

    def __str__(self) -> str:
        chance = f", chance {self.chance:.12g}" if self.chance < 1 else ""
        return f"{self.kind}({self.low:.12g}, {self.high:.12g}{chance})"

    def as_config(self) -> dict[str, Any]:
        """As a config writes it."""
        ends: dict[str, Any] = {self.kind: [self.low, self.high]}
        return ends | {"chance": self.chance} if self.chance < 1 else ends

    def draw(
        self, rng: np.random.Generator, size: int, default: float = math.nan, *, whole: bool = False
    ) -> Floats:
        """`size` values. If they are to be `whole`, each k takes the stretch up to k + 1."""
        place, luck = rng.random((2, size))
        top = self.high + 1 if whole else self.high
        if self.kind == "uniform":
            values = self.low + place * (top - self.low)
        else:
            values = np.exp(math.log(self.low) + place * (math.log(top) - math.log(self.low)))
        values = np.where(luck < self.chance, np.clip(values, self.low, self.high), default)
        return values.astype(np.int64) if whole else values


@dataclass(frozen=True)
class Departure:
    default: float  # the paper's model. If it is an int, so must every value be
    low: float
    high: float
    stage: Stage
    label: str  # in figures
    help: str

    @property
    def whole(self) -> bool:
        return isinstance(self.default, int)

    def check(self, name: str, value: float) -> None:
        if not self.low <= value <= self.high or (self.whole and value % 1):
            kind = "a whole number" if self.whole else "finite and"
            raise InputError(
                f"{name} must be {kind} from {self.low:g} to {self.high:g}, not {value}."
            )


def _departure(default: float, low: float, high: float, stage: Stage, label: str, help: str) -> Any:
    declared = Departure(default, low, high, stage, label, help)
    return field(default=default, metadata={"departure": declared})


@dataclass(frozen=True, kw_only=True)
class Model:
    """How arrays evolve and are read. `mean_length` is θ/ρ at the root. See docs/model.md."""

    rho: Value
    mean_length: Value
    gain_factor: Value = _departure(
        1.0, 0, MAX_FACTOR, "evolution", "gain factor g", "Multiplies theta below the root."
    )
    block_length: Value = _departure(
        1.0, 1, MAX_FACTOR, "evolution", "mean block length α", "Mean spacers lost at once."
    )
    miscall: Value = _departure(
        0.0, 0, 1, "reading", "share of spacers miscalled", "Chance that a spacer is read as new."
    )
    truncation: Value = _departure(
        0.0, 0, 1, "reading", "share of arrays cut short", "Chance that an array is cut short."
    )
    transfer: Value = _departure(
        0.0, 0, 1, "reading", "share of arrays transferred", "Chance of another strain's array."
    )
    ectopic: Value = _departure(
        0.0, 0, 1, "evolution", "share of ectopic gains", "Share of gains at a random place."
    )
    clade_factor: Value = _departure(
        1.0,
        1 / MAX_FACTOR,
        MAX_FACTOR,
        "evolution",
        "clade factor",
        "Multiplies rho on one side of the root.",
    )
    trailer_factor: Value = _departure(
        1.0, 0, MAX_FACTOR, "evolution", "trailer factor", "Multiplies deletions at the trailer."
    )
    trailer_length: Value = _departure(
        5, 1, 10_000, "evolution", "trailer length", "The spacers that count as the trailer."
    )
    long_share: Value = _departure(
        0.0, 0, 1, "evolution", "share lost in long blocks", "Share of rho from blocks of mean 15."
    )
    recombination: Value = _departure(
        0.0, 0, MAX_FACTOR, "evolution", "recombination r", "Rate of replacing an array, over rho."
    )
    gain_spread: Value = _departure(
        0.0, 0, 3, "evolution", "spread of gains σ", "Log-scale of each branch's factor on theta."
    )
    regain: Value = _departure(
        0.0, 0, 1, "evolution", "share of gains repeated", "Share of gains made elsewhere too."
    )
    clock_spread: Value = _departure(
        0.0, 0, 3, "evolution", "spread of the clock σ", "Log-scale of a factor on both rates."
    )
    dormancy: Value = _departure(
        0.0, 0, 0.95, "evolution", "share of dormant branches", "Share of branches with no gains."
    )

    @classmethod
    def drawn(cls, keys: Mapping[str, float | Prior], rng: np.random.Generator, size: int) -> Self:
        """The model of a batch of `size` replicates, each with its own draw from every prior."""
        return cls(**{key: draw(key, value, rng, size) for key, value in keys.items()})

    def take(self, replicates: Ints) -> Self:
        """The model of these replicates of its batch."""
        own = {key: getattr(self, key)[replicates] for key in self.varying}
        return replace(self, **own) if own else self

    @cached_property
    def varying(self) -> set[str]:
        """The parameters that have a value for each replicate."""
        return {one.name for one in fields(self) if isinstance(getattr(self, one.name), np.ndarray)}

    def check(self) -> None:
        """Refuse values outside the ranges that users may ask for."""
        for name in ("rho", "mean_length"):
            if not 0 < (value := getattr(self, name)) < math.inf:
                raise InputError(f"{name} must be finite and positive, not {value}.")
        for name, departure in DEPARTURES.items():
            departure.check(name, getattr(self, name))

    def records(self, replicates: int) -> NDArray[np.void]:
        """The model for a kernel: a row for each replicate, with a field for each parameter."""
        table = np.empty(replicates, _RECORD)
        for one in fields(self):
            table[one.name] = getattr(self, one.name)
        table["long_block"] = LONG_BLOCK
        return table

    @property
    def longest(self) -> float:
        """The mean length that the longest arrays approach, in any replicate."""
        # Slower loss lengthens the arrays, but seldom by much in the time that a tree spans.
        slower = np.clip(1 / self.clade_factor, 1, 10)
        trailer = self.trailer_length * (self.trailer_factor < 1)
        gains = np.maximum(1, self.gain_factor) * (1 + self.gain_spread)  # a burst lasts one branch
        return float(np.max(self.mean_length * gains * slower + trailer))

    def departures(self, stage: Stage) -> dict[str, Value]:
        """Those of a stage that are not at their default."""
        return {
            name: getattr(self, name)
            for name, departure in DEPARTURES.items()
            if departure.stage == stage and np.any(getattr(self, name) != departure.default)
        }


DEPARTURES: dict[str, Departure] = {
    one.name: one.metadata["departure"] for one in fields(Model) if one.metadata
}
_RECORD = np.dtype(
    [(name, float) for name in ("rho", "mean_length", "long_block")]
    + [(name, np.int64 if one.whole else float) for name, one in DEPARTURES.items()]
)


def draw(key: str, value: float | Prior, rng: np.random.Generator, size: int) -> Value:
    """`size` values of a parameter from its prior. A number stays as it is."""
    if not isinstance(value, Prior):
        return value
    if departure := DEPARTURES.get(key):
        return value.draw(rng, size, departure.default, whole=departure.whole)
    return value.draw(rng, size)
