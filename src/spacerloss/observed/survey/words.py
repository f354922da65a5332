"""What a survey says, worded once for the terminal and the page."""

import math
from collections import Counter
from collections.abc import Iterator

from spacerloss.common.errors import counted, listing
from spacerloss.common.numerals import number, p_equals, with_interval
from spacerloss.inference import tuning
from spacerloss.inference.pooling.pool import PooledRate
from spacerloss.observed.report import methods
from spacerloss.observed.report.rows import LocusRow
from spacerloss.observed.report.summary import (
    CLOCK_CAVEAT,
    UNIT,
    UNIT_IN_YEARS,
    UNIT_WITHOUT_TREE,
    Table,
)
from spacerloss.observed.survey.groups import NO_TRIALS
from spacerloss.observed.survey.survey import UNITS_DIFFER, Member, OfUnit, Pooled, Survey

_FEW_GROUPS = 5  # with fewer, the prior on the spread has much of the say
_ADVICE = {
    UNITS_DIFFER: "Name each tree's unit in a column 'tree_unit', or give each a 'clock'.",
    NO_TRIALS: "Distant strains may be those that lose fastest, so the pooled rate can run low.",
}


def rate_text(rate: PooledRate | LocusRow) -> str:
    if math.isnan(rate.rho_low):
        return "no estimate"
    return with_interval(rate.rho, rate.rho_low, rate.rho_high)


def _loci(count: int) -> str:
    return counted(count, "locus", "loci")


def heading(of_unit: OfUnit) -> str:
    return f"Losses {of_unit.unit}"


def loci_table(of_unit: OfUnit, by: str | None) -> Table:
    """A row for each of `of_unit.members`."""

    def cells(one: Member) -> tuple[str, ...]:
        deletions = "-" if one.row.deletions is None else f"{one.row.deletions:,}"
        points = "! yes" if one.row.check.startswith("!") else "yes" if one.row.check else ""
        label = [one.labels[by] or "-"] if by else []
        counts = f"{one.row.strains:,}", deletions
        return one.group, one.row.locus, *label, *counts, rate_text(one.row), points

    header = "group", "locus", *([by] if by else []), "strains", "deletions"
    return [(*header, "rate (95% interval)", "to check"), *map(cells, of_unit.members)]


def pooled_sentences(of_unit: OfUnit) -> Iterator[str]:
    if pooled := of_unit.pooled:
        yield " ".join(_of_pooled(pooled, of_unit.unit))
    for why, count in Counter(one.why_not_pooled for one in of_unit.members).items():
        if why:
            names = [one.group for one in of_unit.members if one.why_not_pooled == why]
            groups = listing(list(dict.fromkeys(names)), most=3)
            advice = _ADVICE.get(why, "") if pooled or why == UNITS_DIFFER else ""
            yield f"Not pooled: {_loci(count)} of {groups}, since {why}. {advice}".strip()


def _of_pooled(pooled: Pooled, unit: str) -> Iterator[str]:
    if pooled.loci == 1:
        yield f"There is one locus to pool, so the rate is its own: {rate_text(pooled)}."
    else:
        slow = f", of which {pooled.no_deletion:,} with no deletion" if pooled.no_deletion else ""
        yield (
            f"The pooled rate is {rate_text(pooled)}, from {_loci(pooled.loci)} in "
            f"{counted(pooled.groups, 'group')}{slow}."
        )
    if not math.isnan(pooled.spread):
        among, factor = "groups" if pooled.groups > 1 else "loci", math.exp(pooled.spread)
        yield (
            f"It is the median among such {among}. They spread by {number(pooled.spread, 2)} on "
            f"the log scale, which puts two thirds of them within a factor of {number(factor, 2)}."
        )
        if pooled.groups < _FEW_GROUPS:
            yield f"So few {among} say little of the spread, and its prior shapes the interval."
    if unit == UNIT and pooled.groups > 1:
        yield "This takes all trees to have one unit of branch length."
    if unit == UNIT_WITHOUT_TREE and pooled.loci > 1:
        yield "With no tree, long deletions are not corrected for, so the rate can run low."
    if unit == UNIT_IN_YEARS:
        yield CLOCK_CAVEAT


def labels_table(of_unit: OfUnit, by: str | None) -> Table:
    rows: Table = [
        (by or "", "groups", "loci", "deletions", "pooled rate (95% interval)", "spread")
    ]
    for label, one in of_unit.by.items():
        counts = (f"{count:,}" for count in (one.groups, one.loci, one.deletions))
        rows.append((label, *counts, rate_text(one), number(one.spread, 2)))
    return rows if rows[2:] else []


def comparison_sentences(of_unit: OfUnit, by: str | None) -> Iterator[str]:
    if not (by and of_unit.pooled and of_unit.pooled.loci > 1):
        return
    if of_unit.p_value is None:
        yield f"These pooled loci have fewer than two labels under {by}, so none are compared."
    elif of_unit.p_value <= tuning.SIGNIFICANCE_LEVEL:
        yield f"The rate differs by {by}, by more than chance ({p_equals(of_unit.p_value)})."
    else:
        yield f"Chance could explain how the rate differs by {by} ({p_equals(of_unit.p_value)})."
    lacking = of_unit.pooled.loci - sum(one.loci for one in of_unit.by.values())
    if lacking and of_unit.by:
        yield f"That leaves out {_loci(lacking)} with no label."


def problems(survey: Survey) -> list[str]:
    pairs = zip(survey.entries, survey.problems, strict=True)
    return [f"{entry.group}: {problem}" for entry, problem in pairs if problem]


def methods_paragraph(survey: Survey) -> str:
    return " ".join(_methods(survey))


def _methods(survey: Survey) -> Iterator[str]:
    loci, groups = survey.loci, counted(len({one.group for one in survey.loci}), "group")
    yield methods.opening(f"{counted(len(loci), 'CRISPR locus', 'CRISPR loci')} in {groups}")
    if len(survey.units) == 1:
        yield from methods.of_unit(survey.units[0].unit)
    else:
        yield from _of_units(survey.units)
    for name, count in Counter(one.row.estimator for one in loci).most_common():
        whose = "each locus" if count == len(loci) else _loci(count)
        source = f"the rate comes from {methods.of_estimator(name)}" if name else "there is no rate"
        yield f"For {whose} {source}."
    yield from methods.of_left_out(survey.left_out)
    if unread := len(problems(survey)):
        yield f"{counted(unread, 'further group')} could not be read."
    if pools := [one.unit for one in survey.units if one.pooled and one.pooled.loci > 1]:
        without = f", or {tuning.SHARED_ERROR_NO_TREE:g} with no tree" * (
            UNIT_WITHOUT_TREE in pools
        )
        yield (
            "To pool loci of one unit, we took each group's deletions as a Poisson count with a "
            "log-normal rate, so that groups with no deletion count too. The spacers lost per "
            "deletion were estimated over all loci, and for each the more from its own rate the "
            "more deletions it had. We give the posterior median and 95% interval of the median "
            "rate, under a flat prior on its logarithm and a half-normal one of scale "
            f"{tuning.USUAL_SPREAD:g} on the spread. That interval includes an error of "
            f"{tuning.SHARED_ERROR:g} on the log scale for the method itself{without}."
        )
    for why, count in Counter(one.why_not_pooled for one in loci if one.why_not_pooled).items():
        yield f"We did not pool {_loci(count)}, since {why}."
    if any(one.p_value is not None for one in survey.units):
        yield f"We compared the rates by {survey.by} with a likelihood-ratio test."


def _of_units(units: list[OfUnit]) -> Iterator[str]:
    each = (f"{one.unit} for {_loci(len(one.members))}" for one in units)
    yield f"Rates are losses {'; '.join(each)}. Rates of different units were not pooled."
    if any(one.unit == UNIT_WITHOUT_TREE for one in units):
        yield "Where no tree was given, one was inferred from the arrays."
    if any(one.unit == UNIT_IN_YEARS for one in units):
        yield f"Given clocks turned branch lengths into years. {CLOCK_CAVEAT}"
