"""The report as text: the answer first, then what to check, then the other estimators."""

import math
import textwrap
from collections.abc import Iterator

from spacerloss.analysis.estimate import Estimate
from spacerloss.analysis.findings import Analysis, Findings
from spacerloss.analysis.quote import FALLBACKS, Quote, too_few
from spacerloss.analysis.suspects import KINDS
from spacerloss.errors import columns, counted
from spacerloss.hypotheses import LEVEL
from spacerloss.hypotheses.block_check import LONGEST
from spacerloss.report.wording import UNIT, compared, interval, number, p_value

_WIDTH = 96
_MOST_OF_A_KIND = 5


def as_text(analysis: Analysis) -> str:
    if len(analysis.loci) == 1:
        return _locus(analysis.loci[0], analysis.warnings, _comparisons(analysis))
    rows = [("locus", "strains", "spacers", "quote", "from")]
    for found in analysis.loci:
        quote = (_rate(found.quote.estimate), found.quote.estimator) if found.quote else ("-", "")
        rows.append((found.locus.name, f"{found.strains:,}", f"{found.spacers:,}", *quote))
    parts = [
        "\n".join([f"{len(analysis.loci)} loci", *columns(rows)]),
        "\n".join(_comparisons(analysis)),
    ]
    for found in analysis.loci:
        parts.append(f"== Locus {found.locus.name} ==\n{_locus(found, analysis.warnings, [])}")
    return "\n\n".join(parts)


def _locus(found: Findings, warnings: list[str], comparisons: list[str]) -> str:
    sections = [
        _filled(_size(found)),
        _filled(_answer(found)),
        _what_to_check(found, len(warnings) + len(found.warnings)),
        comparisons,
        _filled(_model_check(found)),
        ["All estimators", *_table(found.estimates)],
        _filled(_notes(found)),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _filled(lines: Iterator[str], bullet: str = "") -> list[str]:
    wrapper = textwrap.TextWrapper(
        _WIDTH, bullet, " " * len(bullet), break_on_hyphens=False, break_long_words=False
    )
    return [wrapper.fill(line) for line in lines]


def _size(found: Findings) -> Iterator[str]:
    yield f"{found.strains:,} strains, {counted(found.spacers, 'distinct spacer')}"
    if direction := found.locus.direction:
        yield f"Leader end{'' if direction.decided else ' undecided'}: {direction}."


def _rate(estimate: Estimate) -> str:
    ends = interval(estimate.rho_low, estimate.rho_high, 3)
    if estimate.status == "ok":
        return f"rho = {number(estimate.rho, 3)} (95% interval: {ends})"
    return "no estimate" if ends == "-" else f"rho is {ends} (95%, one-sided)"


def _answer(found: Findings) -> Iterator[str]:
    if (quote := found.quote) is None:
        yield "These data give no estimate to quote."
        return
    if quote.estimate.status == "ok":
        yield f"Quote {quote.estimator}: {_rate(quote.estimate)}"
        yield (
            f"That is losses {UNIT}: half of an array's spacers are gone after a length of "
            f"{number(math.log(2) / quote.estimate.rho, 2)}."
        )
    else:
        yield f"Quote only a bound, from {quote.estimator}: {_rate(quote.estimate)}"
    yield _basis(quote, found.estimates.get("robust_loss"))
    if found.data and 4 * (shared := int((found.data.batch.carriers > 1).sum())) < found.spacers:
        yield (
            f"These strains share very few spacers ({shared:,} of {found.spacers:,} are in more "
            "than one), so they tell little. Closer relatives would tell more."
        )
    if (robust := found.estimates.get("robust_loss")) and math.isfinite(robust.theta):
        ends = interval(robust.theta_low, robust.theta_high, 3)
        theta = number(robust.theta, 3)
        yield f"Gains, from robust_loss: theta = {theta} per array (95% interval: {ends})."
    if whole := found.with_everything:
        robust = found.estimates["robust_loss"]
        yield f"Without what was set aside below: {_rate(robust)}."
        yield f"With it: {_rate(whole)}."
        if _apart(robust, whole):
            yield "No one rate fits the whole tree. Settle the points below before quoting."


def _apart(one: Estimate, other: Estimate) -> bool:
    return one.rho_low > other.rho_high or other.rho_low > one.rho_high


def _basis(quote: Quote, robust: Estimate | None) -> str:
    basis = ""
    if robust:
        kept, lost, events = (robust.evidence[key] for key in ("kept", "lost", "loss_events"))
        seen = f"{counted(lost, 'loss', 'losses')} in {counted(events, 'event')}"
        seen += f", among {counted(kept + lost, 'trial')}"
        basis = f"It rests on {seen}. "
        if too_few(robust):
            basis = f"The data are too few for robust_loss to say much: it sees {seen}. "
    if quote.assumed_block_length is None:
        return f"{basis}The interval allows for loss in blocks and for inexact branch lengths."
    return (
        f"{basis}{quote.estimator} {FALLBACKS[quote.estimator]}, so take it as a rough guide. Its "
        f"interval is widened to allow for blocks of {quote.assumed_block_length:.2g} spacers."
    )


def _what_to_check(found: Findings, warnings: int) -> list[str]:
    def items() -> Iterator[str]:
        for kind, title in KINDS.items():
            own = [suspect.reason for suspect in found.suspects if suspect.kind == kind]
            yield from own[:_MOST_OF_A_KIND]
            if more := own[_MOST_OF_A_KIND:]:
                yield f"{len(more):,} more of this kind ({title}); --json lists them all."
        robust, pattern = (found.estimates.get(n) for n in ("robust_loss", "presence_pattern"))
        if robust and pattern and _apart(robust, pattern):
            yield (
                "The intervals of robust_loss and presence_pattern do not overlap. Faults in the "
                "data or a change in the gain rate do that, and so does a wrong leader end or root."
            )
        if warnings:
            yield f"{counted(warnings, 'warning')} on the input, printed above."

    if lines := _filled(items(), "- "):
        return ["What to check", *lines]
    return ["What to check: nothing stands out."] if found.data else []


def _comparisons(analysis: Analysis) -> list[str]:
    def items() -> Iterator[str]:
        for one in analysis.comparisons:
            title = compared(one, name_loci=len(analysis.loci) > 1)
            counts = " and ".join(
                f"{a:,} of {b:,}" for a, b in zip(one.lost, one.trials, strict=True)
            )
            if one.reason:
                yield f"{title}: the data are too few, as {one.reason}. Trials lost: {counts}."
                continue
            verdict = "The rates differ" if one.p_value <= LEVEL else "No clear difference"
            ratio = number(one.ratio, 3) if math.isfinite(one.ratio) else "infinite"
            yield (
                f"{title}: rho = {' and '.join(number(rate, 3) for rate in one.rates)}, a ratio of "
                f"{ratio} (95% interval: {interval(one.ratio_low, one.ratio_high, 3)}). {verdict} "
                f"({p_value(one.p_value)}). Trials lost: {counts}."
            )
        if (tests := sum(not one.reason for one in analysis.comparisons)) > 2:
            limit = number(LEVEL / tests, 2)
            yield f"Each p-value stands alone. For all {tests} together, ask for p below {limit}."

    return ["Does the loss rate vary?", *_filled(items(), "- ")] if analysis.comparisons else []


def _table(estimates: dict[str, Estimate]) -> list[str]:
    rows = [("estimator", "rho", "95% interval", "theta", "evidence")]
    for name, one in estimates.items():
        evidence = ", ".join(f"{key.replace('_', ' ')} {n:,}" for key, n in one.evidence.items())
        rho = f"{one.rho:.4g}" if one.status == "ok" else one.status
        rows.append((name, rho, interval(one.rho_low, one.rho_high), number(one.theta), evidence))
    return columns(rows)


def _notes(found: Findings) -> Iterator[str]:
    gains = (
        "a fixed panel shows no gains"
        if found.panel
        else "theta is gains per array in the same unit"
    )
    yield f"rho is losses {UNIT}; {gains}."
    if found.estimates.keys() - {"robust_loss"}:
        yield "In this table, only robust_loss allows for blocks and for faults in the data."
        if not found.panel:
            yield "The others' theta assumes that the arrays were at equilibrium at the root."
    for name, estimate in found.estimates.items():
        if estimate.reason:
            yield f"{name} is {estimate.status}: {estimate.reason}."


def _model_check(found: Findings) -> Iterator[str]:
    if not found.checked:
        return
    if (check := found.check) is None:
        yield "Model check: too few proven losses beside kept spacers to test for blocks."
        return
    verdict = "are" if check.p_value <= LEVEL else "show no clear sign of being"
    length = f"about {check.block_length:.2g}" if check.block_length else f"over {LONGEST:g}"
    doubt = "" if check.p_value <= LEVEL else ", though 1 is not ruled out"
    yield (
        f"Model check: neighbouring spacers {verdict} lost together (correlation "
        f"{check.correlation:.2f}, p = {check.p_value:.3f}). Mean block length: {length}{doubt}."
    )
    yield (
        "Allowing for blocks, proven_loss has the 95% interval "
        f"{interval(check.rho_low, check.rho_high)}."
    )
