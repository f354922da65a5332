"""What an analysis finds, for each locus and in all. Every report is made from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from spacerloss.common.notices import Notice
from spacerloss.inference.blocks import BlockCheck, fit_deletions
from spacerloss.inference.calibration import CalibratedRate, Fit
from spacerloss.inference.estimates import DetailedEstimates, Estimate
from spacerloss.inference.quote import Quote
from spacerloss.model.trees import Tree
from spacerloss.observed.analysis.comparisons import Comparison
from spacerloss.observed.analysis.dataset import Dataset
from spacerloss.observed.analysis.suspects import Suspect
from spacerloss.observed.curation.loci import Locus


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
            events = int(fit.evidence["loss_events"][0])
            per_gain = fit.table()[[0, 2, 3], 0]  # ρ/θ and its interval
            with np.errstate(divide="ignore", invalid="ignore"):
                scaled, low, high = rate / rate[0] * per_gain[0] / length[0]
                _, low_by_gains, high_by_gains = per_gain / length[0]
            rate = np.array([scaled, np.fmin(low, low_by_gains), np.fmax(high, high_by_gains)])
        return cls(events, *rate.tolist(), *length.tolist())


@dataclass(frozen=True, kw_only=True)
class Findings:
    """Those on one locus."""

    locus: Locus = field(default_factory=lambda: Locus("1", {}))
    strains: int
    spacers: int  # distinct ones
    fits: dict[str, DetailedEstimates]
    quote: Quote | None
    data: Dataset | None = None  # None for a spectrum
    deletions: Deletions | None = None
    with_everything: Estimate | None = None  # robust_loss, had nothing been set aside
    if_whole: Estimate | None = None  # the quote if no array is cut short, where that moves it
    on_trees: Sequence[Estimate] = ()  # the quote on each tree of a sample, from the lowest up
    blocks_checked: bool = False
    blocks: BlockCheck | None = None  # None although checked: too few losses
    calibrated: CalibratedRate | None = None
    fit: Fit | None = None  # of the model, in the same simulations
    notices: list[Notice] = field(default_factory=list)  # on the data
    suspects: list[Suspect] = field(default_factory=list)  # each has a notice of its own
    remarks: list[Notice] = field(default_factory=list)  # on the numbers

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        quoted = {"quote": self.quote.estimate} if self.quote and self.is_corrected else {}
        return quoted | {name: Estimate.of(fit) for name, fit in self.fits.items()}

    @property
    def is_corrected(self) -> bool:
        """Whether the quote is the corrected rate, and not an estimator's own."""
        return self.quote is not None and self.quote.estimator == "quote"

    @property
    def rests_on_robust_loss(self) -> bool:
        return self.quote is not None and self.quote.estimator in ("quote", "robust_loss")

    @property
    def set_aside(self) -> list[str]:
        """The strains that `robust_loss` left out."""
        aside = (s for s in self.suspects if s.set_aside and s.kind != "too_long")
        return [suspect.strains[0] for suspect in aside if len(suspect.strains) == 1]

    @property
    def all_notices(self) -> list[Notice]:
        return self.notices + [suspect.notice for suspect in self.suspects] + self.remarks


@dataclass(frozen=True)
class Analysis:
    tree: Tree | None  # as it was given. With none, each locus has a tree inferred from it
    loci: list[Findings]
    notices: list[Notice]  # on the input as a whole
    comparisons: list[Comparison] = field(default_factory=list)
    groups: Mapping[str, str] = field(default_factory=dict)

    @property
    def tests(self) -> list[Comparison]:
        """The comparisons that had enough data, the clearest first."""
        made = (one for one in self.comparisons if not one.reason)
        return sorted(made, key=lambda one: one.p_value)
