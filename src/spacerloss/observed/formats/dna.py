"""Spacers as DNA."""

import re

_DNA = re.compile(r"[ACGTURYKMBDHVSWN]+", re.IGNORECASE | re.ASCII)
_COMPLEMENT = str.maketrans("ACGTURYKMBDHV", "TGCAAYRMKVHDB")


def is_dna(text: str, *, shortest: int = 15) -> bool:
    """Whether text is IUPAC letters, and too long to be an id."""
    return len(text) >= shortest and _DNA.fullmatch(text) is not None


def reverse_complement(sequence: str) -> str:
    return sequence.upper().translate(_COMPLEMENT)[::-1]
