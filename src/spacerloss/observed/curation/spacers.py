"""Giving each spacer one name, whatever its case, its strand or its small errors."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from rapidfuzz.distance import LCSseq, Levenshtein
from rapidfuzz.process import extractOne

from spacerloss.common.errors import InputError
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.observed.curation.arrays import Array, Candidate, NewNames, Stranded, turned
from spacerloss.observed.curation.holes import without_unread
from spacerloss.observed.curation.strands import runs_against
from spacerloss.observed.formats.dna import is_dna, reverse_complement
from spacerloss.observed.formats.records import Record
from spacerloss.observed.formats.repeats import aligned, repeat_strand, systems

_MOST_COMPARED = 10  # arrays, to judge where a spacer stands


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
) -> list[Array]:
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
        return [Array.of(record, is_dna=False) for record in records]

    names, name_of = _exact_names(spellings)
    arrays = _named(records, names)
    if distance == 0:
        return arrays
    unread = {name for dna, name in name_of.items() if 2 * dna.count("N") > len(dna)}
    merges = _variants(arrays, {dna: n for dna, n in name_of.items() if n not in unread}, distance)
    if distance is None:
        merges = _where_the_order_agrees(merges, arrays, notices)
    return without_unread([_merged(array, merges) for array in arrays], unread, notices)


def _named(records: Sequence[Record], names: NewNames) -> list[Array]:
    """A strain can take one piece of a phage from both strands, which makes two spacers.

    Their repeat tells them apart in the other strains too.
    """
    system = systems(record.repeat for record in records)
    strand = {repeat: aligned(head, repeat).strand for repeat, head in system.items()}
    # Each spacer with its strand beside the repeat, by strain and system.
    signs: dict[tuple[str, str], set[tuple[str, int]]] = defaultdict(set)
    for record in filter(lambda record: record.repeat, records):
        named = (names[spacer] for spacer in record.spacers)
        own = {(name, sign * strand[record.repeat]) for name, sign in named}
        signs[record.strain, system[record.repeat]] |= own
    twice = {name for own in signs.values() for name, sign in own if (name, -sign) in own}

    def renamed(record: Record) -> Array:
        own = {spacer: names[spacer] for spacer in record.spacers}
        for spacer, (name, sign) in own.items():
            if name in twice and sign == -strand.get(record.repeat, 0):
                own[spacer] = reverse_complement(name), sign
        return Array.of(record, is_dna=True).renamed(own)

    return list(map(renamed, records))


def _merged(array: Array, merges: NewNames) -> Array:
    own = {merges[s][0]: (s, merges[s][1]) for s in array.stranded if s in merges}
    return replace(array.renamed(merges), as_read=own) if own else array


def spell_by_locus(
    candidates: Sequence[Candidate], notices: list[Notice]
) -> dict[Candidate, dict[str, list[str]]]:
    """Give each spacer its commonest sequence in its locus. A commoner near copy may be another's.

    Returns each locus's spacers that have variants there, with those.
    """
    merged: dict[Candidate, dict[str, list[str]]] = {}
    strains = []
    for candidate in candidates:
        arrays = candidate.arrays.values()
        spellings = {spacer: Counter[tuple[str, int]]() for one in arrays for spacer in one.as_read}
        for array in arrays:
            for spacer in spellings.keys() & array.stranded:
                spellings[spacer][array.as_read.get(spacer, (spacer, 1))] += 1
        ranked = {
            spacer: sorted(own, key=lambda one: ("N" in one[0], -own[one], one[0] != spacer, one))
            for spacer, own in spellings.items()
            if own
        }
        best = {spacer: own[0] for spacer, own in ranked.items()}
        for array in arrays:
            if any(array.as_read.get(s, (s, 1)) != best[s] for s in best.keys() & array.stranded):
                strains.append(array.strain)
        candidate.arrays = {array.strain: array.renamed(best) for array in arrays}
        merged[candidate] = {x[0][0]: [name for name, _ in x[1:]] for x in ranked.values() if x[1:]}
    into = {one: s for own in merged.values() for s, variants in own.items() for one in variants}
    notices += [SPACERS_MERGED(strains, count=len(into), variants=into)] if into else []
    return merged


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
    """Two sequences stay apart if one array holds both, or if one was gained anew elsewhere.

    Amid older spacers, a copy in another place was moved there. Kept apart, it would be counted as
    lost from the very strains that have its twin.
    """
    carriers: dict[str, list[Array]] = defaultdict(list)
    for array in arrays if merges else ():
        for spacer in array.stranded:
            carriers[spacer].append(array)
    if_merged = cache(lambda array: array.renamed(merges).stranded)

    def may_be_new(spacer: str) -> bool:
        """No other strain has a spacer from one side of it, which would prove it to be older."""
        own, order = {array.strain for array in carriers[spacer]}, carriers[spacer][0].spacers
        sides = order[: order.index(spacer)], order[order.index(spacer) :]
        return any(all(a.strain in own for s in side for a in carriers[s]) for side in sides)

    kept: dict[str, tuple[str, int]] = {}
    elsewhere: dict[str, list[tuple[str, int]]] = defaultdict(list)  # variants that stay apart
    for variant, (spacer, strand) in merges.items():
        if not (own := carriers[variant]):
            continue
        for name, sign in [(spacer, 1), *elsewhere[spacer][:_MOST_COMPARED]]:
            others = carriers[name]
            if not others or not set(own).isdisjoint(others):
                continue
            alike = own[0].stranded[variant] * strand * sign * others[0].stranded.get(name, 0)
            if alike * (repeat_strand(own[0].repeat, others[0].repeat) or 0) < 0:
                continue  # it faces its repeat the other way
            sample = others[:: 1 + len(others) // _MOST_COMPARED]
            votes = (_same_position(spacer, if_merged(own[0]), if_merged(one)) for one in sample)
            rarer = (variant, name) if len(others) <= len(own) else (variant,)
            if sum(votes) >= 0 or not any(map(may_be_new, rarer)):
                kept[variant] = name, strand * sign
                others += own
                break
        else:
            elsewhere[spacer].append((variant, strand))
    if apart := [variant for variant in merges if variant not in kept]:
        strains = [array.strain for variant in apart for array in carriers[variant]]
        notices.append(SPACERS_KEPT_APART(strains, count=len(apart), spacers=apart))
    return kept


def _same_position(spacer: str, one: Stranded, other: Stranded) -> int:
    """−1 if it does not fit into the longest order that the two arrays have in common.

    Otherwise 1 if the arrays share spacers on both sides of it, and 0 if they cannot tell.
    """
    if runs_against({s: strand for s, strand in one.items() if s != spacer} or one, [other]):
        one = turned(one)
    shared = [[s for s in array if s in one and s in other] for array in (one, other)]
    without = [[s for s in order if s != spacer] for order in shared]
    if LCSseq.similarity(*shared) == LCSseq.similarity(*without):
        return -1
    return int(spacer in shared[0][1:-1])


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
