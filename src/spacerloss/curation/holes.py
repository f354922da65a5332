"""Spacers that a finder passed over within an array, which must not count as lost.

Its coordinates show how many there are, and a related array shows which they must be.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from spacerloss.curation.grouping import Group
from spacerloss.curation.matching import Array, Hole
from spacerloss.curation.strands import Stranded, turned
from spacerloss.notices import Notice
from spacerloss.notices.loci import MISSED_SPACERS, MISSED_SPACERS_FILLED


def fill_holes(groups: Sequence[Group], notices: list[Notice]) -> None:
    filled, unknown = Counter[str](), Counter[str]()  # spacers, by strain
    for group in groups:
        as_found = list(group.arrays.values())
        copies = Counter(spacer for array in as_found for spacer in array.stranded)
        for array in as_found:
            for hole in array.holes:
                spacers = _likely_spacers(hole, array, as_found, copies)
                strain = array.record.strain
                group.arrays[strain] = _inserted(group.arrays[strain], hole, spacers)
                filled[strain] += len(spacers)
                unknown[strain] += hole.spacers - len(spacers)
    for kind, own in ((MISSED_SPACERS_FILLED, +filled), (MISSED_SPACERS, +unknown)):
        if own:
            notices.append(kind(sorted(own), count=own.total()))


def _likely_spacers(
    hole: Hole, array: Array, relatives: Collection[Array], copies: Counter[str]
) -> Stranded:
    """From the relative whose stretch between the hole's neighbours fits best.

    If that is longer than the hole, some were lost, and the commonest are taken to be those kept.
    """
    options = []
    for other in relatives:
        stretch = {s: side for s, side in _between(hole, other).items() if s not in array.stranded}
        if len(stretch) >= hole.spacers:
            options.append((len(stretch), -len(other.stranded.keys() & array.stranded), stretch))
    if not options:
        return {}
    *_, stretch = min(options, key=lambda option: option[:2])
    kept = set(sorted(stretch, key=lambda spacer: -copies[spacer])[: hole.spacers])
    return {spacer: side for spacer, side in stretch.items() if spacer in kept}


def _between(hole: Hole, array: Array) -> Stranded:
    if hole.after not in array.stranded or hole.before not in array.stranded:
        return {}
    spacers = list(array.stranded)
    one, other = spacers.index(hole.after), spacers.index(hole.before)
    stretch = {s: array.stranded[s] for s in spacers[min(one, other) + 1 : max(one, other)]}
    return stretch if one < other else turned(stretch)


def _inserted(array: Array, hole: Hole, new: Stranded) -> Array:
    if not new:
        return array
    place = array.record.spacers.index(hole.after) + 1
    spacers = [*array.record.spacers[:place], *new, *array.record.spacers[place:]]
    strand = array.stranded | new
    return Array(replace(array.record, spacers=spacers), {s: strand[s] for s in spacers})
