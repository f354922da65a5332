"""Discovering repeats in a genome, with the optional package diced."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import takewhile

from spacerloss.observed.formats.cutting import LONGEST_SPACER, Copy, Run, as_bytes, cut
from spacerloss.observed.formats.dna import reverse_complement, typical
from spacerloss.observed.formats.kernels import recurring

# Real repeats have 23 to 55 bases. The genes in a cluster of tRNAs are longer.
REPEAT_LENGTHS = range(22, 61)
_LONGEST_REPEAT = REPEAT_LENGTHS[-1]
PERIODS = 38, _LONGEST_REPEAT + LONGEST_SPACER  # bases from one repeat to the next
_LENGTHS = {"max_repeat_length": _LONGEST_REPEAT, "min_spacer_length": 18, "max_spacer_length": 75}
_MARGIN = 300  # bases around a stretch that recurs
# Without diced's word for it, a repeat needs this many copies that share so many bases in a row.
_FEWEST_COPIES, _WORD = 5, 12
_AGREEING = 2 / 3  # of the copies, at each base of the repeat


def discover(text: str) -> Iterator[Run]:
    """The arrays whose repeat can be told from this text alone.

    diced need only look where words recur, which is a small part of a genome.
    """
    free = 0
    for start, stop in recurring(as_bytes(text), *PERIODS):
        start = max(start - _MARGIN, free)
        region = text[start : stop + _MARGIN]
        for run in cut(region, _repeats_in(region)):
            if run.copies[1:]:
                free = start + run.stop
                yield Run(run.repeat, [Copy(start + a, start + b) for a, b in run.copies])


def _repeats_in(region: str) -> list[str]:
    """What diced finds depends on the strand, so it tries both, in an order that the bases fix."""
    one, other = sorted((region, reverse_complement(region)))
    for search, strand in ((_by_diced, one), (_by_diced, other), (_by_commonest_word, one)):
        if repeats := search(strand):
            return repeats if strand == region else list(map(reverse_complement, repeats))
    return []


def _by_diced(text: str) -> list[str]:
    import diced

    repeats = (
        typical(str(array.repeats[index]) for index in range(len(array.repeats)))
        for array in diced.scan(text, **_LENGTHS)
    )
    return list(dict.fromkeys(repeats))


def _by_commonest_word(text: str) -> list[str]:
    """diced refuses spacers that differ in length by 12 bases, or from their repeat by 30."""
    words = Counter(text[at : at + _WORD] for at in range(len(text) - _WORD + 1))
    if max(words.values(), default=0) < _FEWEST_COPIES:
        return []
    starts = [found.start() for found in re.finditer(words.most_common(1)[0][0], text)]

    def agreed(offset: int) -> str:
        bases = Counter(text[at + offset] for at in starts if 0 <= at + offset < len(text))
        return next((x for x, count in bases.items() if count > _AGREEING * len(starts)), "")

    ahead = "".join(takewhile(bool, map(agreed, range(-1, -_LONGEST_REPEAT, -1))))
    repeat = ahead[::-1] + "".join(takewhile(bool, map(agreed, range(_LONGEST_REPEAT + 1))))
    return [repeat] if len(repeat) in REPEAT_LENGTHS else []
