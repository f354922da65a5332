"""All that is found out about one data set."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from spacerloss.analysis.comparisons import Comparison
from spacerloss.analysis.dataset import Dataset, misread, read_backward, reconcile
from spacerloss.analysis.estimate import Estimate
from spacerloss.analysis.quote import Quote, choose, covering
from spacerloss.analysis.suspects import Suspect, find_suspects
from spacerloss.curation.loci import Locus
from spacerloss.errors import counted, listing
from spacerloss.estimators import ESTIMATORS, ORDER_BASED
from spacerloss.estimators.robust_loss import fit_evidence
from spacerloss.evidence.screening import screen, unscreened
from spacerloss.fitting.estimates import DetailedEstimates
from spacerloss.hypotheses.block_check import BlockCheck
from spacerloss.model.trees import Tree


@dataclass(frozen=True, kw_only=True)
class Findings:
    locus: Locus = field(default_factory=lambda: Locus("1", {}))
    panel: bool = False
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
        estimates = {name: Estimate.of(fit) for name, fit in self.fits.items()}
        return {name: one.without_theta() if self.panel else one for name, one in estimates.items()}

    @property
    def set_aside(self) -> list[str]:
        """The strains that `robust_loss` left out."""
        aside = (s for s in self.suspects if s.set_aside and s.kind != "too_long")
        return [suspect.strains[0] for suspect in aside if len(suspect.strains) == 1]


@dataclass(frozen=True)
class Analysis:
    loci: list[Findings]
    warnings: list[str]  # on the input as a whole
    comparisons: list[Comparison] = field(default_factory=list)


def examine(locus: Locus, tree: Tree, estimators: Sequence[str], *, panel: bool) -> Findings:
    """`panel` says that only a fixed set of spacers was looked for."""
    warnings = list(locus.warnings)
    if locus.lacking:
        count = counted(len(locus.lacking), "strain")
        warnings.append(f"This locus is lacking in {count}: {listing(locus.lacking)}.")
    data = reconcile(tree, locus.arrays, warnings)
    warnings += misread(data) + (read_backward(data) if locus.direction is None else [])
    fits = {name: ESTIMATORS[name](data.batch) for name in estimators}
    suspects, with_everything = find_suspects(data), None
    if "robust_loss" in fits and any(suspect.set_aside for suspect in suspects):
        with_everything = Estimate.of(fit_evidence(unscreened(data.batch)))
    block_length = float(screen(data.batch).evidence.block_length[0])
    usable = {name: fit for name, fit in fits.items() if name in ORDER_BASED or not panel}
    quote = choose(usable, block_length=block_length, faulty=bool(suspects))
    if quote and panel:
        quote = replace(quote, estimate=quote.estimate.without_theta())
    if quote and locus.unsure:
        turned = {s: a[:: -1 if s in locus.unsure else 1] for s, a in locus.arrays.items()}
        quote = covering(quote, ESTIMATORS[quote.estimator](reconcile(tree, turned, []).batch))
    return Findings(
        locus=locus,
        strains=len(data.arrays),
        spacers=len(data.spacers),
        fits=fits,
        panel=panel,
        quote=None if data.is_one_spacer_each else quote,
        warnings=warnings,
        data=data,
        suspects=suspects,
        with_everything=with_everything,
    )
