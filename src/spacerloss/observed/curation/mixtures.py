"""Genomes with two arrays for one locus, as the assembly of a mixed culture has.

One such genome would keep the relatives of its two arrays apart, as two loci.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.observed.curation.arrays import Array
from spacerloss.observed.curation.flanks import Flanks
from spacerloss.observed.curation.pieces import are_neighbours, overlap_too_much
from spacerloss.observed.formats.repeats import repeat_strand, systems

_MOST_COMPARED = 50  # of one strain's arrays
# Of the strains with a repeat. If more have two such arrays, those are two loci.
_MOST_MIXED = 1 / 3

TWO_ARRAYS = Kind(
    "two_arrays",
    Gravity.CHECK,
    "Left out the arrays of {count:strain} with two for one locus",
    "Two arrays of {strains} share spacers, or the DNA on both sides, as those of a mixed culture "
    "do. Both were left out: {places:4}.",
    "Check the assembly. If one array is the strain's own, remove the other's contig.",
)


def without_mixtures(arrays: Sequence[Array], notices: list[Notice]) -> list[Array]:
    """The arrays, less those of which a strain has two for one locus. A notice names those.

    Nothing tells which of the two is the strain's own, so both go.
    """
    system = systems(array.repeat for array in arrays)
    by_system: dict[str, dict[str, list[Array]]] = defaultdict(lambda: defaultdict(list))
    for array in arrays:
        if array.repeat:
            by_system[system[array.repeat]][array.strain].append(array)
    mixed: dict[Array, None] = {}
    for strains in by_system.values():
        rivals = [found for own in strains.values() if (found := _rivals(own))]
        if len(rivals) <= _MOST_MIXED * len(strains):
            mixed |= {array: None for found in rivals for array in found}
    places = [array.place for array in mixed]
    notices += TWO_ARRAYS.if_any((array.strain for array in mixed), places=places)
    return [array for array in arrays if array not in mixed]


def _rivals(own: list[Array]) -> list[Array]:
    """Those of one strain's arrays that seem to be the same locus as another of them.

    Pieces of one array do not count, and nor do loci that share only the leader's flank.
    """
    flanks = {array: Flanks([array]) for array in own[:_MOST_COMPARED] if not any(array.open_ends)}
    return [
        array
        for one, other in combinations(flanks, 2)
        if repeat_strand(one.repeat, other.repeat) is not None and not are_neighbours(one, other)
        if overlap_too_much(one, other) or flanks[one].shared_with(flanks[other]) == 2
        for array in (one, other)
    ]
