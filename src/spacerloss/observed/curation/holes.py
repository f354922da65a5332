"""Spacers that an array has but that are unknown, which must not count as lost.

An unread spacer is mostly N. A hole is room in a finder's coordinates. In both cases, related
arrays show what must stand between the same two neighbours. Where they do not, the array gets a
break.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise

from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.observed.curation.arrays import Array, Stranded, turned
from spacerloss.observed.formats.records import Hole

UNREAD_SPACERS_FILLED = Kind(
    "unread_spacers_filled",
    Gravity.ROUTINE,
    "{count:unreadable spacer} filled in",
    "{count:spacer} in {strains} had mostly N for bases, and could be told from the spacers on "
    "both sides.",
)


def without_unread(arrays: list[Array], unread: set[str], notices: list[Notice]) -> list[Array]:
    """An unread spacer is the one that other arrays have between its neighbours, if they agree."""
    if not unread:
        return arrays
    between: dict[frozenset[str], set[str]] = defaultdict(set)
    for piece in (piece for array in arrays for piece in array.pieces):
        for spacer, pair in _with_neighbours(piece):
            if "" not in pair and unread.isdisjoint({spacer, *pair}):
                between[pair].add(spacer)
    result, filled = [], []  # a strain for each spacer that is filled in
    for array in arrays:
        pieces: list[list[str]] = []
        for piece in array.pieces:
            pieces.append([])
            for spacer, pair in _with_neighbours(piece):
                if spacer not in unread:
                    pieces[-1].append(spacer)
                elif len(choices := between[pair] - array.stranded.keys()) == 1:
                    pieces[-1] += choices
                    filled.append(array.strain)
                else:
                    pieces.append([])
        result.append(array.with_pieces(pieces))
    notices += UNREAD_SPACERS_FILLED.counting(filled)
    return result


def _with_neighbours(piece: list[str]) -> Iterator[tuple[str, frozenset[str]]]:
    """Each spacer, and those on both sides of it. Past an end stands ""."""
    padded = ["", *piece, ""]
    return zip(piece, map(frozenset, zip(padded, padded[2:], strict=False)), strict=True)


MISSED_SPACERS_FILLED = Kind(
    "missed_spacers_filled",
    Gravity.ROUTINE,
    "{count:missed spacer} filled in",
    "The finder's coordinates leave room for {count:spacer} that it did not report, in "
    "{strains}. Strains with spacers in the same place told what must be there.",
)


def fill_holes(arrays: dict[str, Array], notices: list[Notice]) -> dict[str, Array]:
    """One locus's arrays, with each hole filled in or else made a break."""
    result, filled = dict(arrays), list[str]()  # a strain for each spacer that is filled in
    for strain, array in arrays.items():
        for hole in array.holes:
            new = _likely_spacers(hole, array, arrays.values())
            pieces = [part for one in result[strain].pieces for part in _mended(one, hole, new)]
            result[strain] = replace(result[strain], stranded=new | result[strain].stranded)
            result[strain] = result[strain].with_pieces(pieces)
            filled += [strain] * len(new)
    notices += MISSED_SPACERS_FILLED.counting(filled)
    return result


def _likely_spacers(hole: Hole, array: Array, relatives: Collection[Array]) -> Stranded:
    """From the closest relative that has just as many between the hole's neighbours, if any has."""
    options = []
    for other in relatives:
        stretch = {s: sign for s, sign in _between(hole, other).items() if s not in array.stranded}
        if len(stretch) == hole.size:
            options.append((len(other.stranded.keys() & array.stranded), stretch))
    return max(options, key=lambda option: option[0], default=(0, {}))[1]


def _between(hole: Hole, array: Array) -> Stranded:
    for piece in array.pieces:
        if hole.after in piece and hole.before in piece:
            one, other = piece.index(hole.after), piece.index(hole.before)
            stretch = {s: array.stranded[s] for s in piece[min(one, other) + 1 : max(one, other)]}
            return stretch if one < other else turned(stretch)
    return {}


def _mended(piece: list[str], hole: Hole, new: Stranded) -> list[list[str]]:
    """The piece with the new spacers in the hole or, if there are none, parted there."""
    for index, pair in enumerate(pairwise(piece), 1):
        if pair == (hole.after, hole.before):
            ahead, behind = piece[:index], piece[index:]
            return [[*ahead, *new, *behind]] if new else [ahead, behind]
    return [piece]
