"""Genomes as FASTA. The optional package diced finds their arrays.

diced releases Python's lock while it searches, so threads use all cores. Each holds one contig.
"""

import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from statistics import median_low
from typing import NamedTuple, TypeVar

from rapidfuzz.distance import Levenshtein

from spacerloss.common.errors import InputError, quoted
from spacerloss.common.text import clean, numbered_lines, text_blocks
from spacerloss.observed.formats.dna import MAX_SPACER_LENGTH, is_copy, is_dna, typical
from spacerloss.observed.formats.records import Reading, Record, Source, check_total

MAX_CONTIG = 50_000_000  # bases: three times the largest bacterial genome
_SHORTEST_CONTIG, _SHORTEST_LINE = 150, 50  # bases. Real spacers are shorter than either
_GAP = "N" * 10  # so many stand for a stretch of unknown length
# A repeat at an array's end may differ from the typical one in this share of its bases. Random
# bases come as close about once in 10,000 ends.
_MOST_WORN = 1 / 3
_SLACK = 8  # bases by which a spacer at an end may be longer or shorter than most

_HEADER = re.compile(r">([^\n]*)")
_KNOWN = re.compile("[^N]")
_LETTERS = b"ACGTRYKMBDHVSWN"
_COMPLEMENT = bytes.maketrans(_LETTERS, b"TGCAYRMKVHDBSWN")
# For each byte, its base as a capital, or else 0.
_CAPITALS = bytes(range(256)).upper().replace(b"X", b"N").replace(b"U", b"T")
_BASES = bytes(letter if letter in _LETTERS else 0 for letter in _CAPITALS)

T = TypeVar("T")


class _Contig(NamedTuple):
    path: Path
    number: int  # in its file
    name: str
    bases: bytes


def is_genome(start: str) -> bool:
    """Whether a file starts as FASTA with most of its bases in entries too long for spacers."""
    in_contigs = in_spacers = 0
    for entry in _HEADER.split(start)[2::2]:
        lines = [line for _, line in numbered_lines(entry)]
        bases = "".join(lines)
        is_long = len(bases) > _SHORTEST_CONTIG and len(lines[0]) >= _SHORTEST_LINE
        if is_long and is_dna(bases.upper().replace("X", "N")):
            in_contigs += len(bases)
        else:
            in_spacers += len(bases)
    return in_contigs > max(in_spacers, MAX_SPACER_LENGTH)


def read_genomes(source: Source, files: dict[str, Path]) -> list[Record]:
    """The arrays of each strain, from its file."""

    def search(strain: str) -> list[Record]:
        found = (record for contig in _contigs(files[strain]) for record in _arrays(contig))
        return [replace(record, strain=strain) for record in found]

    return _search_all(source, search, files, len(files))


def read_joined(source: Source) -> Reading:
    """One file for many genomes, whose sequences are named after their strains."""
    records = _search_all(source, _arrays, _contigs(source.path), None)
    contig: dict[str, str] = {}
    for record in records:
        if contig.setdefault(record.strain, record.contig) != record.contig:
            raise InputError(
                f"{source.path}: two sequences are called {quoted(record.strain)}. Give each "
                "genome a file of its own, in one folder."
            )
    return Reading(records, runs="either way", labelled=False, by_contig=True)


def _search_all(
    source: Source, search: Callable[[T], list[Record]], items: Iterable[T], count: int | None
) -> list[Record]:
    from tqdm import tqdm  # here, like the threads, so that the interface loads quickly

    if not find_spec("diced"):
        raise InputError(
            f"{source.path}: finding arrays in genomes takes the package diced (GPL-3.0), which is "
            "spacerloss's extra 'genomes'. Install it with: pip install diced"
        )
    records, spacers = [], 0
    shape = "Finding arrays |{bar:25}| {n}/{total} genomes" if count else "Searching sequence {n}"
    for done, found in enumerate(_on_all_cores(search, items), 1):
        records += found
        spacers += sum(len(record.spacers) for record in found)
        check_total(spacers, source.path)
        source.progress(tqdm.format_meter(done, count or 0, 0, ascii=" #", bar_format=shape))
    return records


def _on_all_cores(work: Callable[[T], list[Record]], items: Iterable[T]) -> Iterator[list[Record]]:
    """As `map`. Unlike the pool's own, it takes only a few items ahead."""
    from concurrent.futures import Future, ThreadPoolExecutor

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    running: deque[Future[list[Record]]] = deque()
    with ThreadPoolExecutor(cores) as pool:
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > 2 * (cores or 1):
                yield running.popleft().result()
        yield from (future.result() for future in running)


def _contigs(path: Path) -> Iterator[_Contig]:
    """A FASTA file's sequences, one at a time and in capitals."""
    number, name, bases = 0, "", bytearray()
    for block in text_blocks(path):
        for index, text in enumerate(_HEADER.split(block) if ">" in block else [block]):
            if index % 2:
                if number:
                    yield _Contig(path, number, name, bytes(bases))
                number, name, bases = number + 1, next(iter(text.split()), ""), bytearray()
            elif number:
                bases += _as_bases(text, f"{path}, sequence {quoted(name)}")
            elif any(not line.startswith(";") for _, line in numbered_lines(text)):
                raise InputError(f"{path}: not FASTA, which starts with a '>' line.")
        if len(bases) > MAX_CONTIG:
            raise InputError(f"{path}: {quoted(name)} is past the limit of {MAX_CONTIG:,} bases.")
    if number:
        yield _Contig(path, number, name, bytes(bases))


def _as_bases(text: str, place: str) -> bytes:
    bases = text.replace("\n", "").encode().translate(_BASES)
    if 0 in bases:  # spaces, comments, invisible marks, or no DNA
        letters = "".join("".join(line.split()) for _, line in numbered_lines(clean(text)))
        bases = letters.encode().translate(_BASES)
        if 0 in bases:
            odd = letters[bases.index(0)]
            raise InputError(f"{place}: {odd!r} is no base. Give assemblies, as DNA and unaligned.")
    return bases


def _turned(bases: bytes) -> bytes:
    return bases.translate(_COMPLEMENT)[::-1]


def _arrays(contig: _Contig) -> list[Record]:
    """What diced finds depends on the strand, so it reads the first of the two in the alphabet."""
    bases = contig.bases
    # The two starts nearly always settle that.
    is_turned = _turned(bases[-100:]) <= bases[:100] and (other := _turned(bases)) < bases
    text = (other if is_turned else bases).decode()
    records = []
    for offset, stretch in _between_gaps(text):
        for starts, size in _repeats(stretch):
            first, last = offset + starts[0] + 1, offset + starts[-1] + size
            base = len(text) + 1 - last if is_turned else first
            record = Record(
                contig.name,
                [stretch[start + size : stop] for start, stop in pairwise(starts)],
                f"{contig.path}, {contig.name} at base {base:,}",
                contig=str(contig.number),
                span=(first - offset, last - offset),
            )
            record = record.with_repeats([stretch[start : start + size] for start in starts])
            records.append(replace(record.on_contig(len(stretch)), span=(first, last)))
    return records


def _between_gaps(text: str) -> Iterator[tuple[int, str]]:
    """Each stretch between the gaps of a scaffold, and where it starts."""
    start = 0
    # One letter is found far faster than ten.
    while (first := text.find("N", start)) >= 0 and (stop := text.find(_GAP, first)) >= 0:
        yield start, text[start:stop]
        start = after.start() if (after := _KNOWN.search(text, stop)) else len(text)
    yield start, text[start:]


def _repeats(text: str) -> Iterator[tuple[list[int], int]]:
    """For each array, where its repeats start, and their length.

    diced follows an array by eight exact bases of the repeat. So it stops at a worn repeat on one
    strand, passes it on the other, and may run on into the flank. Here all the repeat's bases
    decide where an array ends, which comes out the same on both strands.
    """
    import diced

    free = 0  # the end of the last array
    for array in diced.scan(text):
        found = [array.repeats[index] for index in range(len(array.repeats))]
        repeat = typical(text[one.start : one.end] for one in found)
        starts = [one.start for one in found if one.start >= free]
        if sound := [start for start in starts if _fits(text, start, repeat)]:
            period = median_low(two.start - one.start for one, two in pairwise(found))
            steps = range(max(period - _SLACK, len(repeat) + 1), period + _SLACK + 1)
            ahead = _followed(text, repeat, sound[0], [-step for step in steps], free)
            behind = _followed(text, repeat, sound[-1], steps, free)
            starts = [*ahead[::-1], *(s for s in starts if sound[0] <= s <= sound[-1]), *behind]
            if len(starts) > 1:
                free = starts[-1] + len(repeat)
                yield starts, len(repeat)


def _fits(text: str, start: int, repeat: str) -> bool:
    copy = text[start : start + len(repeat)]
    return len(copy) == len(repeat) and is_copy(copy, repeat, _MOST_WORN)


def _followed(text: str, repeat: str, start: int, steps: Sequence[int], free: int) -> list[int]:
    """The starts of further repeats, each one of these steps from the last, and from `free` on."""
    found: list[int] = []
    while True:
        places = (start + step for step in steps if start + step >= free)
        if not (fits := [at for at in places if _fits(text, at, repeat)]):
            return found
        start = min(fits, key=lambda at: Levenshtein.distance(text[at : at + len(repeat)], repeat))
        found.append(start)
