"""Turning arrays so that all which share a repeat or spacers run the same way."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from spacerloss.observed.curation.arrays import Array, Stranded, turned
from spacerloss.observed.formats.dna import reverse_complement

_CLEAR_ORDER = 3  # pairs of neighbouring spacers that it takes to overrule a repeat
_MOST_COMPARED = 5  # arrays, to judge which way one runs


class Linked(NamedTuple):
    """Arrays that shared spacers link, or their hints."""

    members: list[Array]
    backward: set[Array]  # those that run against the majority, or in a tie against the first


def link(
    arrays: Sequence[Array], hints: Sequence[int] = (), *, as_written: bool = False
) -> list[Linked]:
    """Each array is compared with those already settled, starting from the longest.

    A hint of +1 or −1 says how an array runs apart from its spacers, as its repeat does. All the
    arrays that have one are linked, and only the clear order of several spacers overrules it.

    Arrays that a user wrote most likely run alike. Two strains can take the same piece of a phage
    from either strand, so `as_written` asks for several shared spacers to link two arrays.
    """
    hint = dict(zip(arrays, hints or [0] * len(arrays), strict=True))
    ranked = sorted(arrays, key=lambda array: (not hint[array], -len(array.stranded)))
    carriers = defaultdict(list)
    for array in ranked:
        for spacer in array.stranded:
            carriers[spacer].append(array)
    settled: dict[Array, Stranded] = {}  # as they run once turned
    first_with: dict[str, Array] = {}  # the first settled array that has each spacer
    found: list[Linked] = []
    for start in ranked:
        if start in settled:
            continue
        if not (found and hint[start]):
            found.append(Linked([], set()))
            first_with = {}
        queue, queued = [start], {start}
        for array in queue:
            spacers = array.stranded
            votes = Counter(first_with[s] for s in spacers if s in first_with)
            enough = min(_CLEAR_ORDER, max(len(spacers), 2))
            if as_written and array is not start and not hint[array] and votes.total() < enough:
                queued.remove(array)  # until more of its spacers are settled
                continue
            found[-1].members.append(array)
            relatives = [settled[other] for other, _ in votes.most_common(_MOST_COMPARED)]
            if runs_against(spacers, relatives, hint[array]):
                found[-1].backward.add(array)
                spacers = turned(spacers)
            settled[array] = spacers
            for spacer in spacers:
                if first_with.setdefault(spacer, array) is array:
                    queue += [x for x in carriers[spacer] if x not in queued and x not in settled]
                    queued.update(carriers[spacer])
    return list(map(_with_the_majority, found))


def _with_the_majority(linked: Linked) -> Linked:
    members, backward = linked
    excess = 2 * len(backward) - len(members)
    is_majority = excess > 0 or (excess == 0 and members[0] in backward)
    return Linked(members, set(members) - backward) if is_majority else linked


def running_alike(arrays: Sequence[Array], backward: set[Array]) -> list[Array]:
    """Turn the `backward` arrays, and then tell apart the two strands of one sequence.

    A spacer keeps its strand beside the repeat for good. So a copy on the other strand was gained
    anew, from the same piece of a phage. The rarer copy is renamed to its reverse complement.
    """
    arrays = [array.turn() if array in backward else array for array in arrays]
    copies = Counter(pair for array in arrays if array.repeat for pair in array.stranded.items())
    rarer = {
        (spacer, strand)
        for (spacer, strand), count in copies.items()
        if (count, strand) < (copies[spacer, -strand], -strand)
    }

    def renamed(array: Array) -> Array:
        own = rarer.intersection(array.stranded.items())
        return array.renamed({spacer: (reverse_complement(spacer), 1) for spacer, _ in own})

    return [renamed(array) if rarer and array.repeat else array for array in arrays]


def against_the_order(arrays: Sequence[Array]) -> list[Array]:
    """The arrays whose neighbouring spacers most other arrays have the other way round."""
    seen = Counter(pair for array in arrays for pair in pairwise(array.stranded))

    def vote(one: str, two: str) -> int:
        lead = seen[two, one] - (seen[one, two] - 1)  # an array does not vote for itself
        return (lead > 0) - (lead < 0)

    return [a for a in arrays if sum(vote(*pair) for pair in pairwise(a.stranded)) >= _CLEAR_ORDER]


def runs_against(array: Stranded, others: list[Stranded], hint: int = 0) -> bool:
    """Order decides where it is clear. Otherwise the hint does, or the spacers' strands."""
    position = {spacer: index for index, spacer in enumerate(array)}
    pairs = {pair for other in others for pair in pairwise(s for s in other if s in array)}
    order = sum(1 if position[one] < position[two] else -1 for one, two in pairs)
    if hint and abs(order) < _CLEAR_ORDER:
        return hint < 0
    strand = sum(array[s] * other[s] for other in others for s in other if s in array)
    return order < -1 or (order <= 0 and strand < 0)
