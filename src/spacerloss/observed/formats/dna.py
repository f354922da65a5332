"""Spacers as DNA: their sequences, and what their coordinates on a contig tell."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import median

from rapidfuzz.distance import Levenshtein

from spacerloss.common.errors import InputError, quoted

MAX_SPACER_LENGTH = 1000  # bases

_DNA = re.compile(r"[ACGTURYKMBDHVSWN]+", re.IGNORECASE | re.ASCII)
_COMPLEMENT = str.maketrans("ACGTURYKMBDHV", "TGCAAYRMKVHDB")


def is_dna(text: str, *, shortest: int = 15) -> bool:
    """Whether text is IUPAC letters, and too long to be an id."""
    return len(text) >= shortest and _DNA.fullmatch(text) is not None


def reverse_complement(sequence: str) -> str:
    return sequence.upper().translate(_COMPLEMENT)[::-1]


def typical(copies: Iterable[str]) -> str:
    """The commonest copy of a repeat. Of several, the one that is most like the others."""
    counts = Counter(copies)
    most = max(counts.values())

    def oddness(copy: str) -> tuple[int, str]:
        edits = sum(Levenshtein.distance(copy, other) for other in counts)
        return edits, min(copy.upper(), reverse_complement(copy))

    return min((copy for copy, count in counts.items() if count == most), key=oddness)


def length_in_name(contig: str) -> int | None:
    """SPAdes calls a contig NODE_1_length_52018_cov_31.4."""
    stated = re.search(r"NODE_\d+_length_(\d{1,15})_cov", contig)
    return int(stated[1]) if stated else None


def room_for(bases: int, repeat: str, spacers: Sequence[str]) -> int:
    """How many spacers like these fit between two that are this many bases apart."""
    period = len(repeat) + median(map(len, spacers[:20]))
    return max(round((bases - len(repeat)) / period), 0)


def as_dna(text: str, place: str) -> str:
    """A spacer that must be DNA."""
    if len(text) > MAX_SPACER_LENGTH:
        raise InputError(
            f"{place}: a sequence of {len(text):,} bases is past the limit of "
            f"{MAX_SPACER_LENGTH:,} for a spacer. If this is a genome, add --format genomes."
        )
    if not is_dna(text, shortest=1):
        raise InputError(f"{place}: the spacer {quoted(text)} is not a DNA sequence.")
    return text
