"""Arrays that a finder or an assembler has split: which pieces are one array, and in what order."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import chain, combinations, islice, pairwise, product

from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.observed.curation.arrays import Array
from spacerloss.observed.curation.strands import link
from spacerloss.observed.formats.dna import room_for
from spacerloss.observed.formats.records import Hole
from spacerloss.observed.formats.repeats import repeat_strand, strands_by_repeat, systems

_WIDEST_SPLIT = 500  # bases between two pieces that need no other evidence: a few spacers
_WIDEST_IN_GENOME = 200  # the same where we have cut the genome, and so missed hardly any spacer
_WIDEST_ELEMENT = 3000  # bases of an insertion sequence. No set of cas genes is as short
_WIDEST_OVERLAP = 100  # bases
_WIDEST_INSERTION = 10_000  # bases between two pieces that another strain has as one array
_MOST_SHARED = 2  # spacers in two pieces of one array: an assembler's contigs overlap a little
_MOST_RELATIVES = 30  # for each spacer, and ten times as many in all


def bases_between(one: Array, other: Array) -> int | None:
    """None unless the arrays have coordinates on one contig."""
    if not (one.span and other.span and one.contig == other.contig):
        return None
    return max(one.span[0], other.span[0]) - min(one.span[1], other.span[1])


def are_neighbours(one: Array, other: Array) -> bool:
    """Whether no more than an insertion lies between them, on one contig."""
    return (bases := bases_between(one, other)) is not None and bases <= _WIDEST_INSERTION


def _joined(first: Array, second: Array) -> Array:
    """Two pieces that run the same way. Unless they overlap, a hole or a break lies between."""
    (*ahead, one), (other, *behind) = map(_without_end, (first.pieces, second.pieces), (-1, 0))
    overlap = _overlap(one, other)
    middle, span, holes = [one + other[overlap:]] if overlap else [one, other], None, []
    bases = bases_between(first, second)
    if first.span and second.span and bases is not None and bases <= _WIDEST_INSERTION:
        span = min(first.span[0], second.span[0]), max(first.span[1], second.span[1])
        is_gap = first.open_ends[1] and second.open_ends[0]  # whose length is only a guess
        if first.repeat and one and other and not is_gap and not (overlap and bases > 0):
            # The last repeat of one piece and the first of the other lie between their spacers too.
            size = room_for(bases + 2 * len(first.repeat), first.repeat, one + other)
            if not (size and first.flanks):  # in a genome, we have found all that is there
                middle, holes = [one + other], [Hole(one[-1], other[0], size)] if size else []
    both = replace(
        max(first, second, key=lambda piece: len(piece.spacers)),
        stranded=first.stranded | second.stranded,
        holes=(*first.holes, *holes, *second.holes),
        span=span,
        short=first.short and second.short,
        closed=(first.closed[0], second.closed[1]),
        worn=(first.worn[0], second.worn[1]),
        flanks=first.flanks + second.flanks,
        as_read=first.as_read | second.as_read,
        joined=True,
    )
    return both.with_pieces([*ahead, *middle, *behind]).judged_by_ends()


def _overlap(one: list[str], other: list[str]) -> int:
    """How many spacers the one ends with, and the other starts with."""
    sizes = (len(one) - at for at, spacer in enumerate(one) if other[:1] == [spacer])
    return next((size for size in sizes if one[-size:] == other[:size]), 0)


def _without_end(pieces: list[list[str]], end: int) -> list[list[str]]:
    """Without the empty piece that stands for an unknown stretch at this end, 0 or −1."""
    if len(pieces) > 1 and not pieces[end]:
        del pieces[end]
    return pieces


def without_overlaps(arrays: Sequence[Array]) -> list[Array]:
    """Where contigs overlap, or a circular one does so with itself, each stretch counts once."""
    by_strain, result = defaultdict(list), []
    for array in arrays:
        by_strain[array.strain].append(array)
    for own in by_strain.values():
        kept: list[Array] = []
        holder: dict[str, int] = {}  # for each spacer, the place of a kept array that has it
        for array in sorted(own, key=lambda one: (-len(one.spacers), any(one.open_ends))):
            for place in sorted({holder[s] for s in array.stranded if s in holder}):
                if both := _overlapping(kept[place], array):
                    kept[place] = both
                    break
            else:
                place = len(kept)
                kept.append(array)
            holder |= dict.fromkeys(array.stranded, place)
        result += kept
    rank = {array.place: index for index, array in enumerate(arrays)}
    return sorted(result, key=lambda array: rank[array.place])


def _overlapping(longer: Array, shorter: Array) -> Array | None:
    """The two as one array, if the shorter lies within the longer or continues it past a break."""
    if not (longer.span and shorter.span):
        return None
    is_opposite = sum(sign * longer.stranded.get(s, 0) for s, sign in shorter.stranded.items()) < 0
    shorter = shorter.turn() if is_opposite else shorter
    if "\n".join(["", *shorter.spacers, ""]) in "\n".join(["", *longer.spacers, ""]):
        return longer if any(shorter.open_ends) or len(shorter.spacers) > _MOST_SHARED else None
    for first, second in ((longer, shorter), (shorter, longer)):
        is_open = first.open_ends[1] and second.open_ends[0]
        if is_open and _overlap(first.spacers, second.spacers) > _MOST_SHARED:
            return _joined(first, second)
    return None


def join_neighbours(arrays: Sequence[Array]) -> list[Array]:
    """Join arrays with one repeat that all but touch, or that an insertion has parted."""
    contigs = defaultdict(list)
    for array in arrays:
        contigs[array.strain, array.contig].append(array)
    rows = [sorted(own, key=lambda array: array.span or (0, 0)) for own in contigs.values()]
    continuing = _continuing([pair for row in rows for pair in pairwise(row)])
    result: list[Array] = []
    for array in chain(*rows):
        result.append(_joined(result.pop(), array) if array in continuing else array)
    return result


def _continuing(neighbours: list[tuple[Array, Array]]) -> set[Array]:
    """The second of each pair that is one array.

    Two loci may lie as close as an insertion puts two pieces. But one of them then has its leader
    in the gap, and so the spacers that face gaps of that size differ from strain to strain.
    """
    found, by_size = set(), defaultdict(list)
    system = systems(first.repeat for first, _ in neighbours)
    for first, second in neighbours:
        bases, strand = bases_between(first, second), repeat_strand(first.repeat, second.repeat)
        if bases is None or strand not in (0, 1):
            continue
        is_searched = first.flanks and not first.open_ends[1]
        if -_WIDEST_OVERLAP < bases <= (_WIDEST_IN_GENOME if is_searched else _WIDEST_SPLIT):
            found.add(second)
        elif 0 < bases <= _WIDEST_ELEMENT and first.repeat and not overlap_too_much(first, second):
            by_size[system[first.repeat], round(bases, -2)].append((first, second))
    for pairs in by_size.values():
        if len({frozenset(first.spacers[-1:] + second.spacers[:1]) for first, second in pairs}) < 3:
            found |= {second for _, second in pairs}
    return found


def meet_at_breaks(pieces: Sequence[Array]) -> bool:
    """Whether a strain's pieces can form one array, with only ends of contigs facing each other."""
    outer = [piece for piece in pieces if not all(piece.open_ends)]
    if len(outer) > 2 or not all(any(piece.open_ends) for piece in outer):
        return False
    if len(outer) == 2:
        one, other = outer
        same_side = 1 if one.open_ends == other.open_ends else -1
        if repeat_strand(one.repeat, other.repeat) == same_side:
            return False
    return not any(overlap_too_much(*pair) for pair in combinations(pieces, 2))


def overlap_too_much(one: Array, other: Array) -> bool:
    return len(one.stranded.keys() & other.stranded) > _MOST_SHARED


class Relatives:
    """Other strains' arrays, which can show two of one strain's arrays to be pieces of one."""

    def __init__(self, arrays: Sequence[Array]) -> None:
        self._carriers: dict[str, list[Array]] = defaultdict(list)
        for array in arrays:
            for spacer in array.stranded:
                self._carriers[spacer].append(array)

    def allow(self, some: list[Array], others: list[Array]) -> bool:
        """Whether one strain's pieces are one array, by their ends or as a relative has them."""
        if meet_at_breaks(some + others):
            return True
        pairs = list(product(some, others))
        if any(overlap_too_much(*pair) for pair in pairs):
            return False
        return any(self._span_both(*pair) for pair in pairs)

    def _span_both(self, one: Array, other: Array) -> bool:
        if (bases_between(one, other) or 0) > _WIDEST_INSERTION:
            return False
        shorter = min(one, other, key=lambda piece: len(piece.stranded))
        carriers = (a for s in shorter.stranded for a in self._carriers[s][:_MOST_RELATIVES])
        relatives = dict.fromkeys(array for array in carriers if array.strain != one.strain)
        return any(_has_in_turn(a, one, other) for a in islice(relatives, 10 * _MOST_RELATIVES))


def _has_in_turn(relative: Array, *pieces: Array) -> bool:
    """Whether another strain's array holds spacers of one piece, and then those of the other.

    It must have two of each piece, or one if the piece has only two. One is enough too if at most
    one spacer, which the split may have destroyed, lies between the two pieces' spacers.
    """
    position = {spacer: index for index, spacer in enumerate(relative.stranded)}
    stretches, is_enough = [], True
    for piece in pieces:
        if not (shared := [position[spacer] for spacer in piece.stranded if spacer in position]):
            return False
        is_enough &= len(shared) > 1 or len(piece.stranded) <= 2
        stretches.append((min(shared), max(shared)))
    (_, end), (start, _) = sorted(stretches)
    return end < start + _MOST_SHARED and (is_enough or end < start <= end + 2)


PIECES_JOINED = Kind(
    "pieces_joined",
    Gravity.ROUTINE,
    "{count:split array} joined",
    "Joined the pieces of {count:split array}, in {strains}.",
)
PIECES_LEFT_OUT = Kind(
    "pieces_left_out",
    Gravity.CHECK,
    "Left out {count:piece} of an array that nothing could place",
    "Left out {count:piece} of an array that neither relatives nor the ends of contigs could "
    "place: {places:3}. The arrays of {strains} are unknown there.",
    "If you know the place, add it to the table that --write-arrays gives.",
)


def assemble(pieces: Mapping[str, list[Array]], notices: list[Notice]) -> dict[str, Array]:
    """Each strain's array, from the pieces of all the strains in one locus."""
    arrays = {strain: own[0] for strain, own in pieces.items()}
    everything, left_out = [piece for own in pieces.values() for piece in own], list[Array]()
    if len(everything) > len(arrays):
        aligned, group = dict[Array, Array](), dict[Array, int]()
        hints = strands_by_repeat([piece.repeat for piece in everything])
        for number, (members, backward) in enumerate(link(everything, hints)):
            aligned |= {piece: piece.turn() if piece in backward else piece for piece in members}
            group |= dict.fromkeys(members, number)
        order = _Order(aligned.values())
        for strain, own in pieces.items():
            longest, *others = sorted(own, key=lambda piece: -len(piece.spacers))
            row = [aligned[longest]]
            for piece in others:
                place = order.place(aligned[piece], row) if group[piece] == group[longest] else None
                if place is None:
                    left_out.append(piece)
                else:
                    row.insert(place, aligned[piece])
            if others:
                array = reduce(_joined, row)
                arrays[strain] = array if array.span and len(row) == len(own) else _as_draft(array)
    notices += PIECES_JOINED.counting(strain for strain, array in arrays.items() if array.joined)
    notices += left_out_pieces(left_out)
    return arrays


def _as_draft(array: Array) -> Array:
    """An array on several contigs is not whole, and may have more pieces past an unsure end."""
    start, end = ([] if closed else [list[str]()] for closed in array.closed)
    array = array.with_pieces([*start, *array.pieces, *end])
    return replace(array, whole=not array.breaks)


def left_out_pieces(pieces: Sequence[Array]) -> list[Notice]:
    places = [piece.place for piece in pieces]
    return PIECES_LEFT_OUT.counting((piece.strain for piece in pieces), places=places)


class _Order:
    """Which of two pieces comes first, among pieces that all run the same way."""

    def __init__(self, pieces: Collection[Array]) -> None:
        self._next = defaultdict(set)
        for piece in pieces:
            for spacer, following in pairwise(piece.spacers):
                self._next[spacer].add(following)

    def place(self, piece: Array, row: list[Array]) -> int | None:
        """Where a piece belongs in a row of pieces; None unless its order with each is known."""
        signs = [self._sign(other, piece) for other in row]
        return signs.count(1) if all(signs) and signs == sorted(signs, reverse=True) else None

    def _sign(self, one: Array, other: Array) -> int:
        """1 if `one` is first, −1 if `other` is, 0 if unknown.

        The two true ends of an array leave no doubt. Otherwise relatives count before ends.
        """
        if overlap_too_much(one, other):
            return 0
        if {one.closed, other.closed} == {(True, False), (False, True)}:
            return 1 if one.closed[0] else -1
        by_ends = (one.closed[0] or other.closed[1]) - (other.closed[0] or one.closed[1])
        return self._leads_to(one, other) - self._leads_to(other, one) or by_ends

    def _leads_to(self, one: Array, other: Array) -> bool:
        goal = other.stranded.keys() - one.stranded
        return any(spacer in goal for spacer in self._reached(one.stranded.keys() - other.stranded))

    def _reached(self, start: set[str]) -> Iterator[str]:
        queue, seen = list(start), set(start)
        for spacer in queue:
            yield spacer
            queue += self._next[spacer] - seen
            seen |= self._next[spacer]
