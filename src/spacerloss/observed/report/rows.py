"""A locus as one row of a table, for `estimate --table` and for a survey."""

import math
from dataclasses import astuple, dataclass, fields, replace

from spacerloss.inference.estimates import NO_ESTIMATE
from spacerloss.observed.analysis.findings import Analysis, Findings
from spacerloss.observed.report import summary


@dataclass(frozen=True)
class LocusRow:
    """docs/report.md explains the columns."""

    locus: str
    repeat: str
    cas_type: str
    strains: int
    spacers: int
    rho: float
    rho_low: float
    rho_high: float
    unit: str
    estimator: str
    deletions: int | None
    lost: int | None
    kept: int | None
    trust: str
    check: str

    def cells(self) -> list[str]:
        return list(map(as_cell, astuple(self)))


COLUMNS = [one.name for one in fields(LocusRow)]


def as_cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.12g}"
    return "" if value is None else str(value)


def locus_rows(analysis: Analysis) -> list[LocusRow]:
    return [_row(found, analysis) for found in analysis.loci]


def _row(found: Findings, analysis: Analysis) -> LocusRow:
    quote = found.quote.estimate if found.quote else NO_ESTIMATE
    trust = summary.trust_sentence(found, analysis)
    if analysis.tree and analysis.tree.in_years:
        trust += f" {summary.CLOCK_CAVEAT}"
    points = summary.points(replace(analysis, loci=[found]))
    return LocusRow(
        locus=found.locus.name,
        repeat=found.locus.repeat,
        cas_type=found.locus.cas_type,
        strains=found.strains,
        spacers=found.spacers,
        rho=quote.rho,
        rho_low=quote.rho_low,
        rho_high=quote.rho_high,
        unit=summary.unit(analysis.tree),
        estimator=found.quote.estimator if found.quote else "",
        deletions=quote.evidence.get("loss_events"),
        lost=quote.evidence.get("lost"),
        kept=quote.evidence.get("kept"),
        trust=trust[0].upper() + trust[1:],
        check=" ".join(("! " if one.grave else "") + one.text for one in points),
    )
