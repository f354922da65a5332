"""Arrays that a finder, or a break between contigs, has split."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from spacerloss.observed.curation.arrays import Array
from spacerloss.observed.curation.repeats import repeat_strand
from spacerloss.observed.curation.strands import runs_against
from spacerloss.observed.formats.dna import room_for
from spacerloss.observed.formats.records import Hole

_WIDEST_SPLIT = 500  # bases between two pieces that need no other evidence: a few spacers
_WIDEST_OVERLAP = 100  # bases
_WIDEST_INSERTION = 10_000  # bases between two pieces that another strain has as one array
_MOST_RELATIVES = 30  # for each spacer, and ten times as many in all


def bases_between(one: Array, other: Array) -> int | None:
    """None unless the arrays have coordinates on one contig."""
    if not (one.span and other.span and one.contig == other.contig):
        return None
    return max(one.span[0], other.span[0]) - min(one.span[1], other.span[1])


def _joined(first: Array, second: Array) -> Array:
    spacers, span, holes = first.spacers + second.spacers, None, []
    if first.span and second.span and (bases := bases_between(first, second)) is not None:
        span = min(first.span[0], second.span[0]), max(first.span[1], second.span[1])
        if first.repeat and first.spacers and second.spacers:
            # The last repeat of one piece and the first of the other lie between their spacers too.
            size = room_for(bases + 2 * len(first.repeat), first.repeat, spacers)
            holes = [Hole(first.spacers[-1], second.spacers[0], size)] if size else []
    # Between two contigs, any number of spacers may be missing.
    is_cut = first.contig != second.contig or False in (first.whole, second.whole)
    return replace(
        max(first, second, key=lambda piece: len(piece.spacers)),
        spacers=spacers,
        stranded=first.stranded | second.stranded,
        holes=(*first.holes, *holes, *second.holes),
        span=span,
        whole=False if is_cut else first.whole and second.whole,
        short=first.short and second.short,
        joined=True,
    )


def join_neighbours(arrays: Sequence[Array]) -> list[Array]:
    """Join arrays with one repeat that all but touch."""
    result: list[Array] = []
    for array in sorted(arrays, key=lambda a: (a.strain, a.contig, a.span or (0, 0))):
        if result and _continues(result[-1], array):
            result[-1] = _joined(result[-1], array)
        else:
            result.append(array)
    return result


def _continues(first: Array, second: Array) -> bool:
    bases = bases_between(first, second)
    return (
        first.strain == second.strain
        and bases is not None
        and -_WIDEST_OVERLAP < bases <= _WIDEST_SPLIT
        and repeat_strand(first.repeat, second.repeat) in (0, 1)
    )


class Relatives:
    """Other strains' arrays, which can show two of one strain's arrays to be pieces of one."""

    def __init__(self, arrays: Sequence[Array]) -> None:
        self._carriers: dict[str, list[Array]] = defaultdict(list)
        for array in arrays:
            for spacer in array.stranded:
                self._carriers[spacer].append(array)

    def join(self, one: Array, other: Array) -> Array | None:
        """The two as one array, if another strain has both stretches, one after the other."""
        too_far = (bases_between(one, other) or 0) > _WIDEST_INSERTION
        if too_far or len(one.stranded.keys() & other.stranded) > 1:
            return None
        shorter = min(one, other, key=lambda piece: len(piece.stranded))
        carriers = (a for s in shorter.stranded for a in self._carriers[s][:_MOST_RELATIVES])
        relatives = dict.fromkeys(array for array in carriers if array.strain != one.strain)
        for relative in islice(relatives, 10 * _MOST_RELATIVES):
            if joined := _joined_as_in(relative, one, other):
                return joined
        return None


def _joined_as_in(relative: Array, *pieces: Array) -> Array | None:
    """The relative must have two spacers of each piece, or one if the piece has only two."""
    position = {spacer: index for index, spacer in enumerate(relative.stranded)}
    stretches = []
    for piece in pieces:
        shared = [position[spacer] for spacer in piece.stranded if spacer in position]
        if len(shared) < (2 if len(piece.stranded) > 2 else 1):
            return None
        backward = runs_against(piece.stranded, [relative.stranded])
        stretches.append((min(shared), max(shared), piece.turn() if backward else piece))
    (_, end, first), (start, _, second) = sorted(stretches, key=lambda stretch: stretch[:2])
    return _joined(first, second) if end <= start else None
