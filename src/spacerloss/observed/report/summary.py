"""What a report says first, worded once for the text, the page and the plots."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from os.path import commonprefix
from typing import NamedTuple

from spacerloss.common.errors import counted, listing
from spacerloss.common.notices import Gravity, Kind, Notice, fill
from spacerloss.common.numerals import interval, number, p_value, with_interval
from spacerloss.inference import tuning
from spacerloss.inference.blocks import LONGEST
from spacerloss.inference.corrected import SET_ASIDE
from spacerloss.inference.quote import FALLBACKS, too_few
from spacerloss.model.trees import Tree
from spacerloss.observed.analysis.analyse import BRANCH_LENGTH
from spacerloss.observed.analysis.comparisons import Comparison
from spacerloss.observed.analysis.dataset import DISTANT
from spacerloss.observed.analysis.findings import Analysis, Findings
from spacerloss.observed.analysis.suspects import RECOMBINED, SCATTERED

UNIT = "per spacer per unit of branch length"
UNIT_WITHOUT_TREE = "per spacer for each new spacer gained"
UNIT_IN_YEARS = "per spacer per year"
CLOCK_CAVEAT = "The intervals leave out the clock's own error."


def unit(tree: Tree | None) -> str:
    return UNIT_WITHOUT_TREE if tree is None else UNIT_IN_YEARS if tree.in_years else UNIT


def short_names(names: Iterable[str], most: int) -> dict[str, str]:
    """For each name a label of about `most` letters, and no two alike.

    A long name keeps its two ends, and the places where it differs from those that it resembles.
    """
    places: dict[str, list[int]] = {name: [] for name in names}
    while True:
        alike = defaultdict(list)
        for name, own in places.items():
            alike[_shortened(name, own, most)].append(name)
        if len(alike) == len(places):
            return {name: label for label, (name,) in alike.items()}
        for group in alike.values():
            if len(group) > 1:
                place = len(commonprefix(group))  # noqa: RUF071 (letter by letter is meant)
                for name in group:
                    places[name].append(place)


def _shortened(name: str, places: list[int], most: int) -> str:
    if len(name) <= most or len(places) > 4:
        return name
    size = max(most // (2 + len(places)), 5)
    starts = [0, len(name) - size, *(place - 2 for place in places)]
    kept = {start + step for start in starts for step in range(size)}
    runs = groupby(range(len(name)), kept.__contains__)
    return "".join("".join(name[i] for i in run) if keep else "…" for keep, run in runs)


def compared(comparison: Comparison, analysis: Analysis, *, with_locus: bool = True) -> str:
    """The two things that are compared, after their locus if there are several."""
    loci = (found.locus.name for found in analysis.loci)
    labels = short_names([*comparison.classes, *analysis.groups.values(), *loci], 40)
    one, other = (labels[name] for name in comparison.classes)
    if comparison.kind == "loci":
        return f"locus {one} against locus {other}"
    text = f"{one!r} against {other!r}" if comparison.kind == "groups" else f"{one} against {other}"
    several = with_locus and len(analysis.loci) > 1
    return f"locus {comparison.locus}: {text}" if several and comparison.locus else text


Table = list[tuple[str, ...]]  # the first row is the header

_IN_THE_PICTURE = {
    " (--html)": "",
    "with --write-arrays": "in the picture",
    "--write-arrays shows": "The picture shows",
}
_LONGEST_DETAIL = 290  # characters of a lone notice that is given in full


def loci_table(analysis: Analysis) -> Table:
    rate = "loss rate" if analysis.tree else "losses per gain"
    rows = [("locus", "repeat", "strains", f"{rate} (95% interval)")]
    for found in analysis.loci:
        quote = found.quote.estimate.text if found.quote else "no estimate"
        rows.append((found.locus.name, found.locus.repeat or "-", f"{found.strains:,}", quote))
    has_repeats = any(found.locus.repeat for found in analysis.loci)
    return [row if has_repeats else (row[0], *row[2:]) for row in rows]


def unit_sentence(analysis: Analysis) -> str:
    if analysis.tree is None:
        return (
            "No tree was given, so one was inferred from the arrays. They cannot tell time, so the "
            f"rate is losses {UNIT_WITHOUT_TREE} (rho/theta). Loci and branch lengths are not "
            "compared: testing the arrays on a tree made from them would be circular."
        )
    if analysis.tree.in_years:
        return f"Losses {UNIT_IN_YEARS}, by the given clock. {CLOCK_CAVEAT}"
    return f"Losses {UNIT} in the tree."


def title(found: Findings, analysis: Analysis) -> str:
    """For a figure of the locus, which is passed on without its report."""
    name = short_names((one.locus.name for one in analysis.loci), 40)[found.locus.name]
    quote = f": {found.quote.estimate.text} losses {unit(analysis.tree)}" if found.quote else ""
    return f"Locus {name}, {found.strains:,} strains{quote}"


def trust_sentence(found: Findings, analysis: Analysis) -> str:
    """How far the quote can be trusted, and what it would be if a doubt went the other way."""
    if found.quote is None:
        return "these data give no estimate to quote."
    if grave := is_in_doubt(found, analysis):
        sentences = ["do not quote it until the points marked ! are settled"]
    else:
        sentences = [weakness(found) or _precision(found)]
    if found.quote.doubts:
        reasons = ", and ".join(found.quote.doubts)
        sentences.append(f"The interval spans more than one reading, since {reasons}")
    if aside := much_set_aside(found):
        sentences.append(f"Much of the evidence was set aside ({aside}), so it describes the rest")
    if rates := [one.rho for one in found.on_trees]:
        spread = f"{number(rates[0])} to {number(rates[-1])}"
        sentences.append(f"The interval allows for {len(rates)} trees, whose rates span {spread}")
    if found.if_whole:
        sentences.append(f"If no array is cut short, it is {found.if_whole.text}")
    if found.with_everything and not grave and SET_ASIDE in found.quote.doubts:
        sentences.append(f"With what was set aside, it is {found.with_everything.text}")
    return ". ".join(sentences) + "."


def is_in_doubt(found: Findings, analysis: Analysis) -> bool:
    return any(one.kind.gravity == Gravity.GRAVE for one in analysis.notices + found.all_notices)


def is_average(found: Findings) -> bool:
    """Whether short branches clearly differ from long ones, as the table of comparisons says."""
    return any(one.kind is BRANCH_LENGTH and one.facts["is_clear"] for one in found.notices)


def much_set_aside(found: Findings) -> str:
    """Count the losses that the quote leaves out with their strains or branches, if many."""
    if not (found.data and found.rests_on_robust_loss):
        return ""
    total = found.data.apparent_losses
    aside = total - int(found.data.evidence.lost.sum())
    is_much = aside > max(tuning.MUCH_SET_ASIDE * total, tuning.FEWEST_LOSSES_SET_ASIDE)
    return f"{aside:,} of {total:,} apparent losses" if is_much else ""


def weakness(found: Findings) -> str:
    """Why the quote is only a bound or a rough guide. Empty if it is neither."""
    assert found.quote
    quote, deletions = found.quote.estimate, found.deletions
    seen = counted(deletions.events, "deletion") if deletions else ""
    if quote.status != "ok":
        return f"only a bound, since {quote.reason}"
    if not found.rests_on_robust_loss:
        why = "no loss or survival is safely proven, so " if "robust_loss" in found.fits else ""
        return f"a rough guide only: {why}it {FALLBACKS[found.quote.estimator]}"
    kinds = {notice.kind for notice in found.notices}
    if found.quote.doubts:
        return "a rough guide only"
    if too_few(quote):
        return f"a rough guide only, from {seen}"
    # A tree made from the arrays follows their exchanges, so it shows only a part of them.
    exchanged = SCATTERED in kinds or (RECOMBINED in kinds and found.fits["robust_loss"].per_gain)
    if DISTANT in kinds or exchanged:
        why = "most strains share nothing" if DISTANT in kinds else "spacers seem to be exchanged"
        return f"a rough guide only, since {why}; the interval may be too narrow"
    return ""


def _precision(found: Findings) -> str:
    """How good a sound quote is, and what it rests on."""
    assert found.quote
    assert found.deletions
    quote, deletions = found.quote.estimate, found.deletions
    factor = number(math.sqrt(quote.rho_high / quote.rho_low), 2)
    seen = counted(deletions.events, "deletion")
    if math.isfinite(deletions.mean_length):
        seen += f" with a mean length of {deletions.mean_length:.1f} spacers"
    average = "the branches differ, so this is their average. It is " if is_average(found) else ""
    return f"{average}good to a factor of about {factor}, from {seen}"


_Placed = list[tuple[str | None, Notice]]  # each with its locus, if it has one


def placed_notices(analysis: Analysis) -> _Placed:
    """The gravest first."""
    placed: _Placed = [(None, notice) for notice in analysis.notices]
    placed += [(found.locus.name, one) for found in analysis.loci for one in found.all_notices]
    return sorted(placed, key=lambda one: -one[1].kind.gravity)


class Point(NamedTuple):
    """All the notices of one kind, in a few lines that end in its advice."""

    kind: Kind
    text: str

    @property
    def grave(self) -> bool:
        return self.kind.gravity == Gravity.GRAVE


def points(analysis: Analysis) -> list[Point]:
    """What could change the answer. The gravest is first, and then what concerns most strains."""
    kinds: dict[Kind, _Placed] = defaultdict(list)
    for locus, notice in placed_notices(analysis):
        if notice.kind.gravity > Gravity.ROUTINE:
            kinds[notice.kind].append((locus, notice))
    # A point that names no strain concerns them all.
    concerned = {kind: len(_strains(own)) or math.inf for kind, own in kinds.items()}
    order = sorted(kinds, key=lambda kind: (-kind.gravity, -concerned[kind]))
    return [Point(kind, _folded(kinds[kind], analysis)) for kind in order]


def for_readers(text: str, kind: Kind) -> str:
    """A text that ends in the kind's advice, for someone who has a picture and no terminal."""
    advice = kind.advice
    for option, picture in _IN_THE_PICTURE.items():
        advice = advice.replace(option, picture)
    if "--" in advice:
        advice = f"For whoever reruns spacerloss: {advice[0].lower()}{advice[1:]}"
    return text.removesuffix(kind.advice) + advice


def routine_counts(analysis: Analysis) -> list[str]:
    """The largest first."""
    counts = Counter[Kind]()
    for _, notice in placed_notices(analysis):
        if notice.kind.gravity == Gravity.ROUTINE:
            counts[notice.kind] += notice.count
    return [fill(kind.brief, count=count) for kind, count in counts.most_common()]


def _strains(own: _Placed) -> list[str]:
    """A strain that is named in several loci counts once."""
    return list(dict.fromkeys(strain for _, notice in own for strain in notice.strains))


def _folded(own: _Placed, analysis: Analysis) -> str:
    """Notices of one kind as one text: a lone, short one in full, and others as a count."""
    loci = list(dict.fromkeys(locus for locus, _ in own if locus and len(analysis.loci) > 1))
    where = f"Locus {loci[0]}: " if len(loci) == 1 else ""
    if len(loci) > 1:
        where = f"Loci {', '.join(loci)}: " if len(loci) <= 5 else f"In {len(loci):,} loci: "
    first, strains = own[0][1], _strains(own)
    if len(own) == 1 and len(str(first)) <= _LONGEST_DETAIL:
        return f"{where}{first}"
    counts_strains = strains and first.own_count is None
    count = len(strains) if counts_strains else sum(notice.count for _, notice in own)
    named = f": {listing(strains)}" if strains else ""
    return f"{where}{fill(first.kind.brief, count=count)}{named}. {first.kind.advice}"


def comparison_table(analysis: Analysis) -> Table:
    together = f"p for {counted(len(analysis.tests), 'test')}"
    rows: Table = [("Does the rate vary?", "ratio (95% interval)", "p", together, "")]
    for one in analysis.tests:
        p_values = p_value(one.p_value), p_value(one.p_corrected)
        rows.append((compared(one, analysis), _ratio(one), *p_values, one.verdict))
    return rows if len(rows) > 1 else []


def _ratio(one: Comparison) -> str:
    if one.basis == "lengths":  # which give only a bound
        return f"{interval(one.ratio_low, one.ratio_high, 2)}*"
    return with_interval(one.ratio, one.ratio_low, one.ratio_high, 2)


def comparison_notes(analysis: Analysis) -> Iterator[str]:
    if any(one.basis == "lengths" for one in analysis.comparisons):
        yield "* Judged by the lengths of the arrays, if both groups gain spacers at one rate."
    if few := [compared(one, analysis) for one in analysis.comparisons if one.reason]:
        more = f"; and {len(few) - 2:,} more" if len(few) > 2 else ""
        yield f"Too few data to compare: {'; '.join(few[:2])}{more}."


def block_check_sentence(found: Findings) -> str:
    if not found.blocks_checked:
        return ""
    if (check := found.blocks) is None:
        return "Too few proven losses stand beside kept spacers to test for blocks."
    clear = check.p_value <= tuning.SIGNIFICANCE_LEVEL
    verdict = "are" if clear else "show no clear sign of being"
    length = f"about {check.block_length:.2g}" if check.block_length else f"over {LONGEST:g}"
    return (
        f"Neighbouring spacers {verdict} lost together (p = {check.p_value:.3f}), in blocks of "
        f"{length}{'' if clear else ', though 1 is not ruled out'}."
    )
