"""The report for a terminal: the answer, how far to trust it, and what could change it.

`--details` adds every estimator, every count and every notice in full.
"""

import math
import textwrap
from collections.abc import Iterable, Iterator
from typing import cast

from spacerloss.common.errors import counted
from spacerloss.common.notices import Notice
from spacerloss.common.numerals import interval, number, with_interval
from spacerloss.common.tables import columns
from spacerloss.inference.estimates import Estimate
from spacerloss.observed.analysis.calibrated import in_words
from spacerloss.observed.analysis.findings import Analysis, Findings
from spacerloss.observed.analysis.suspects import RECOMBINED
from spacerloss.observed.report import summary
from spacerloss.observed.report.like_mine import HEADING, calibration_sentences
from spacerloss.observed.report.summary import compared, unit

WIDTH = 100
_MOST_LOCI, _MOST_COMPARISONS = 8, 6  # unless all details are asked for


def as_text(analysis: Analysis, *, details: bool = False) -> str:
    most = None if details else _MOST_LOCI
    answer = cut_table(summary.loci_table(analysis), most, "smaller locus", "smaller loci")
    answer += filled(summary.unit_sentence(analysis))
    for found in analysis.loci[:most]:
        trust, check = summary.trust_sentence(found, analysis), summary.block_check_sentence(found)
        answer += filled(f"Locus {found.locus.name}: {trust} {check}")

    points = summary.points(analysis)
    checks = ["What to check" if points else "What to check: nothing stands out."]
    checks += [line for one in points for line in filled(one.text, "! " if one.grave else "- ")]

    most_compared = None if details else _MOST_COMPARISONS
    comparisons = cut_table(
        summary.comparison_table(analysis), most_compared, "less clear comparison"
    )
    comparisons += [line for note in summary.comparison_notes(analysis) for line in filled(note)]

    rest = _all_details(analysis) if details else [_routine(summary.routine_counts(analysis))]
    return paragraphs([answer, _calibrations(analysis), checks, comparisons, *rest])


def _calibrations(analysis: Analysis) -> list[str]:
    said = {found.locus.name: calibration_sentences(found) for found in analysis.loci}
    lines = [x for name, own in said.items() if own for x in filled(f"Locus {name}: {own}", "- ")]
    return [HEADING, *lines] if lines else []


def _routine(counts: list[str]) -> list[str]:
    """Every kind of routine mending is named, since some leave arrays out."""
    if not counts:
        return ["--details has every estimator and count."]
    return filled(f"Routine: {', '.join(counts)}. See --details.")


def cut_table(
    rows: summary.Table, most: int | None, noun: str, plural: str = "", rest: str = "--details"
) -> list[str]:
    """The lines of the header and at `most` so many rows. Long names are cut until they fit."""
    shown = rows if most is None else rows[: most + 1]
    for room in range(60, 10, -1):
        cut = [
            [
                cell if len(cell) <= room or "interval" in heading else f"{cell[: room - 3]}..."
                for cell, heading in zip(row, rows[0], strict=True)
            ]
            for row in shown
        ]
        if max(map(len, lines := columns(cut)), default=0) <= WIDTH:
            break
    if more := len(rows) - len(shown):
        lines.append(f"... and {counted(more, noun, plural)}, in {rest}.")
    return lines


def _all_details(analysis: Analysis) -> list[list[str]]:
    """Paragraphs, as lists of lines."""
    parts = [_listed("== The input ==", analysis.notices), _comparisons(analysis)]
    for found in analysis.loci:
        facts = (line for fact in locus_facts(found, analysis) for line in filled(fact))
        parts += [
            [f"== Locus {found.locus.name} ==", *facts],
            [*columns(estimator_table(found)), *_reasons(found.estimates)],
            _listed("Notices", found.all_notices),
        ]
    if any(len(found.fits) > 1 for found in analysis.loci):
        note = (
            "Only the quote and robust_loss allow for loss in blocks and for faults in the data. "
            "The others' theta assumes that the arrays were at equilibrium at the root."
        )
        parts.append(filled(note))
    return parts


def locus_facts(found: Findings, analysis: Analysis) -> Iterator[str]:
    yield f"{found.strains:,} strains, {counted(found.spacers, 'distinct spacer')}."
    if found.locus.repeat:
        yield f"Repeat: {found.locus.repeat}."
    if whole := sum(found.locus.whole.values()):
        yield f"Known to be whole: {counted(whole, 'array')}."
    if direction := found.locus.direction:
        yield f"Leader end{'' if direction.decided else ' undecided'}: {direction}."
    if quote := found.quote:
        source = "The quote" if found.is_corrected else f"Quoted from {quote.estimator}"
        yield f"{source}: rho = {quote.estimate.text} {unit(analysis.tree)}."
        if quote.estimate.status == "ok":
            half = number(math.log(2) / quote.estimate.rho, 2)
            span = f"a branch length of {half}" if analysis.tree else f"{half} gains"
            span = f"{half} years" if analysis.tree and analysis.tree.in_years else span
            yield f"Half of an array's spacers are gone after {span}."
        if found.is_corrected and quote.estimate.status == "ok":
            factor = number(quote.estimate.rho / found.estimates["robust_loss"].rho, 2)
            yield (
                f"Report this rate. It is {factor} times the uncorrected count of robust_loss, "
                "since simulations show what such a count misses or adds. The other rates below "
                "are for comparison."
            )
        if quote.assumed_block_length:
            yield f"Its interval allows for blocks of {quote.assumed_block_length:.2g} spacers."
    if found.with_everything:
        yield f"With nothing set aside, and uncorrected: rho = {found.with_everything.text}."
    if (seen := found.deletions) and seen.events:
        rate = with_interval(seen.rate, seen.rate_low, seen.rate_high)
        length = with_interval(seen.mean_length, seen.mean_length_low, seen.mean_length_high, 2)
        at_rate = "" if math.isnan(seen.rate) else f", at an uncorrected rate of {rate}"
        with_length = "" if math.isnan(seen.mean_length) else f", with a mean length of {length}"
        yield f"Deletions: {seen.events:,}{at_rate}{with_length}."
        if seen.mean_length > 1.05:
            yield "That length is fitted, not counted: deletions that touch look like one."
    for notice in found.notices:
        if notice.kind is RECOMBINED:
            branches = cast(list[tuple[str, int]], notice.facts["branches"])
            named = "; ".join(f"{clade} ({losses:,})" for clade, losses in branches)
            yield f"Left out as recombined, with their losses, are the branches to {named}."
    if (robust := found.estimates.get("robust_loss")) and math.isfinite(robust.theta):
        theta = with_interval(robust.theta, robust.theta_low, robust.theta_high)
        yield f"Gains: theta = {theta} {unit(analysis.tree).replace('spacer', 'array', 1)}."
    if found.fit and found.fit.oddities:
        yield f"In the check of fit, the sample has {in_words(found.fit, None)}."
    if check := found.blocks:
        yield (
            f"The fates of neighbours have a correlation of {check.correlation:.2f}. Allowing for "
            f"blocks, proven_loss has the 95% interval {interval(check.rho_low, check.rho_high)}."
        )


def estimator_table(found: Findings) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("estimator", "rho", "95% interval", "theta", "evidence")]
    for name, one in found.estimates.items():
        evidence = ", ".join(f"{key.replace('_', ' ')} {n:,}" for key, n in one.evidence.items())
        rho = number(one.rho, 4) if one.status == "ok" else one.status
        ends = interval(one.rho_low, one.rho_high, 4)
        rows.append((name, rho, ends, number(one.theta, 4), evidence))
    return rows


def _reasons(estimates: dict[str, Estimate]) -> list[str]:
    reasons = (f"{name} is {e.status}: {e.reason}." for name, e in estimates.items() if e.reason)
    return [line for reason in reasons for line in filled(reason)]


def _listed(title: str, notices: list[Notice]) -> list[str]:
    gravest_first = sorted(notices, key=lambda notice: -notice.kind.gravity)
    lines = [line for one in gravest_first for line in filled(one.text(in_full=True), "- ")]
    return [title, *lines] if lines else []


def _comparisons(analysis: Analysis) -> list[str]:
    lines = []
    for one in analysis.comparisons:
        counts = " and ".join(f"{a:,} of {b:,}" for a, b in zip(one.lost, one.trials, strict=True))
        if one.reason:
            found = f"too few data, as {one.reason}"
        else:
            which = "rho" if one.kind == "loci" else "uncorrected rho"
            found = f"{which} = {number(one.rates[0])} and {number(one.rates[1])}"
        lines += filled(f"{compared(one, analysis)}: {found}. Spacers lost: {counts}.", "- ")
    return ["== Comparisons ==", *lines] if lines else []


def filled(text: str, bullet: str = "") -> list[str]:
    indent = " " * len(bullet)
    return textwrap.wrap(
        text,
        WIDTH,
        initial_indent=bullet,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def paragraphs(parts: Iterable[list[str]]) -> str:
    """Lists of lines, with a blank line between those that hold any."""
    return "\n\n".join("\n".join(lines) for lines in parts if lines)
