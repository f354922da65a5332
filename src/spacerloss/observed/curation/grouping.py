"""Which arrays are the same locus, by the spacers that they share.

The repeat says which system an array belongs to, and arrays of two systems never meet. Within a
system, shared spacers tell the loci apart. Arrays that share none are left to `placing`.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.observed.curation.arrays import Array, Candidate
from spacerloss.observed.curation.pieces import Relatives
from spacerloss.observed.curation.repeats import repeat_distance, repeat_strand

_MOST_TIED = 20  # candidates that one spacer ties to all its other carriers
_SAME_REPEAT = 1  # edits between two repeats that a single shared spacer may outweigh


PIECES_JOINED = Kind(
    "pieces_joined",
    Gravity.ROUTINE,
    "{count:split array} joined",
    "Joined the pieces of {count:split array}, in {strains}.",
)
PIECES_JOINED_BLINDLY = Kind(
    "pieces_joined_blindly",
    Gravity.CHECK,
    "Joined {count:split array}, where spacers missing at the break may pass for a loss",
    "Joined the pieces of {count:split array}, in {strains}. Spacers between the pieces may be "
    "missing.",
    "See whether the rate holds when you --exclude those strains.",
)


def group_by_spacers(arrays: Sequence[Array], notices: list[Notice]) -> list[Candidate]:
    candidates = _merged(_close_relatives(arrays), Relatives(arrays))
    joined = [array for one in candidates for array in one.arrays.values() if array.joined]
    # Where the pieces have coordinates on one contig, the room between them is known.
    notices += PIECES_JOINED.counting(sorted(array.strain for array in joined if array.span))
    notices += PIECES_JOINED_BLINDLY.counting(sorted(a.strain for a in joined if not a.span))
    return candidates


def _close_relatives(arrays: Sequence[Array]) -> list[Candidate]:
    """A quick start: an array goes with those that hold most of its spacers."""
    candidates: list[Candidate] = []
    home: dict[str, Candidate] = {}
    for array in sorted(arrays, key=lambda array: -len(array.stranded)):
        votes = Counter(home[spacer] for spacer in array.stranded if spacer in home)
        best = max(votes, key=votes.__getitem__, default=None)
        if (
            best is None
            or votes[best] < max(2, len(array.stranded) / 2)
            or array.strain in best.arrays
            or repeat_strand(best.repeat, array.repeat) is None
        ):
            candidates.append(best := Candidate(repeat=array.repeat))
        best.arrays[array.strain] = array
        for spacer in array.stranded:
            home.setdefault(spacer, best)
    return candidates


def _merged(candidates: list[Candidate], relatives: Relatives) -> list[Candidate]:
    """The pairs that share most go first. A strain in both must have pieces of one array."""
    merged_into: dict[Candidate, Candidate] = {}

    def latest(candidate: Candidate) -> Candidate:
        while candidate in merged_into:
            candidate = merged_into[candidate]
        return candidate

    refused = set()
    for pair, shared in _shared_spacers(candidates).most_common():
        one, other = sorted(map(latest, pair), key=lambda candidate: -len(candidate.arrays))
        if one is other or (one, other) in refused:
            continue
        # Two systems can take the same piece of a phage, so one spacer never outvotes a repeat.
        if shared == 1 and repeat_distance(one.repeat, other.repeat) > _SAME_REPEAT:
            continue
        if (arrays := _arrays_to_add(one, other, relatives)) is None:
            refused.add((one, other))
        else:
            one.arrays |= arrays
            merged_into[other] = one
    return [candidate for candidate in candidates if candidate not in merged_into]


def _shared_spacers(candidates: list[Candidate]) -> Counter[tuple[Candidate, Candidate]]:
    carriers = defaultdict(list)
    for candidate in candidates:
        for spacer in candidate.spacers:
            carriers[spacer].append(candidate)
    return Counter(
        (first, other)
        for own in carriers.values()
        for index, first in enumerate(own[:_MOST_TIED])
        for other in own[index + 1 :]
    )


def _arrays_to_add(
    one: Candidate, other: Candidate, relatives: Relatives
) -> dict[str, Array] | None:
    """The other's arrays, joined to any of the same strain; None if the two cannot be one locus."""
    if repeat_strand(one.repeat, other.repeat) is None:
        return None
    arrays = {}
    for strain, array in other.arrays.items():
        joined = relatives.join(one.arrays[strain], array) if strain in one.arrays else array
        if joined is None:
            return None
        arrays[strain] = joined
    return arrays
