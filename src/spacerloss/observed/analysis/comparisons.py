"""Comparisons of the loss rate in real data: by group, place, branch length and locus."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from spacerloss.common.errors import InputError, counted, listing, nearest
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.inference import comparisons, tuning
from spacerloss.inference.comparisons import Contrast
from spacerloss.inference.estimates import NO_ESTIMATE
from spacerloss.inference.quote import Quote
from spacerloss.observed.analysis.dataset import Dataset
from spacerloss.observed.curation.names import tips_of
from spacerloss.observed.formats.grid import refuse_twins

_MOST_FOR_ALL_PAIRS = 6  # with more classes, each is compared with the largest
_OTHERS = "all others"


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The loss rates of two classes of spacers, and whether they differ.

    Attributes
    ----------
    kind : str
        ``groups``, ``trailer``, ``loci`` or ``branch_length``.
    locus : str or None
        In a report, the locus that it concerns.
    classes, rates, trials, lost : tuple
        Each class's name, its loss rate, the spacers that it could have lost and those that it did.
    ratio, ratio_low, ratio_high : float
        The first rate over the second, and the ends of its 95% interval.
    p_value, p_corrected : float
        Alone, and corrected for the number of comparisons that were made with it.
    basis : str
        ``trials``; ``quotes`` for two loci that each have a rate; or ``lengths`` if the arrays'
        lengths stood in, which give only a bound.
    reason : str or None
        Why the data are too few, if they are. The numbers are then NaN.

    Examples
    --------
    >>> (found,) = spacerloss.compare("(A:1,B:1);", {"A": [3, 2, 1], "B": [3, 1]}, trailer=1)
    >>> found.kind, found.p_value
    ('trailer', nan)
    """

    kind: str
    locus: str | None
    classes: tuple[str, str]
    rates: tuple[float, float]
    trials: tuple[int, int]
    lost: tuple[int, int]
    ratio: float
    ratio_low: float
    ratio_high: float
    p_value: float
    reason: str | None
    basis: str = "trials"
    p_corrected: float = math.nan

    @property
    def verdict(self) -> str:
        """Whether the rates differ: "yes", "maybe" if only the plain p-value says so, or ""."""
        if self.p_corrected <= tuning.SIGNIFICANCE_LEVEL:
            return "yes"
        return "maybe" if self.p_value <= tuning.SIGNIFICANCE_LEVEL else ""


def run_comparisons(
    within: Sequence[tuple[str | None, Dataset]],
    between: Mapping[str, Dataset],
    *,
    groups: Mapping[str, str] | None,
    trailer: int | None,
    branch_length: bool,
    quotes: Mapping[str, Quote | None],
) -> list[Comparison]:
    """Compare the loci in `between` at their `quotes`, and what is asked `within` each locus."""
    found: list[Comparison] = []
    for locus, data in within:
        if groups is not None:
            found += _compare_groups(data, groups, locus)
        if trailer:
            found.append(_compare_trailer(data, trailer, locus))
    found += _compare_loci(between, quotes)
    if branch_length:
        found += (_compare_branches(data, locus) for locus, data in within)
    return corrected(found)


def corrected(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """With Holm's p-values. A comparison that had too few data is no test, and does not count."""
    plain = np.array([one.p_value for one in comparisons])
    order = np.argsort(plain)[: np.isfinite(plain).sum()]
    holm = np.full(len(plain), np.nan)
    holm[order] = np.minimum(np.maximum.accumulate(plain[order] * np.arange(len(order), 0, -1)), 1)
    return [replace(one, p_corrected=p) for one, p in zip(comparisons, holm.tolist(), strict=True)]


def _comparison(
    kind: str, locus: str | None, names: tuple[str, str], found: Contrast
) -> Comparison:
    rates, trials, lost = (tuple(x[:, 0].tolist()) for x in (found.rates, found.trials, found.lost))
    low, high = found.interval()[:, 0].tolist()
    reason = None
    if math.isnan(found.p_value[0]):
        reason = (
            f"it takes {tuning.FEWEST_EVENTS_TO_COMPARE} deletions, and enough trials in each class"
        )
        if empty := [name for name, count in zip(names, trials, strict=True) if not count]:
            reason = f"no trial falls in {listing(empty)}"
    return Comparison(
        kind=kind,
        locus=locus,
        classes=names,
        rates=rates,
        trials=trials,
        lost=lost,
        ratio=float(found.ratio[0]),
        ratio_low=low,
        ratio_high=high,
        p_value=float(found.p_value[0]),
        reason=reason,
        basis="lengths" if found.by_lengths[0] else "quotes" if found.by_quotes[0] else "trials",
    )


def _pairs(largest_first: Sequence[str]) -> list[tuple[str, str]]:
    if len(largest_first) <= _MOST_FOR_ALL_PAIRS:
        return list(combinations(largest_first, 2))
    return [(largest_first[0], other) for other in largest_first[1:]]


GROUP_WITHOUT_TIP = Kind(
    "group_without_tip",
    Gravity.ROUTINE,
    "{count:grouped strain} not in the tree",
    "The tree has no tip for {count:strain} in the groups: {strains}.{hint}",
)
IN_NO_GROUP = Kind(
    "in_no_group",
    Gravity.CHECK,
    "The groups leave out {count:strain}, and the branches above",
    "In no group: {strains}. The branches above them count for no group either.",
    "Add them to the table if they belong to one.",
)


def groups_at_tips(
    groups: Mapping[str, str], tips: Sequence[str], read: Collection[str], notices: list[Notice]
) -> dict[str, str]:
    """Each tip's group. A single group is compared with all the other strains.

    `read` holds the tips that have an array.
    """
    tip = tips_of(groups, tips)
    unknown = [name for name in groups if name not in tip]
    if not tip:
        hint = nearest(unknown[0], tips) if unknown else ""
        raise InputError(f"None of the strains in the groups is a tip of the tree.{hint}")
    if unknown:
        hint = nearest(unknown[0], set(tips) - set(tip.values()))
        notices.append(GROUP_WITHOUT_TIP(unknown, hint=hint))
    at_tip = {
        tip[name]: str(label)
        for name, label in groups.items()
        # NaN, which pandas gives for a blank cell, differs from itself.
        if name in tip and label == label and label not in (None, "")
    }
    refuse_twins(set(at_tip.values()), "The groups")
    if len(set(at_tip.values())) == 1:
        return at_tip | {name: _OTHERS for name in tips if name not in at_tip}
    if loose := [name for name in tips if name in read and name not in at_tip]:
        notices.append(IN_NO_GROUP(loose))
    return at_tip


def _compare_groups(
    data: Dataset, groups: Mapping[str, str], locus: str | None
) -> Iterator[Comparison]:
    labels = list(dict.fromkeys(groups.values()))
    if len(labels) < 2:
        raise InputError("All the strains are in one group. It takes two to compare.")
    if len(labels) > _MOST_FOR_ALL_PAIRS:
        labels = [label for label, _ in Counter(groups.values()).most_common()]
    for pair in _pairs(labels):
        members = np.array(
            [[[groups.get(name) == label] for name in data.tree.names] for label in pair]
        )
        yield _comparison("groups", locus, pair, comparisons.between_groups(data.batch, members))


def _compare_trailer(data: Dataset, last: int, locus: str | None) -> Comparison:
    names = (f"the last {counted(last, 'spacer')}", "the rest")
    return _comparison(
        "trailer", locus, names, comparisons.trailer_against_rest(data.to_weigh, last)
    )


def _compare_branches(data: Dataset, locus: str | None) -> Comparison:
    names = ("short branches", "long branches")
    return _comparison("branch_length", locus, names, comparisons.short_against_long(data.batch))


def _compare_loci(
    loci: Mapping[str, Dataset], quotes: Mapping[str, Quote | None]
) -> Iterator[Comparison]:
    for names in _pairs(list(loci)):
        by_trials = comparisons.between_loci(*(loci[name].batch for name in names))
        estimates = (quote.estimate if (quote := quotes[name]) else NO_ESTIMATE for name in names)
        rates = (np.array([[one.rho], [one.rho_low], [one.rho_high]]) for one in estimates)
        yield _comparison("loci", None, names, comparisons.at_quotes(by_trials, *rates))
