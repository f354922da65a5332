"""What a survey says, worded once for the terminal and the page."""

import math
import re
from collections import Counter
from collections.abc import Iterator

from spacerloss.common.errors import counted, listing
from spacerloss.common.numerals import number, p_equals, with_interval
from spacerloss.inference import tuning
from spacerloss.inference.pooling.pool import PooledRate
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
    UNITS_DIFFER[UNIT]: "Name each tree's unit in a column 'tree_unit', or give each a 'clock'.",
    UNITS_DIFFER[UNIT_IN_YEARS]: "A tree of SNPs needs SNPs per year, and not per site.",
    NO_TRIALS: "Distant strains may be those that lose fastest, so the pooled rate can run low.",
}


def rate_text(rate: PooledRate | LocusRow) -> str:
    if math.isnan(rate.rho_low):
        return "no estimate"
    return with_interval(rate.rho, rate.rho_low, rate.rho_high)


def count_loci(count: int) -> str:
    return counted(count, "locus", "loci")


def heading(of_unit: OfUnit) -> str:
    return f"Losses {of_unit.unit}"


def loci_table(of_unit: OfUnit, by: str | None) -> Table:
    """A row for each of `of_unit.members`."""

    def cells(one: Member) -> tuple[str, ...]:
        deletions = "-" if one.row.deletions is None else f"{one.row.deletions:,}"
        note = re.sub(r"^(only )?an? | only$", "", one.short_caution)
        label = [one.labels[by] or "-"] if by else []
        counts = f"{one.row.strains:,}", deletions
        return one.group, one.row.locus, *label, *counts, rate_text(one.row), note

    header = "group", "locus", *([by] if by else []), "strains", "deletions"
    return [(*header, "rate (95% interval)", "caution"), *map(cells, of_unit.members)]


def pooled_sentences(of_unit: OfUnit) -> Iterator[str]:
    if pooled := of_unit.pooled:
        yield " ".join(_of_pooled(pooled, of_unit.unit))
    for why, count in Counter(one.why_not_pooled for one in of_unit.members).items():
        if why:
            names = [one.group for one in of_unit.members if one.why_not_pooled == why]
            groups = listing(list(dict.fromkeys(names)), most=3)
            advice = _ADVICE.get(why, "") if pooled or why != NO_TRIALS else ""
            yield f"Not pooled: {count_loci(count)} of {groups}, since {why}. {advice}".strip()


def _of_pooled(pooled: Pooled, unit: str) -> Iterator[str]:
    if pooled.loci == 1:
        yield f"There is one locus to pool, so the rate is its own: {rate_text(pooled)}."
    else:
        slow = f", of which {pooled.no_deletion:,} with no deletion" if pooled.no_deletion else ""
        yield (
            f"The pooled rate is {rate_text(pooled)}, from {count_loci(pooled.loci)} in "
            f"{counted(pooled.groups, 'group')}{slow}."
        )
    if not math.isnan(pooled.spread):
        among, factor = "groups" if pooled.groups > 1 else "loci", math.exp(pooled.spread)
        yield (
            f"That is the typical rate of {among} like these. They spread by "
            f"{number(pooled.spread, 2)} on the log scale, which puts two thirds of them within a "
            f"factor of {number(factor, 2)}."
        )
        if pooled.groups < _FEW_GROUPS:
            yield f"With so few {among}, the prior on that spread shapes the interval."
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
    lacking = of_unit.pooled.loci - sum(one.loci for one in of_unit.by.values())
    if of_unit.p_value is None:
        yield f"No test by {by} was made. A test needs two labels with two groups or more each."
        if lacking:
            yield f"There is no label for {count_loci(lacking)}."
        return
    if of_unit.p_value <= tuning.SIGNIFICANCE_LEVEL:
        yield f"The rate differs by {by}, by more than chance ({p_equals(of_unit.p_value)})."
    else:
        yield f"Chance could explain how the rate differs by {by} ({p_equals(of_unit.p_value)})."
    exact = ", and their clocks to be exact" if of_unit.unit == UNIT_IN_YEARS else ""
    yield f"The test takes the groups to be independent{exact}."
    if few := [label for label in of_unit.by if label not in of_unit.tested]:
        yield f"It leaves out {listing(few)}, for want of a second group."
    if lacking:
        yield f"It leaves out {count_loci(lacking)} with no label."


def unread(survey: Survey, kind: str = "") -> str:
    """Words such as "2 groups and 1 locus" for what could not be read, or "" if all was.

    The loci are those of groups that gave others. `kind` stands before each noun.
    """
    read = {one.group for one in survey.loci}
    failed = [
        x.group for x, one in zip(survey.entries, survey.outcomes, strict=True) if one.problem
    ]
    groups, loci = len(set(failed) - read), sum(group in read for group in failed)
    counts = {
        counted(groups, f"{kind}group"): groups,
        counted(loci, f"{kind}locus", f"{kind}loci"): loci,
    }
    return " and ".join(text for text, count in counts.items() if count)


def problems(survey: Survey) -> list[str]:
    pairs = zip(survey.entries, survey.outcomes, strict=True)
    return [f"{entry.group}: {outcome.problem}" for entry, outcome in pairs if outcome.problem]
