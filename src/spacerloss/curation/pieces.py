"""Arrays that a finder, or a break between contigs, has split."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from spacerloss.curation.matching import Array, Hole
from spacerloss.curation.repeats import repeat_strand
from spacerloss.curation.strands import runs_against
from spacerloss.formats.arrays.records import room_for

_WIDEST_SPLIT = 500  # bases between two pieces that need no other evidence: a few spacers
_WIDEST_INSERTION = 10_000  # bases between two pieces that another strain has as one array
_MOST_WITNESSES = 30


def gap(one: Array, other: Array) -> int | None:
    """The bases between two arrays, if they lie on one contig."""
    a, b = one.record, other.record
    if not (a.span and b.span and a.contig == b.contig):
        return None
    return max(a.span[0], b.span[0]) - min(a.span[1], b.span[1])


def joined(first: Array, second: Array) -> Array:
    a, b = first.record, second.record
    span = (
        (min(a.span[0], b.span[0]), max(a.span[1], b.span[1]))
        if a.span and b.span and a.contig == b.contig
        else None
    )
    longer = max(a, b, key=lambda record: len(record.spacers))
    # Between two contigs, any number of spacers may be missing.
    cut = a.contig != b.contig or False in (a.whole, b.whole)
    record = replace(
        longer,
        spacers=a.spacers + b.spacers,
        span=span,
        whole=False if cut else a.whole and b.whole,
        short=a.short and b.short,
        joined=True,
    )
    holes = (*first.holes, *_hole_between(first, second), *second.holes)
    return Array(record, first.stranded | second.stranded, holes)


def _hole_between(first: Array, second: Array) -> list[Hole]:
    a, b, bases = first.record, second.record, gap(first, second)
    if bases is None or not (a.repeat and a.spacers and b.spacers):
        return []
    # The last repeat of one piece and the first of the other lie between their spacers too.
    count = room_for(bases + 2 * len(a.repeat), a.repeat, a.spacers + b.spacers)
    return [Hole(a.spacers[-1], b.spacers[0], count)] if count else []


def join_neighbours(arrays: Sequence[Array]) -> list[Array]:
    """Join arrays with one repeat that all but touch."""
    result: list[Array] = []
    for array in sorted(
        arrays, key=lambda a: (a.record.strain, a.record.contig, a.record.span or (0, 0))
    ):
        last = result[-1] if result and result[-1].record.strain == array.record.strain else None
        between = gap(last, array) if last else None
        near = between is not None and -100 < between <= _WIDEST_SPLIT
        if last and near and repeat_strand(last.record.repeat, array.record.repeat) in (0, 1):
            result[-1] = joined(last, array)
        else:
            result.append(array)
    return result


class Witnesses:
    """Finds the whole arrays that show two of one strain's arrays to be pieces of one."""

    def __init__(self, arrays: Sequence[Array]) -> None:
        self._holders: dict[str, list[Array]] = defaultdict(list)
        for array in arrays:
            for spacer in array.stranded:
                self._holders[spacer].append(array)

    def join(self, one: Array, other: Array) -> Array | None:
        """The two as one array, if another strain has both stretches, one after the other."""
        if (gap(one, other) or 0) > _WIDEST_INSERTION or len(
            one.stranded.keys() & other.stranded
        ) > 1:
            return None
        shorter = min(one, other, key=lambda array: len(array.stranded))
        holders = (h for s in shorter.stranded for h in self._holders[s][:_MOST_WITNESSES])
        distinct = {id(h): h for h in holders if h.record.strain != one.record.strain}
        for whole in islice(distinct.values(), 10 * _MOST_WITNESSES):
            place = {spacer: index for index, spacer in enumerate(whole.stranded)}
            shared = [[place[s] for s in piece.stranded if s in place] for piece in (one, other)]
            if any(
                len(own) < min(2, len(p.stranded) / 2) or not own
                for own, p in zip(shared, (one, other), strict=True)
            ):
                continue
            pieces = [
                p.turn() if runs_against(p.stranded, [whole.stranded]) else p for p in (one, other)
            ]
            if max(shared[0]) <= min(shared[1]):
                return joined(*pieces)
            if max(shared[1]) <= min(shared[0]):
                return joined(*pieces[::-1])
        return None
