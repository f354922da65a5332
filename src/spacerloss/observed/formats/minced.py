"""The reports of MinCED and of CRT, from which it descends, and MinCED's FASTA file of spacers."""

import re
from collections.abc import Iterator

from spacerloss.common.errors import InputError, quoted
from spacerloss.common.text import numbered_lines
from spacerloss.observed.formats.dna import as_dna, length_in_name
from spacerloss.observed.formats.fasta import sequences
from spacerloss.observed.formats.records import Record, Source

_REPORT = re.compile(r"(?m)^\s*(Sequence '.*' \(\d+ bp\)|ORGANISM:|CRISPR +\d+\s+Range:)")
_SEQUENCE = re.compile(r"Sequence '(.*)' \((\d{1,15}) bp\)|ORGANISM:\s*(.*)")
_BASES = re.compile(r"Bases:\s*(\d{1,15})")
_ARRAY = re.compile(r"CRISPR\s+\d+\s+Range:\s*(\d{1,15})\s*-\s*(\d{1,15})")
_ROW = re.compile(r"\d+\s+([A-Za-z]+)(?:\s+(\S+)\s+\[[\d\s,]*\])?")
_END = re.compile(r"Repeats:\s*(\d{1,9})\b.*")
_FRAME = re.compile(r"POSITION\b.*|-+(\s+-+)*")
_SPACER_NAME = re.compile(r"(.*)_CRISPR_(\d+)_spacer_(\d{1,9})")


def is_report(start: str) -> bool:
    return bool(_REPORT.search(start))


def parse_report(text: str, source: Source) -> list[Record]:
    records, contig, length = [], "", None
    lines = iter(numbered_lines(text))
    for number, line in lines:
        place = f"{source.path}, line {number}"
        if named := _SEQUENCE.fullmatch(line):
            contig = (named[1] or named[3] or "").strip()
            length = int(named[2]) if named[2] else None
        elif bases := _BASES.fullmatch(line):
            length = int(bases[1]) if _is_finished(contig) else None
        elif _ROW.fullmatch(line):
            raise InputError(f"{place}: a repeat stands outside any array. Is the file damaged?")
        elif array := _ARRAY.fullmatch(line):
            repeats, spacers = _array(lines, source, place)
            span = int(array[1]), int(array[2])
            # In CRT's report, an array past the first contig's end is on one that it does not name.
            unnamed = length is None and span[0] > (length_in_name(contig) or span[0])
            record = Record(contig, spacers, place, contig=contig, span=span).with_repeats(repeats)
            records.append(record if unnamed else record.on_contig(length))
    return records


def _array(
    lines: Iterator[tuple[int, str]], source: Source, place: str
) -> tuple[list[str], list[str]]:
    """The repeats and the spacers. It uses up the lines as far as the array's end."""
    rows, end = [], None
    for number, line in lines:
        if end := _END.fullmatch(line):
            break
        if row := _ROW.fullmatch(line):
            rows.append(row)
        elif not _FRAME.fullmatch(line):
            raise InputError(f"{source.path}, line {number}: {quoted(line)} is no row of an array.")
    spacers = [as_dna(row[2], place) for row in rows if row[2]]
    if not end or not int(end[1]) == len(rows) == len(spacers) + 1:
        raise InputError(
            f"{place}: this array lacks rows, or its 'Repeats:' line. Is it cut short?"
        )
    return [row[1] for row in rows], spacers


def _is_finished(organism: str) -> bool:
    """CRT joins all of a file's sequences under the first name, which hides a draft's ends."""
    return re.search(r"(?i)complete (genome|sequence)", organism) is not None


def contig_lengths(text: str) -> dict[str, int]:
    """From a report of MinCED."""
    named = (_SEQUENCE.fullmatch(line) for _, line in numbered_lines(text))
    return {one[1].strip(): int(one[2]) for one in named if one and one[2]}


def is_spacers(start: str) -> bool:
    return re.search(rf"(?m)^\s*>{_SPACER_NAME.pattern}\s*$", start) is not None


def parse_spacers(text: str, source: Source) -> list[Record]:
    arrays: dict[tuple[str, str], dict[int, str]] = {}
    for place, name, dna in sequences(text, source.path):
        if not (parts := _SPACER_NAME.fullmatch(name)):
            raise InputError(f"{place}: {quoted(name)} is not named as MinCED names its spacers.")
        array = arrays.setdefault((parts[1], parts[2]), {})
        if int(parts[3]) in array:
            raise InputError(
                f"{place}: {quoted(name)} comes twice. Give each genome a file of its own."
            )
        array[int(parts[3])] = dna
    return [
        Record(
            contig,
            [array[i] for i in sorted(array)],
            f"{source.path}, array {number}",
            contig=contig,
        )
        for (contig, number), array in arrays.items()
    ]
