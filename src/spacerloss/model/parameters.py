"""The model's parameters: the paper's two, and the departures from it.

A departure is declared here alone. Configs, `spacerloss simulate`, the API, the tables, the figures
and the seeds all take it from `DEPARTURES`.
"""

import math
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from spacerloss.common.errors import InputError

MAX_FACTOR = 1000
LONG_BLOCK = 15.0  # the mean length of the long deletions

# What a departure acts on: the arrays as they evolve, or the arrays as they are read at the tips.
Stage = Literal["evolution", "reading"]


@dataclass(frozen=True)
class Departure:
    default: float  # the paper's model. If it is an int, so must every value be
    low: float
    high: float
    stage: Stage
    label: str  # in figures
    help: str

    def check(self, name: str, value: float) -> None:
        whole = isinstance(self.default, int)
        if not self.low <= value <= self.high or (whole and value % 1):
            kind = "a whole number" if whole else "finite and"
            raise InputError(
                f"{name} must be {kind} from {self.low:g} to {self.high:g}, not {value}."
            )


def _departure(default: float, low: float, high: float, stage: Stage, label: str, help: str) -> Any:
    declared = Departure(default, low, high, stage, label, help)
    return field(default=default, metadata={"departure": declared})


@dataclass(frozen=True, kw_only=True)
class Model:
    """How arrays evolve and are read. `mean_length` is θ/ρ at the root. See docs/model.md."""

    rho: float
    mean_length: float
    gain_factor: float = _departure(
        1.0, 0, MAX_FACTOR, "evolution", "gain factor g", "Multiplies theta below the root."
    )
    block_length: float = _departure(
        1.0, 1, MAX_FACTOR, "evolution", "mean block length α", "Mean spacers lost at once."
    )
    miscall: float = _departure(
        0.0, 0, 1, "reading", "share of spacers miscalled", "Chance that a spacer is read as new."
    )
    truncation: float = _departure(
        0.0, 0, 1, "reading", "share of arrays cut short", "Chance that an array is cut short."
    )
    transfer: float = _departure(
        0.0, 0, 1, "reading", "share of arrays transferred", "Chance of another strain's array."
    )
    ectopic: float = _departure(
        0.0, 0, 1, "evolution", "share of ectopic gains", "Share of gains at a random place."
    )
    clade_factor: float = _departure(
        1.0,
        1 / MAX_FACTOR,
        MAX_FACTOR,
        "evolution",
        "clade factor",
        "Multiplies rho on one side of the root.",
    )
    trailer_factor: float = _departure(
        1.0, 0, MAX_FACTOR, "evolution", "trailer factor", "Multiplies deletions at the trailer."
    )
    trailer_length: int = _departure(
        5, 1, 10_000, "evolution", "trailer length", "The spacers that count as the trailer."
    )
    long_share: float = _departure(
        0.0, 0, 1, "evolution", "share lost in long blocks", "Share of rho from blocks of mean 15."
    )
    recombination: float = _departure(
        0.0, 0, MAX_FACTOR, "evolution", "recombination r", "Rate of replacing an array, over rho."
    )

    def check(self) -> None:
        """Refuse values outside the ranges that users may ask for."""
        for name in ("rho", "mean_length"):
            if not 0 < (value := getattr(self, name)) < math.inf:
                raise InputError(f"{name} must be finite and positive, not {value}.")
        for name, departure in DEPARTURES.items():
            departure.check(name, getattr(self, name))

    @property
    def single_losses(self) -> bool:
        """Whether each spacer is lost on its own and at one rate, as in the paper."""
        return self.block_length == self.trailer_factor == 1 and not self.long_share

    @property
    def longest(self) -> float:
        """The mean length that the longest arrays approach."""
        # Slower loss lengthens the arrays, but seldom by much in the time that a tree spans.
        slower = min(max(1.0, 1 / self.clade_factor), 10)
        return self.mean_length * max(1.0, self.gain_factor) * slower + self.trailer_length * (
            self.trailer_factor < 1
        )

    def departures(self, stage: Stage) -> dict[str, float]:
        """Those of a stage that are not at their default."""
        return {
            name: getattr(self, name)
            for name, departure in DEPARTURES.items()
            if departure.stage == stage and getattr(self, name) != departure.default
        }


DEPARTURES: dict[str, Departure] = {
    one.name: one.metadata["departure"] for one in fields(Model) if one.metadata
}
