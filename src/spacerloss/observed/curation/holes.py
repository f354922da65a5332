"""Spacers that an array has but that are unknown, which must not count as lost.

An unread spacer is mostly N. A hole is room in a finder's coordinates. In both cases, related
arrays show what must stand between the same two neighbours.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.observed.curation.arrays import Array, Candidate, Stranded, turned
from spacerloss.observed.formats.records import Hole

UNREAD_SPACERS_FILLED = Kind(
    "unread_spacers_filled",
    Gravity.ROUTINE,
    "{count:unreadable spacer} filled in",
    "{count:spacer} in {strains} had mostly N for bases, and could be told from the spacers on "
    "both sides.",
)
UNREAD_SPACERS = Kind(
    "unread_spacers",
    Gravity.CHECK,
    "Left out {count:spacer} with mostly N for bases, which may pass for a loss",
    "{count:spacer} in {strains} had mostly N for bases and stayed unknown, which may pass for a "
    "loss.",
    "See whether the rate holds when you --exclude those strains.",
)


def without_unread(arrays: list[Array], unread: set[str], notices: list[Notice]) -> list[Array]:
    """An unread spacer is the one that other arrays have between its neighbours, if they agree."""
    if not unread:
        return arrays
    between: dict[frozenset[str], set[str]] = defaultdict(set)
    for array in arrays:
        for spacer, pair in _with_neighbours(array):
            if "" not in pair and unread.isdisjoint({spacer, *pair}):
                between[pair].add(spacer)
    result = []
    filled, left_out = [], []  # a strain for each spacer
    for array in arrays:
        spacers = []
        for spacer, pair in _with_neighbours(array):
            if spacer not in unread:
                spacers.append(spacer)
            elif len(choices := between[pair] - array.stranded.keys()) == 1:
                spacers += choices
                filled.append(array.strain)
            else:
                left_out.append(array.strain)
        result.append(_with_spacers(array, spacers, {}))
    notices += UNREAD_SPACERS_FILLED.counting(filled) + UNREAD_SPACERS.counting(left_out)
    return result


def _with_neighbours(array: Array) -> Iterator[tuple[str, frozenset[str]]]:
    """Each spacer, and those on both sides of it. Past an end stands ""."""
    padded = ["", *array.spacers, ""]
    return zip(array.spacers, map(frozenset, zip(padded, padded[2:], strict=False)), strict=True)


def _with_spacers(array: Array, spacers: list[str], added: Stranded) -> Array:
    strands = array.stranded | added
    return replace(array, spacers=spacers, stranded={s: strands.get(s, 0) for s in spacers})


MISSED_SPACERS_FILLED = Kind(
    "missed_spacers_filled",
    Gravity.ROUTINE,
    "{count:missed spacer} filled in",
    "The finder's coordinates leave room for {count:spacer} that it did not report, in "
    "{strains}. Strains with spacers in the same place told what must be there.",
)
MISSED_SPACERS = Kind(
    "missed_spacers",
    Gravity.CHECK,
    "The array finder seems to have missed {count:spacer}, which may pass for a loss",
    "The array finder seems to have missed {count:spacer} in {strains}: its coordinates leave room "
    "for more than it reports. That may pass for a loss.",
    "See whether the rate holds when you --exclude those strains.",
)


def fill_holes(candidates: Sequence[Candidate], notices: list[Notice]) -> None:
    filled, unknown = Counter[str](), Counter[str]()  # spacers, by strain
    for candidate in candidates:
        as_found = list(candidate.arrays.values())
        copies = Counter(spacer for array in as_found for spacer in array.stranded)
        for array in as_found:
            strain = array.strain
            for hole in array.holes:
                if spacers := _likely_spacers(hole, array, as_found, copies):
                    candidate.arrays[strain] = _inserted(candidate.arrays[strain], hole, spacers)
                    filled[strain] += hole.size
                else:
                    unknown[strain] += hole.size
    for kind, counts in ((MISSED_SPACERS_FILLED, filled), (MISSED_SPACERS, unknown)):
        if counts:
            notices.append(kind(sorted(counts), count=counts.total()))


def _likely_spacers(
    hole: Hole, array: Array, relatives: Collection[Array], copies: Counter[str]
) -> Stranded:
    """From the relative whose stretch between the hole's neighbours fits best.

    If that is longer than the hole, some were lost, and the commonest are taken to be those kept.
    """
    options = []
    for other in relatives:
        stretch = {s: sign for s, sign in _between(hole, other).items() if s not in array.stranded}
        if len(stretch) >= hole.size:
            options.append((len(stretch), -len(other.stranded.keys() & array.stranded), stretch))
    if not options:
        return {}
    *_, stretch = min(options, key=lambda option: option[:2])
    kept = set(sorted(stretch, key=lambda spacer: -copies[spacer])[: hole.size])
    return {spacer: sign for spacer, sign in stretch.items() if spacer in kept}


def _between(hole: Hole, array: Array) -> Stranded:
    if hole.after not in array.stranded or hole.before not in array.stranded:
        return {}
    spacers = list(array.stranded)
    one, other = spacers.index(hole.after), spacers.index(hole.before)
    stretch = {s: array.stranded[s] for s in spacers[min(one, other) + 1 : max(one, other)]}
    return stretch if one < other else turned(stretch)


def _inserted(array: Array, hole: Hole, new: Stranded) -> Array:
    index = array.spacers.index(hole.after) + 1
    return _with_spacers(array, [*array.spacers[:index], *new, *array.spacers[index:]], new)
