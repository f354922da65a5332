"""All that is found out about one locus."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from spacerloss.analysis.dataset import Dataset, misread, place, read_backward
from spacerloss.analysis.deletions import Deletions
from spacerloss.analysis.estimate import Estimate
from spacerloss.analysis.quote import Quote, choose, covering, too_few
from spacerloss.analysis.sample import completed
from spacerloss.analysis.suspects import Suspect, find_suspects, recombination
from spacerloss.curation.loci import Locus
from spacerloss.estimators import ESTIMATORS, ORDER_BASED
from spacerloss.estimators.robust_loss import fit_evidence
from spacerloss.evidence.screening import screen, unscreened
from spacerloss.fitting.estimates import DetailedEstimates
from spacerloss.hypotheses.block_check import BlockCheck
from spacerloss.model.trees import Tree
from spacerloss.notices import Notice
from spacerloss.notices import findings as kinds


@dataclass(frozen=True, kw_only=True)
class Findings:
    locus: Locus = field(default_factory=lambda: Locus("1", {}))
    strains: int
    spacers: int  # distinct ones
    fits: dict[str, DetailedEstimates]
    quote: Quote | None
    data: Dataset | None = None  # None for a spectrum
    deletions: Deletions | None = None
    notices: list[Notice] = field(default_factory=list)
    suspects: list[Suspect] = field(default_factory=list)
    with_everything: Estimate | None = None  # robust_loss, had nothing been set aside
    if_whole: Estimate | None = None  # the quote if no array is cut short, where that moves it
    checked: bool = False
    check: BlockCheck | None = None  # None although checked: too few losses

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        estimates = {name: Estimate.of(fit) for name, fit in self.fits.items()}
        if self.locus.panel:
            return {name: one.without_theta() for name, one in estimates.items()}
        return estimates

    @property
    def quotes_robust_loss(self) -> bool:
        return self.quote is not None and self.quote.estimator == "robust_loss"

    @property
    def set_aside(self) -> list[str]:
        """The strains that `robust_loss` left out."""
        aside = (s for s in self.suspects if s.set_aside and s.kind != "too_long")
        return [suspect.strains[0] for suspect in aside if len(suspect.strains) == 1]

    @property
    def warnings(self) -> list[Notice]:
        """What is amiss in the data."""
        return self.notices + [suspect.notice for suspect in self.suspects]

    @property
    def all_notices(self) -> list[Notice]:
        return [*self.warnings, *self._remarks()]

    def _remarks(self) -> Iterator[Notice]:
        """What a reader might miss in the numbers."""
        if self.quote and self.if_whole:
            yield kinds.IF_WHOLE(whole=self.if_whole.text, unknown=self.quote.estimate.text)
        if (
            self.data
            and 0 < 4 * (shared := int((self.data.batch.carriers > 1).sum())) < self.spacers
        ):
            yield kinds.FEW_SHARED(shared=shared, spacers=self.spacers)
        robust, pattern = (self.estimates.get(n) for n in ("robust_loss", "presence_pattern"))
        if robust and pattern and robust.is_apart_from(pattern):
            yield kinds.METHODS_DIFFER()


def examine(locus: Locus, tree: Tree | None, estimators: Sequence[str]) -> Findings:
    """With no `tree`, one is inferred. With no `estimators`, all run that apply."""
    notices = [*locus.notices, *([kinds.LACKING(locus.lacking)] if locus.lacking else [])]
    data = place(locus, tree, notices)
    notices += misread(data) + (read_backward(data) if tree and locus.direction is None else [])

    usual = ["robust_loss"] if tree is None else ORDER_BASED if locus.panel else ESTIMATORS
    fits = {name: data.fit(name) for name in estimators or usual}
    suspects = find_suspects(data)
    notices += recombination(data)
    quote = _quote(locus, tree, data, fits, faulty=bool(suspects))

    with_everything = None
    if tree and "robust_loss" in fits and any(suspect.set_aside for suspect in suspects):
        robust = Estimate.of(fits["robust_loss"])
        with_everything = Estimate.of(fit_evidence(unscreened(data.batch)))
        if robust.is_apart_from(with_everything):
            notices.append(kinds.NO_ONE_RATE(without=robust.text, within=with_everything.text))
    return Findings(
        locus=locus,
        strains=len(data.arrays),
        spacers=len(data.spacers),
        fits=fits,
        quote=quote,
        data=data,
        deletions=Deletions.of(data, fits.get("robust_loss")),
        notices=notices,
        suspects=suspects,
        with_everything=with_everything,
        if_whole=_if_whole(locus, data, quote, fits),
    )


def _quote(
    locus: Locus,
    tree: Tree | None,
    data: Dataset,
    fits: dict[str, DetailedEstimates],
    *,
    faulty: bool,
) -> Quote | None:
    usable = {name: fit for name, fit in fits.items() if name in ORDER_BASED or not locus.panel}
    block_length = float(screen(data.batch).evidence.block_length[0])
    quote = choose(usable, block_length=block_length, faulty=faulty)
    if quote is None or data.is_one_spacer_each:
        return None
    if locus.panel:
        quote = replace(quote, estimate=quote.estimate.without_theta())
    if locus.unsure:
        turned = {s: a[:: -1 if s in locus.unsure else 1] for s, a in locus.arrays.items()}
        quote = covering(quote, place(replace(locus, arrays=turned), tree, []).fit(quote.estimator))
    return quote


def _if_whole(
    locus: Locus, data: Dataset, quote: Quote | None, fits: dict[str, DetailedEstimates]
) -> Estimate | None:
    """`robust_loss` on whole arrays, if that is unknown and moves it by more than a tenth."""
    if quote is None or "robust_loss" not in fits or locus.whole.keys() >= locus.arrays.keys():
        return None
    whole = Estimate.of(replace(data, whole=completed(locus).whole).fit("robust_loss"))
    if quote.estimator != "robust_loss" and too_few(whole):
        return None  # the same stand-in would be quoted
    return whole if abs(whole.rho - quote.estimate.rho) > quote.estimate.rho / 10 else None
