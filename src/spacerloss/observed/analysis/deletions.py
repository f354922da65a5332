"""The deletions in one data set."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from spacerloss.inference.fitting.deletions import fit_deletions
from spacerloss.inference.fitting.estimates import DetailedEstimates
from spacerloss.observed.analysis.dataset import Dataset


@dataclass(frozen=True)
class Deletions:
    """Their number, their rate in the unit of ρ, and their mean length, with 95% intervals."""

    events: int
    rate: float
    rate_low: float
    rate_high: float
    mean_length: float
    mean_length_low: float
    mean_length_high: float

    @classmethod
    def of(cls, data: Dataset, fit: DetailedEstimates | None) -> Self:
        """`fit` is that of `robust_loss`, if it was run."""
        found = fit_deletions(data.evidence)
        events, rate, length = int(found.events[0]), found.rate[:, 0], found.mean_length[:, 0]
        if fit and fit.per_gain:
            # The rate takes the scale of ρ/θ, and at least its doubt about the gains.
            events, ratio = int(fit.evidence["loss_events"][0]), fit.table()[[0, 2, 3], 0]
            with np.errstate(divide="ignore", invalid="ignore"):
                own, per_gain = rate / rate[0] * ratio[0] / length[0], ratio / length[0]
            rate = np.array([own[0], np.fmin(own[1], per_gain[1]), np.fmax(own[2], per_gain[2])])
        return cls(events, *rate.tolist(), *length.tolist())
