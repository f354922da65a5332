"""The arrays in genomes. One pass discovers the repeats, and another cuts all genomes at them.

diced and our loops release Python's lock, so threads use all cores. Each holds one contig.
"""

import os
import re
import shutil
import sys
import tempfile
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.util import find_spec
from itertools import chain, pairwise
from pathlib import Path
from typing import TypeVar

from spacerloss.common.errors import InputError, quoted
from spacerloss.common.notices import Gravity, Kind
from spacerloss.observed.formats.assemblies import Contig, contigs
from spacerloss.observed.formats.boundaries import common_repeats
from spacerloss.observed.formats.cutting import Run, cut
from spacerloss.observed.formats.discovery import PERIODS, REPEAT_LENGTHS, discover
from spacerloss.observed.formats.dna import reverse_complement
from spacerloss.observed.formats.records import Reading, Record, Source, check_total
from spacerloss.observed.formats.repeats import repeat_strand
from spacerloss.observed.formats.tandem import tandem_repeats

_GAP = "N" * 10  # so many stand for a stretch of unknown length
_KNOWN, _UNKNOWN = re.compile("[^N]"), re.compile("N")
_FLANK = 100  # bases
_FEWEST_SPACERS = 3  # in some array of a locus
# In one genome. A real repeat has a lone copy or two, as in a tracrRNA, and at most some 20 arrays.
_MOST_LONE, _MOST_PLACES = 10, 30

T = TypeVar("T")
# A strain's name, or "" where the sequences bear it, and a way to read its sequences.
_Genome = tuple[str, Iterable[Contig]]


@dataclass
class _Found:
    """In one genome."""

    records: dict[Record, str] = field(default_factory=dict)  # with the repeat that found each
    lone: Counter[str] = field(default_factory=Counter)  # copies outside any array, by repeat
    # A lone copy at the end of a contig may be all that the assembly shows of an array.
    stumps: dict[Record, str] = field(default_factory=dict)

    def arrays(self, system_of: dict[str, str]) -> Iterator[tuple[Record, str]]:
        """Each with its system. Where that has none, a stump stands for one that is all unknown."""
        found = {record: system_of[repeat] for record, repeat in self.records.items()}
        for stump, repeat in self.stumps.items():
            if system_of[repeat] not in found.values():
                found[stump] = system_of[repeat]
        return iter(found.items())


def read_genomes(source: Source, files: dict[str, Path]) -> list[Record]:
    """The arrays of each strain, from its file."""
    return _arrays(source, lambda: ((s, contigs(path)) for s, path in files.items()), len(files))


def read_joined(source: Source) -> Reading:
    """One file for many genomes, whose sequences are named after their strains."""
    with tempfile.NamedTemporaryFile() as copy:
        path = source.path
        if path.is_fifo():  # it can be read only once
            with path.open("rb") as pipe:
                shutil.copyfileobj(pipe, copy)
            copy.flush()
            path = Path(copy.name)
        records = _arrays(source, lambda: (("", [one]) for one in contigs(path)), None)
    contig: dict[str, str] = {}
    for record in records:
        if contig.setdefault(record.strain, record.contig) != record.contig:
            raise InputError(
                f"{source.path}: two sequences are called {quoted(record.strain)}. Give each "
                "genome a file of its own, in one folder."
            )
    return Reading(records, runs="either way", labelled=False, by_contig=True)


DISPERSED_REPEATS = Kind(
    "dispersed_repeats",
    Gravity.ROUTINE,
    "{count:dispersed repeat} left out",
    "Left out {count:repeat} with copies all over the genome, as no CRISPR repeat has: {repeats}.",
)


def _arrays(
    source: Source, genomes: Callable[[], Iterable[_Genome]], count: int | None
) -> list[Record]:
    if not find_spec("diced"):
        raise InputError(
            f"{source.path}: finding arrays in genomes takes the package diced (GPL-3.0), which is "
            "spacerloss's extra 'genomes'. Install it with: pip install diced"
        )
    seen = _in_each(source, "Finding repeats", discover, genomes(), count)
    first = [record for found in seen for record in found.records]
    tandem = set(chain(*tandem_repeats(first)))
    repeats = common_repeats(record for record in first if record not in tandem)
    # What can be no locus is not searched for. Curation says why it is left out.
    systems = {tuple(repeats[one.repeat]) for one in first if one not in tandem and not one.short}
    others = [one for one in first if tuple(repeats.get(one.repeat, ())) not in systems]
    systems = {own for own in systems if len(own[0]) in REPEAT_LENGTHS}
    system_of = {
        strand: own[0]
        for own in sorted(systems)
        for repeat in own
        for strand in (repeat, reverse_complement(repeat))
    }
    del seen, first, tandem

    search = partial(cut, repeats=list(system_of))
    found = _in_each(source, "Cutting arrays", search, genomes(), count) if systems else []
    if dispersed := _dispersed(found, system_of):
        source.notices.append(DISPERSED_REPEATS(count=len(dispersed), repeats=dispersed))
    kept = (r for one in found for r, system in one.arrays(system_of) if system not in dispersed)
    others = [r for r in others if all(repeat_strand(x, r.repeat) is None for x in dispersed)]
    return [replace(record, copies=()) for record in chain(kept, others)]


def _dispersed(found: list[_Found], system_of: dict[str, str]) -> list[str]:
    """The repeats that some genome has in too many places, and their relatives."""
    dispersed = set()
    for genome in found:
        lone = Counter(system_of[repeat] for repeat in genome.lone.elements())
        arrays = Counter(system_of[x] for one, x in genome.records.items() if one.whole)
        dispersed |= {one for one in lone if lone[one] >= max(_MOST_LONE, arrays[one])}
        dispersed |= {one for one, places in (lone + arrays).items() if places > _MOST_PLACES}
    related = (x for x in system_of for one in dispersed if repeat_strand(one, x) is not None)
    return sorted({system_of[repeat] for repeat in related})


def _in_each(
    source: Source,
    work: str,
    search: Callable[[str], Iterable[Run]],
    genomes: Iterable[_Genome],
    count: int | None,
) -> list[_Found]:
    from tqdm import tqdm  # here, like the threads, so that the interface loads quickly

    results, spacers = [], 0
    shape = work + (" |{bar:25}| {n}/{total} genomes" if count else " in sequence {n}")
    for done, found in enumerate(_on_all_cores(partial(_in_genome, search), genomes), 1):
        results.append(found)
        spacers += sum(len(record.spacers) for record in found.records)
        check_total(spacers, source.path)
        source.progress(tqdm.format_meter(done, count or 0, 0, ascii=" #", bar_format=shape))
    return results


def _on_all_cores(work: Callable[[T], _Found], items: Iterable[T]) -> Iterator[_Found]:
    """As `map`. Unlike the pool's own, it takes only a few items ahead."""
    from concurrent.futures import Future, ThreadPoolExecutor

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    running: deque[Future[_Found]] = deque()
    with ThreadPoolExecutor(cores) as pool:
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > 2 * (cores or 1):
                yield running.popleft().result()
        yield from (future.result() for future in running)


def _in_genome(search: Callable[[str], Iterable[Run]], genome: _Genome) -> _Found:
    found, (strain, sequences) = _Found(), genome
    for contig in sequences:
        for offset, text, runs in _searched(search, contig.bases):
            for run in runs:
                if run.copies[1:]:
                    found.records[_record(strain, contig, offset, text, run)] = run.repeat
                elif PERIODS[1] < run.start < len(text) - PERIODS[1] - len(run.repeat):
                    found.lone[run.repeat] += 1
                elif strain:
                    found.stumps[_record(strain, contig, offset, text, run)] = run.repeat
    return found


def _searched(
    search: Callable[[str], Iterable[Run]], bases: str
) -> Iterator[tuple[int, str, Iterable[Run]]]:
    """Each stretch between a contig's gaps: where it starts, its bases, and the runs found in it.

    Some assemblers write a gap as a single N. So any N in an array, or just beside it, is a gap.
    """
    for offset, text in _between_gaps(bases):
        runs = list(search(text))
        spans = ((max(x.start - PERIODS[1], 0), x.stop + PERIODS[1]) for x in runs if x.copies[1:])
        gaps = sorted({found.start() for span in spans for found in _UNKNOWN.finditer(text, *span)})
        for before, stop in pairwise([-1, *gaps, len(text)]):
            part = text[before + 1 : stop]
            yield offset + before + 1, part, search(part) if gaps else runs


def _record(strain: str, contig: Contig, offset: int, text: str, run: Run) -> Record:
    """`text` is the stretch of the contig that starts at `offset`."""
    record = Record(
        strain or contig.name,
        list(map(sys.intern, run.spacers(text))),  # most are in many genomes
        f"{contig.path}, {contig.name} at base {offset + run.start + 1:,}",
        contig=str(contig.number),
        span=(run.start + 1, run.stop),
        flanks=(text[max(run.start - _FLANK, 0) : run.start], text[run.stop : run.stop + _FLANK]),
        short=len(run.copies) <= _FEWEST_SPACERS,
    )
    copies = list(map(sys.intern, run.repeats(text)))
    record = record.with_repeats(copies, run.repeat).on_contig(len(text))
    return replace(record, span=(offset + run.start + 1, offset + run.stop))


def _between_gaps(text: str) -> Iterator[tuple[int, str]]:
    """Each stretch between the gaps of a scaffold, and where it starts."""
    start = 0
    # One letter is found far faster than ten.
    while (first := text.find("N", start)) >= 0 and (stop := text.find(_GAP, first)) >= 0:
        yield start, text[start:stop]
        start = after.start() if (after := _KNOWN.search(text, stop)) else len(text)
    yield start, text[start:]
