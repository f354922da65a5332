"""The quote: the one estimate that we give by default.

It is the rate of `robust_loss`, corrected by what was learnt from simulations. Only where that has
no trial at all does another estimator stand in. `quote` applies this rule to a batch.
`Quote.of` and then `choose` apply it to one data set.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.corrected import corrected
from spacerloss.inference.estimates import DetailedEstimates, Estimate, Estimates
from spacerloss.inference.estimators import ESTIMATORS, ORDER_BASED
from spacerloss.inference.history.ratio import loss_per_gain
from spacerloss.model.batch import Batch
from spacerloss.model.types import Floats

# The stand-ins in order of preference, and the caveat that each comes with.
_AT_EQUILIBRIUM = "assumes a constant gain rate, equilibrium and no faults in the data"
FALLBACKS = {
    "presence_pattern": _AT_EQUILIBRIUM,
    "proven_loss": "believes every spacer as it was read",
    "frequency_spectrum": _AT_EQUILIBRIUM,
    "equal_spacer": "runs low when few spacers are common to all arrays",
}


def quote(batch: Batch, *, complete: bool = False, inferred: bool = False) -> Estimates:
    """Return what `spacerloss estimate` would quote for each replicate.

    `complete` says that no array is cut short. `inferred` says that the trees were inferred from
    the arrays; the quote is then ρ/θ, for which there is no stand-in.
    """
    batch = batch.completed() if complete else batch
    table = (loss_per_gain(batch) if inferred else corrected(batch).fit).table()
    for name in () if inferred else FALLBACKS:
        if (rows := np.flatnonzero(np.isnan(table[2]))).size:
            other = _standing_in(name, ESTIMATORS[name](batch.take(rows))).table()
            table[:, rows] = np.where(np.isnan(other[2]), table[:, rows], other)
    table[:, (batch.lengths == 1).all(1)] = np.nan  # a report takes such arrays for a misread file
    return Estimates(**{one.name: row for one, row in zip(fields(Estimates), table, strict=True)})


@dataclass(frozen=True)
class Quote:
    """The quote for one data set."""

    estimator: str  # "quote" for the corrected rate
    fit: DetailedEstimates
    estimate: Estimate
    assumed_block_length: float | None = None  # None if the interval measures the blocks itself
    doubts: Sequence[str] = ()  # why the interval spans several readings of the data

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        """The corrected rate of a batch of one, or None if there is no rate to correct."""
        found = corrected(batch)
        if (estimate := Estimate.of(found.fit)).status not in ("ok", "zero"):
            return None
        doubts = [reason for reason, rows in found.doubts.items() if rows[0]]
        return cls("quote", found.fit, estimate, doubts=doubts)

    def covering(self, other: Self | None) -> Self:
        """With the interval stretched over that of another reading of the data."""
        one, two = self.estimate, (other or self).estimate
        low, high = np.fmin(one.rho_low, two.rho_low), np.fmax(one.rho_high, two.rho_high)
        return replace(self, estimate=replace(one, rho_low=float(low), rho_high=float(high)))

    def with_spread(self, estimates: Sequence[Estimate]) -> Self:
        """With an interval that also allows for the spread of `estimates`, one from each tree.

        This quote is their median. On the log scale, the distance to an end of the usual interval
        and that to the same end of the middle 95% of the rates add as independent errors do.
        """
        own = self.estimate
        rho, low, high = np.array([(one.rho, one.rho_low, one.rho_high) for one in estimates]).T
        if own.status == "ok":
            with np.errstate(divide="ignore"):
                within = np.log([own.rho_low / own.rho, own.rho_high / own.rho])
                between = np.log(_middle_95(rho, rho) / own.rho)
            ends: Floats = own.rho * np.exp([-1, 1] * np.hypot(within, between))
        else:  # a bound, which must hold on nearly all trees
            ends = _middle_95(low, high)
        wider = replace(own, rho_low=float(ends[0]), rho_high=float(ends[1]))
        return self.covering(replace(self, estimate=wider))


def _middle_95(low: Floats, high: Floats) -> Floats:
    ends = np.quantile(low, 0.025, method="lower"), np.quantile(high, 0.975, method="higher")
    return np.array(ends)


def choose(fits: Mapping[str, DetailedEstimates], *, block_length: float = 1.0) -> Quote | None:
    """The best of some estimators' fits to one data set, or None if none has an interval.

    If `robust_loss` was not asked for, the interval allows for blocks of at least `block_length`.
    """
    for name in ("robust_loss", *FALLBACKS):
        if name not in fits:
            continue
        if name == "robust_loss":
            fit, assumed = fits[name], None
        elif "robust_loss" in fits:
            fit, assumed = _standing_in(name, fits[name]), tuning.USUAL_BLOCK_LENGTH
        else:
            assumed = max(block_length, tuning.USUAL_BLOCK_LENGTH)
            fit = fits[name].widened(2 * assumed - 1)
        if not math.isnan((estimate := Estimate.of(fit)).rho_low):
            return Quote(name, fit, estimate, assumed)
    return None


def _standing_in(name: str, fit: DetailedEstimates) -> DetailedEstimates:
    """Widen the interval for what `robust_loss` allows for: blocks, and a changed gain rate."""
    fit = fit.widened(2 * tuning.USUAL_BLOCK_LENGTH - 1)
    factor = 1 if name in ORDER_BASED else tuning.GAIN_RATE_DOUBT
    low, high = np.divide(fit.rho_low, factor), np.multiply(fit.rho_high, factor)
    return replace(fit, rho_low=low, rho_high=high)


def too_few(quoted: Estimate) -> bool:
    """Whether a quote is no more than a rough guide."""
    vague = not quoted.rho_high < tuning.WIDEST_INTERVAL * quoted.rho_low
    return vague or quoted.evidence["loss_events"] < tuning.FEWEST_EVENTS_TO_QUOTE
