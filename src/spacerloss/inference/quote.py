"""Which estimate to quote, always with an interval that allows for loss in blocks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.estimates import DetailedEstimates, Estimate

# Where robust_loss has too little to go on, in this order, and the caveat that each comes with.
# docs/report.md gives the reason.
_AT_EQUILIBRIUM = "assumes a constant gain rate, equilibrium and no faults in the data"
FALLBACKS = {
    "presence_pattern": _AT_EQUILIBRIUM,
    "proven_loss": "believes every spacer as it was read",
    "frequency_spectrum": _AT_EQUILIBRIUM,
    "equal_spacer": "runs low when few spacers are common to all arrays",
}


@dataclass(frozen=True)
class Quote:
    estimator: str
    fit: DetailedEstimates
    estimate: Estimate
    assumed_block_length: float | None = None  # None if the interval measures the blocks itself

    @classmethod
    def of(cls, estimator: str, fit: DetailedEstimates, block_length: float | None = None) -> Self:
        fit = fit.widened(2 * block_length - 1) if block_length else fit
        return cls(estimator, fit, Estimate.of(fit), block_length)

    def covering(self, other: DetailedEstimates) -> Self:
        """With the interval stretched over that of the same estimator on another reading."""
        one, two = self.estimate, self.of(self.estimator, other, self.assumed_block_length).estimate
        low, high = np.fmin(one.rho_low, two.rho_low), np.fmax(one.rho_high, two.rho_high)
        return replace(self, estimate=replace(one, rho_low=float(low), rho_high=float(high)))


def choose(
    fits: Mapping[str, DetailedEstimates], *, block_length: float = 1.0, faulty: bool = False
) -> Quote | None:
    """`robust_loss`, unless it rests on next to nothing and another estimator can be believed.

    The others break under faults. So while `robust_loss` says anything, none stands in where the
    data look `faulty`, or where it contradicts that.
    """
    robust = Quote.of("robust_loss", fits["robust_loss"]) if "robust_loss" in fits else None
    if robust and math.isnan(robust.estimate.rho_low):
        robust = None
    if robust and (faulty or not too_few(robust.estimate)):
        return robust

    assumed = max(block_length, tuning.USUAL_BLOCK_LENGTH)
    others = [Quote.of(name, fits[name], assumed) for name in FALLBACKS if name in fits]
    others = [quote for quote in others if not math.isnan(quote.estimate.rho_low)]
    numbers = [quote for quote in others if quote.estimate.status == "ok"]
    if robust is None:
        return next(iter(numbers + others), None)
    low, high = robust.estimate.rho_low, robust.estimate.rho_high
    return next((quote for quote in numbers if low <= quote.estimate.rho <= high), robust)


def too_few(robust: Estimate) -> bool:
    vague = not robust.rho_high < tuning.WIDEST_INTERVAL * robust.rho_low
    return vague or robust.evidence["loss_events"] < tuning.FEWEST_EVENTS_TO_QUOTE
