"""Giving each spacer one name, whatever its case, its strand or its small errors."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import extractOne

from spacerloss.common.errors import InputError
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.observed.curation.arrays import Array, NewNames, Stranded, turned
from spacerloss.observed.curation.holes import without_unread
from spacerloss.observed.curation.strands import runs_against
from spacerloss.observed.formats.dna import is_dna, reverse_complement
from spacerloss.observed.formats.records import Record

_MOST_COMPARED = 10  # arrays, to judge where a spacer stands


class Matched(NamedTuple):
    arrays: list[Array]
    merged: dict[str, list[str]]  # a spacer, and the variants that took its name


NOT_ALL_DNA = Kind(
    "not_all_dna",
    Gravity.CHECK,
    "Not every spacer is a DNA sequence, so near copies count as different spacers",
    "Not every spacer is a DNA sequence, so all were compared as text.",
    "Give all spacers as sequences, or all as ids.",
)
SPACERS_MERGED = Kind(
    "spacers_merged",
    Gravity.ROUTINE,
    "{count:spacer variant} merged",
    "Merged {count:spacer sequence} into others that are nearly the same, {variants:into}.",
    "--json lists them, and --merge-distance 0 keeps them apart.",
)


def match_spacers(
    records: Sequence[Record], distance: int | None, notices: list[Notice]
) -> Matched:
    """`distance` is a number of plain edits; None asks for the default, which knows more."""
    spellings = Counter(spacer for record in records for spacer in record.spacers)
    any_dna = any(map(is_dna, spellings))
    if not (any_dna and all(is_dna(spacer, shortest=1) for spacer in spellings)):
        if distance:
            raise InputError("--merge-distance needs DNA sequences, and these arrays have ids.")
        if any_dna:
            notices.append(
                NOT_ALL_DNA(r.strain for r in records if not all(map(is_dna, r.spacers)))
            )
        return Matched([Array.of(record, is_dna=False) for record in records], {})

    names, name_of = _exact_names(spellings)
    arrays = [Array.of(record, is_dna=True).renamed(names) for record in records]
    if distance == 0:
        return Matched(arrays, {})
    unread = {name for dna, name in name_of.items() if 2 * dna.count("N") > len(dna)}
    merges = _variants(arrays, {dna: n for dna, n in name_of.items() if n not in unread}, distance)
    if distance is None:
        merges = _where_the_order_agrees(merges, arrays, notices)
    renamed = without_unread([array.renamed(merges) for array in arrays], unread, notices)

    merged = defaultdict(list)
    for variant, (spacer, _) in merges.items():
        merged[spacer].append(variant)
    if merges:
        strains = [array.strain for array in arrays if not merges.keys().isdisjoint(array.stranded)]
        variants = {variant: spacer for variant, (spacer, _) in merges.items()}
        notices.append(SPACERS_MERGED(strains, count=len(merges), variants=variants))
    return Matched(renamed, dict(merged))


def _exact_names(spellings: Counter[str]) -> tuple[NewNames, dict[str, str]]:
    """One name for a sequence in any case and on either strand: by spelling, and by sequence.

    The name is its commonest spelling, which the user can look for when a message quotes it. Its
    plus strand is the one that comes first in the alphabet.
    """
    names, name_of = {}, dict[str, str]()
    for spelling, _ in spellings.most_common():
        dna = spelling.upper().replace("U", "T")
        plus = min(dna, reverse_complement(dna))
        names[spelling] = name_of.setdefault(plus, spelling), 1 if plus == dna else -1
    return names, name_of


def sequences_as_read(arrays: Sequence[Array]) -> dict[str, str]:
    """Each spacer's sequence on the strand that the arrays run along. Ids have none.

    A spacer's name may spell either strand. The arrays must all run one way.
    """
    strands = Counter[str]()
    for array in arrays:
        strands.update(array.stranded)
    sequences = {}
    for spacer in strands if any(strands.values()) else ():
        plus, minus = sorted((spacer.upper().replace("U", "T"), reverse_complement(spacer)))
        sequences[spacer] = minus if strands[spacer] < 0 else plus
    return sequences


def _variants(arrays: list[Array], name_of: dict[str, str], distance: int | None) -> NewNames:
    """The spacers whose sequences are nearly that of a commoner one."""
    copies = Counter(spacer for array in arrays for spacer in array.spacers)
    ranked = sorted(
        name_of, key=lambda dna: (-copies[name_of[dna]], distance is None and "N" in dna, dna)
    )
    merges = _within(distance, ranked) if distance else similar_sequences(ranked)
    return {name_of[variant]: (name_of[dna], strand) for variant, (dna, strand) in merges.items()}


SPACERS_KEPT_APART = Kind(
    "spacers_kept_apart",
    Gravity.ROUTINE,
    "{count:similar spacer} kept apart",
    "Kept {count:sequence} apart from a similar one, since the two stand in different places: "
    "{spacers:2}.",
)


def _where_the_order_agrees(
    merges: NewNames, arrays: list[Array], notices: list[Notice]
) -> NewNames:
    """Two sequences stay apart if one array holds both, or if they stand in different places."""
    involved = {*merges, *(spacer for spacer, _ in merges.values())}
    carriers: dict[str, list[Array]] = defaultdict(list)
    for array in arrays:
        for spacer in involved.intersection(array.stranded):
            carriers[spacer].append(array)
    if_merged = {array: array.renamed(merges).stranded for array in set().union(*carriers.values())}
    kept = {}
    for variant, (spacer, strand) in merges.items():
        own, others = carriers[variant], carriers[spacer]
        sample = others[:: 1 + len(others) // _MOST_COMPARED]
        votes = [_same_position(spacer, if_merged[own[0]], if_merged[other]) for other in sample]
        if set(own).isdisjoint(others) and sum(votes) >= 0:
            kept[variant] = spacer, strand
            carriers[spacer] += own
    if apart := [variant for variant in merges if variant not in kept]:
        strains = [array.strain for variant in apart for array in carriers[variant]]
        notices.append(SPACERS_KEPT_APART(strains, count=len(apart), spacers=apart))
    return kept


def _same_position(spacer: str, one: Stranded, other: Stranded) -> int:
    """−1 if a third spacer is ahead of it in one array and behind it in the other.

    Otherwise 1 if the arrays share spacers on both sides of it, and 0 if they cannot tell.
    """
    if runs_against({s: strand for s, strand in one.items() if s != spacer} or one, [other]):
        one = turned(one)
    shared = [[s for s in array if s in one and s in other] for array in (one, other)]
    ahead = [set(order[: order.index(spacer)]) for order in shared]
    return -1 if ahead[0] != ahead[1] else int(0 < len(ahead[0]) < len(shared[0]) - 1)


# Distinct sequences, for a distance that the user sets: the work is quadratic.
MAX_TO_MERGE = 20_000
_MOST_EDITS = 3
_MOST_SHIFT, _MOST_EXTRA = 8, 30  # bases of the shorter that may stick out, and of the longer
# Two sequences must agree on this many bases, and on three more for each edit. Unrelated ones do so
# about once in 10^10 pairs.
_SHORTEST_OVERLAP, _BASES_PER_EDIT = 20, 3
_FULLEST = 30  # a seed in more sequences than this is a piece of the repeat


def similar_sequences(commonest_first: list[str]) -> NewNames:
    """Allow for a few edits, Ns, a shifted boundary and a piece of repeat.

    Only sequences that share a seed are compared. Seeds grow with the number of sequences, so that
    each meets about as many others however many there are.
    """
    size = max(8, math.ceil(math.log(4 * len(commonest_first) + 1, 4)))
    seeds: dict[str, list[tuple[str, int]]] = defaultdict(list)
    merges = {}
    for sequence in commonest_first:
        matches = [
            (edits, other, strand)
            for strand, text in ((1, sequence), (-1, reverse_complement(sequence)))
            for other, shift in {
                (other, offset - start)
                for start in range(len(text) - size + 1)
                for other, offset in seeds.get(text[start : start + size], ())
            }
            if (edits := _edits(text, other, shift)) is not None
        ]
        if matches:
            merges[sequence] = min(matches)[1:]
            continue
        for offset in {*range(0, len(sequence) - size, size), max(len(sequence) - size, 0)}:
            if len(holders := seeds[sequence[offset : offset + size]]) < _FULLEST:
                holders.append((sequence, offset))
    return merges


def _edits(one: str, other: str, shift: int) -> int | None:
    """The edits in the overlap, when `one` starts at `shift` in `other`; None if too many."""
    shorter, longer = sorted((len(one), len(other)))
    one, other = one[max(-shift, 0) :], other[max(shift, 0) :]
    overlap = min(len(one), len(other))
    if overlap < max(shorter - _MOST_SHIFT, _SHORTEST_OVERLAP) or longer > shorter + _MOST_EXTRA:
        return None
    one, other = one[:overlap], other[:overlap]
    unknown = one.count("N") + other.count("N")
    allowed = min(_MOST_EDITS, (overlap - unknown - _SHORTEST_OVERLAP) // _BASES_PER_EDIT)
    hopeless = 2 * allowed + unknown  # past this, no trimming of the ends can help
    if allowed < 0 or Levenshtein.distance(one, other, score_cutoff=hopeless) > hopeless:
        return None
    # An insertion or a deletion pushes the ends out of step, which is no further edit.
    cuts = [(max(step, 0), max(-step, 0)) for step in range(-allowed, allowed + 1)]
    edits = min(
        Levenshtein.distance(one[a : overlap - b], other[c : overlap - d])
        for a, c in cuts
        for b, d in cuts
    )
    return edits if edits <= allowed + unknown else None


def _within(distance: int, commonest_first: list[str]) -> NewNames:
    """Merge each sequence into the nearest commoner one within `distance` edits."""
    if len(commonest_first) > MAX_TO_MERGE:
        raise InputError(
            f"--merge-distance takes at most {MAX_TO_MERGE:,} distinct sequences; there are more. "
            "The default matching has no such limit."
        )
    both_strands: list[str] = []
    merges = {}
    for sequence in commonest_first:
        match = extractOne(
            sequence, both_strands, scorer=Levenshtein.distance, score_cutoff=distance
        )
        if match is None:
            both_strands += [sequence, reverse_complement(sequence)]
        else:
            other_strand = match[2] % 2
            merges[sequence] = (both_strands[match[2] - other_strand], -1 if other_strand else 1)
    return merges
