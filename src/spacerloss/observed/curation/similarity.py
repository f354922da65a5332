"""Which DNA sequences are variants of one spacer, judged by the sequences alone."""

import math
from collections import defaultdict

from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import extractOne

from spacerloss.common.errors import InputError
from spacerloss.observed.curation.arrays import NewNames
from spacerloss.observed.formats.dna import reverse_complement

# Distinct sequences, for a distance that the user sets: the work is quadratic.
MAX_TO_MERGE = 20_000
_MOST_EDITS = 3
_MOST_SHIFT, _MOST_EXTRA = 8, 30  # bases of the shorter that may stick out, and of the longer
# Two sequences must agree on this many bases, and on three more for each edit. Unrelated ones do so
# about once in 10^10 pairs.
_SHORTEST_OVERLAP, _BASES_PER_EDIT = 20, 3
_FULLEST = 30  # a seed in more sequences than this is a piece of the repeat


def similar(commonest_first: list[str]) -> NewNames:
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


def within(distance: int, commonest_first: list[str]) -> NewNames:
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
