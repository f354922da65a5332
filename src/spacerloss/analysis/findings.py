"""All that is found out about one data set."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from spacerloss.analysis.dataset import Dataset
from spacerloss.analysis.estimate import Estimate
from spacerloss.analysis.quote import Quote, choose
from spacerloss.analysis.suspects import Suspect, find_suspects
from spacerloss.estimators import ESTIMATORS
from spacerloss.estimators.robust_loss import fit_evidence
from spacerloss.evidence.screening import screen, unscreened
from spacerloss.fitting.estimates import DetailedEstimates
from spacerloss.hypotheses.block_check import BlockCheck


@dataclass(frozen=True, kw_only=True)
class Findings:
    strains: int
    spacers: int  # distinct ones
    fits: dict[str, DetailedEstimates]
    quote: Quote | None
    warnings: list[str]  # on how the input was read and mended
    data: Dataset | None = None  # None for a spectrum
    suspects: list[Suspect] = field(default_factory=list)
    with_everything: Estimate | None = None  # robust_loss, had nothing been set aside
    checked: bool = False
    check: BlockCheck | None = None  # None although checked: too few losses

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        return {name: Estimate.of(fit) for name, fit in self.fits.items()}

    @property
    def set_aside(self) -> list[str]:
        """The strains that `robust_loss` left out."""
        aside = (s for s in self.suspects if s.set_aside and s.kind != "too_long")
        return [suspect.strains[0] for suspect in aside if len(suspect.strains) == 1]


def examine(data: Dataset, estimators: Sequence[str], warnings: list[str]) -> Findings:
    fits = {name: ESTIMATORS[name](data.batch) for name in estimators}
    suspects, with_everything = find_suspects(data), None
    if "robust_loss" in fits and any(suspect.set_aside for suspect in suspects):
        with_everything = Estimate.of(fit_evidence(unscreened(data.batch)))
    block_length = float(screen(data.batch).evidence.block_length[0])
    return Findings(
        strains=len(data.arrays),
        spacers=len(data.spacers),
        fits=fits,
        quote=choose(fits, block_length=block_length, faulty=bool(suspects)),
        warnings=warnings,
        data=data,
        suspects=suspects,
        with_everything=with_everything,
    )
