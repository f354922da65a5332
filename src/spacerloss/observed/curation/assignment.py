"""Assigning arrays to loci: as the input names them, or by repeat and spacers. It takes no tree."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from spacerloss.common.errors import InputError, counted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.observed.curation.arrays import Array, Candidate
from spacerloss.observed.curation.doubts import LOW_EVIDENCE
from spacerloss.observed.curation.grouping import group_by_spacers
from spacerloss.observed.curation.holes import fill_holes
from spacerloss.observed.curation.pieces import join_neighbours
from spacerloss.observed.curation.placing import place_by_repeat

IN_ANOTHER_LOCUS = Kind(
    "in_another_locus",
    Gravity.GRAVE,
    "The arrays of {count:strain} seem to be given under the wrong locus",
    "Arrays of {strains} have their spacers in another locus than the one that they are given "
    "under.",
    "Check the names of the loci: array finders number them anew in each genome.",
)


def assign(arrays: Sequence[Array], notices: list[Notice], *, labelled: bool) -> list[Candidate]:
    """The loci of two strains or more, ranked by their strains and then by their spacers."""
    labels = {array.locus for array in arrays}
    # Labels that no two strains share name arrays, and not loci.
    if labelled and not 1 < len(labels) == len(arrays):
        candidates = _as_labelled(arrays)
        notices += IN_ANOTHER_LOCUS.if_any(_mislabelled(arrays, candidates))
    else:
        arrays = join_neighbours(arrays)
        candidates = place_by_repeat(group_by_spacers(arrays, notices), arrays)
        fill_holes(candidates, notices)
    # An array that the finder doubts for its length stays only in a locus with a sound one.
    notices += LOW_EVIDENCE.counting(s for one in candidates if one.is_short for s in one.arrays)
    sound = [one for one in candidates if not one.is_short]
    sound.sort(key=lambda one: (-len(one.arrays), -len(one.spacers)))
    return _without_lone(sound, notices)


LONE_ARRAYS = Kind(
    "lone_arrays",
    Gravity.ROUTINE,
    "{count:one-strain locus/one-strain loci} left out",
    "Left out {count:array} that no other strain has a match for: {places:3}.",
)


def _without_lone(candidates: list[Candidate], notices: list[Notice]) -> list[Candidate]:
    lone = [array for one in candidates if len(one.arrays) < 2 for array in one.arrays.values()]
    strains = [array.strain for array in lone]
    if len(lone) == len(candidates):
        raise InputError(
            f"Only {counted(len(lone), 'array')} of {counted(len(set(strains)), 'strain')} can be "
            "used. It takes two or more strains with the same locus."
        )
    notices += LONE_ARRAYS.counting(strains, places=[array.place for array in lone])
    return [one for one in candidates if len(one.arrays) > 1]


def _as_labelled(arrays: Sequence[Array]) -> list[Candidate]:
    by_label: dict[str, dict[str, Array]] = defaultdict(dict)
    for array in arrays:
        by_label[array.locus][array.strain] = array
    return [Candidate(own, name=label) for label, own in by_label.items()]


def _mislabelled(arrays: Sequence[Array], candidates: list[Candidate]) -> list[str]:
    """The strains with an array whose spacers are mostly found under another label."""
    homes: dict[str, Counter[str]] = defaultdict(Counter)
    for array in arrays:
        for spacer in array.stranded:
            homes[spacer][array.locus] += 1

    def astray(array: Array, share: float) -> bool:
        """Most of its spacers have at most this share of their copies in its locus."""
        few = (homes[s][array.locus] <= share * homes[s].total() for s in array.stranded)
        return 2 * sum(few) > len(array.stranded)

    # Ids may be numbered anew in each locus. Most arrays of some locus then look astray.
    if not any(array.is_dna for array in arrays) and any(
        2 * sum(astray(array, 2 / 3) for array in one.arrays.values()) >= len(one.arrays)
        for one in candidates
    ):
        return []
    return [array.strain for array in arrays if astray(array, 1 / 2)]
