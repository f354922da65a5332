"""Spacers given as DNA: matching them on either strand, and turning arrays to agree."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise

from spacerloss.errors import InputError, counted, listing
from spacerloss.formats.dna import reverse_complement

MAX_TO_MERGE = 20_000  # distinct sequences; the work is quadratic

# An array as its spacers' names, each with +1 or -1 for the strand on which it was read.
_Stranded = dict[str, int]


def match_sequences(
    arrays: Mapping[str, list[str]], warnings: list[str], *, merge_distance: int = 0
) -> dict[str, list[str]]:
    """Give each spacer one name, whatever its case or strand, and turn arrays that run backward."""
    spellings = {s: s.upper().replace("U", "T") for array in arrays.values() for s in array}
    canonical = {s: min(dna, reverse_complement(dna)) for s, dna in spellings.items()}
    copies = Counter(canonical[s] for array in arrays.values() for s in array)
    merged = _merge(copies, merge_distance, warnings) if merge_distance else {}
    name, strand = {}, {}
    first_spelling: dict[str, str] = {}  # so that a message quotes what the user can search for
    for spelling, sequence in canonical.items():
        spacer, turn = merged.get(sequence, (sequence, 1))
        name[spelling] = first_spelling.setdefault(spacer, spelling)
        strand[spelling] = turn if spellings[spelling] == sequence else -turn

    backward = _backward({n: {name[s]: strand[s] for s in a} for n, a in arrays.items()}, warnings)
    if backward:
        warnings.append(
            f"Turned {counted(len(backward), 'array')} round to agree with the others: "
            f"{listing(sorted(backward))}."
        )
    return {n: [name[s] for s in a][:: -1 if n in backward else 1] for n, a in arrays.items()}


def _merge(copies: Counter[str], distance: int, warnings: list[str]) -> dict[str, tuple[str, int]]:
    """Map each sequence to the nearest commoner one within `distance` edits, and its strand."""
    from rapidfuzz.distance import Levenshtein
    from rapidfuzz.process import extractOne

    if len(copies) > MAX_TO_MERGE:
        raise InputError(
            f"--merge-distance takes at most {MAX_TO_MERGE:,} distinct sequences; there are more."
        )
    both_strands: list[str] = []
    merged = {}
    for sequence in sorted(copies, key=lambda s: (-copies[s], s)):
        match = extractOne(
            sequence, both_strands, scorer=Levenshtein.distance, score_cutoff=distance
        )
        if match is None:
            both_strands += [sequence, reverse_complement(sequence)]
        else:
            other_strand = match[2] % 2
            merged[sequence] = (both_strands[match[2] - other_strand], -1 if other_strand else 1)
    if merged:
        warnings.append(
            f"Merged {counted(len(merged), 'spacer sequence')} into others within "
            f"{counted(distance, 'edit')}."
        )
    return merged


def _backward(arrays: Mapping[str, _Stranded], warnings: list[str]) -> set[str]:
    """The arrays that run against the majority of those they are linked to by shared spacers."""
    carriers = defaultdict(list)
    for name in sorted(arrays, key=lambda name: (-len(arrays[name]), name)):
        for spacer in arrays[name]:
            carriers[spacer].append(name)
    placed: dict[str, _Stranded] = {}  # arrays as they are once turned
    holder: dict[str, str] = {}  # the first placed array that has each spacer
    backward: set[str] = set()
    for first in dict.fromkeys(names[0] for names in carriers.values()):
        if first in placed:
            continue
        group, queued, turned = [first], {first}, set()
        for name in group:
            array = arrays[name]
            neighbours = Counter(holder[s] for s in array if s in holder).most_common(5)
            if _runs_against(array, [placed[other] for other, _ in neighbours]):
                turned.add(name)
                array = {spacer: -array[spacer] for spacer in reversed(array)}
            placed[name] = array
            for spacer in array:
                if holder.setdefault(spacer, name) == name:
                    group += [other for other in carriers[spacer] if other not in queued]
                    queued.update(carriers[spacer])
        if 2 * len(turned) == len(group):
            warnings.append(
                f"As many arrays run one way as the other, so the leader end was taken from "
                f"{listing([first])}. If that is wrong, use --leader-last."
            )
        backward |= turned if 2 * len(turned) <= len(group) else queued - turned
    return backward


def _runs_against(array: _Stranded, others: list[_Stranded]) -> bool:
    """Order decides where it is clear. One swapped pair, or no pair, leaves it to the strands."""
    position = {spacer: index for index, spacer in enumerate(array)}
    pairs = {pair for other in others for pair in pairwise(s for s in other if s in array)}
    order = sum(1 if position[one] < position[two] else -1 for one, two in pairs)
    strand = sum(array[s] * other[s] for other in others for s in other if s in array)
    return order < -1 or (order <= 0 and strand < 0)
