"""GFF with the spacers' sequences, from CRISPRDetect, Bakta, CRISPRCasFinder or CRISPRCasTyper."""

import re
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import mode
from typing import NamedTuple

from spacerloss.common.errors import InputError
from spacerloss.observed.formats.crisprcasfinder import MOST_IN_LEVEL_1
from spacerloss.observed.formats.dna import as_dna, is_dna, reverse_complement, room_for
from spacerloss.observed.formats.records import Hole, Record, Source

_ARRAYS = ("crispr", "repeat_region")
_SPACERS = ("crispr-spacer", "crispr_spacer", "crisprspacer", "spacer", "binding_site")
_REPEATS = ("crispr-repeat", "crisprdr", "direct_repeat")
_KINDS = re.compile(rf"(?i)\s(?:{'|'.join(_ARRAYS + _SPACERS + _REPEATS)})\s+\d")
_FEATURE = re.compile(
    r"([^\t]+?)\s+(\S+)\s+(\S+)\s+(\d{1,15})\s+(\d{1,15})\s+\S+\s+([-+.?])\s+[.012]\s+(.*)"
)
# Bakta names its repeat only in a sentence.
_DNA = re.compile(
    r'(?i)(?:^|[;"])\s*(?:sequence|note|rpt_unit_seq|dr)=([a-z]+)\s*(?=[;"]|$)'
    r"|consensus(?: |%20)sequence(?: |%20)([a-z]+)"
)
_REGION = re.compile(r'(?m)^"?##sequence-region\s+(\S+)\s+1\s+(\d{1,15})\b')
_SLACK = 5  # bases by which a spacer may stick out of its array
_NEIGHBOURS = 500  # bases between two arrays that chance hardly puts so close
# These write + on an array whose strand they do not know.
_PLUS_IF_UNKNOWN = ("cctyper", "crisprdetect")


class _Feature(NamedTuple):
    place: str
    tool: str
    kind: str
    start: int
    end: int
    strand: str
    attributes: str
    dna: str  # empty if the attributes have none

    def value(self, key: str) -> str | None:
        found = re.search(rf'(?:^|[;"])\s*{key}=([^;"]*)', self.attributes)
        return found[1].strip() if found else None


@dataclass
class _Array:
    line: _Feature
    end: int
    spacers: list[_Feature] = field(default_factory=list)
    repeats: list[_Feature] = field(default_factory=list)

    def holds(self, part: _Feature) -> bool:
        return self.line.start - _SLACK <= part.start <= self.end

    def overlaps(self, later: "_Array") -> bool:
        """CRISPRDetect may give two contigs one name, so there they must share a spacer too."""
        if self.line.tool == "crisprdetect":
            own = {(spacer.start, spacer.dna) for spacer in self.spacers}
            return any((spacer.start, spacer.dna) in own for spacer in later.spacers)
        return later.line.start < self.end


def is_gff(start: str) -> bool:
    lines = (line.strip() for line in start.split("\n")[:20] if len(line) < 2000)
    return any(line.startswith("##gff-version") or _FEATURE.fullmatch(line) for line in lines)


def parse_gff(text: str, source: Source) -> list[Record]:
    text = text.partition("\n##FASTA")[0]
    lengths = {contig: int(length) for contig, length in _REGION.findall(text)}
    records = []
    for contig, features in _features(text, source).items():
        arrays = _overlaps_joined([_without_flank(array) for array in _arrays(features)])
        own = [_record(contig, array, lengths.get(contig)) for array in arrays]
        records += _on_unknown_contigs(own) if features[0].tool == "crisprdetect" else own
    return records


def as_crisprdetect_cuts(name: str) -> str:
    """What CRISPRDetect keeps of a sequence's name."""
    if "|" not in name:
        return name.partition("-")[0]
    fields = name.split("|")
    return fields[3] if name.startswith("gi") and len(fields) > 3 else fields[0]


def _on_unknown_contigs(records: list[Record]) -> list[Record]:
    """CRISPRDetect's arrays under one name, which may stand for several contigs.

    They count as being on one contig only where one closely follows the other.
    """
    result, number, last_end = [], 0, 0
    for record in records:
        start, end = record.span or (0, 0)
        number += not 0 <= start - last_end <= _NEIGHBOURS
        result.append(replace(record, contig=f"{record.contig} {number}", name_is_cut=True))
        last_end = end
    return result


def _features(text: str, source: Source) -> dict[str, list[_Feature]]:
    """The lines on arrays, spacers and repeats, by contig."""
    features = defaultdict(list)
    for number, line in enumerate(text.split("\n"), 1):
        if not _KINDS.search(line, 0, 300) or line.startswith("#"):
            continue
        place = f"{source.path}, line {number}"
        if not (columns := _FEATURE.fullmatch(line.strip()[:5000])):
            raise InputError(f"{place}: not a line of GFF, which has nine columns.")
        contig, tool, kind, start, end, strand, rest = columns.groups()
        if kind.lower() not in _ARRAYS or "crispr" in line.lower():
            found = map("".join, _DNA.findall(rest))
            dna = next((text for text in found if is_dna(text, shortest=5)), "")
            features[contig].append(
                _Feature(place, tool.lower(), kind.lower(), int(start), int(end), strand, rest, dna)
            )
    return features


def _arrays(features: list[_Feature]) -> list[_Array]:
    """One contig's arrays in their order, each with its spacers and repeats.

    A part belongs to the first that holds it of its `Parent`, the array on the lines above and the
    array at its place. CRISPRDetect's `Parent` can name another, and its arrays can overlap.
    """
    by_line = {one: _Array(one, one.end) for one in features if one.kind in _ARRAYS}
    arrays = sorted(by_line.values(), key=lambda array: (array.line.start, array.end))
    by_id = {name: array for array in arrays if (name := array.line.value("ID"))}
    above = None
    for part in features:
        if part.kind in _ARRAYS:
            above = by_line[part]
            continue
        index = bisect_right(arrays, part.start + _SLACK, key=lambda array: array.line.start)
        options = [by_id.get(part.value("Parent") or ""), above, *arrays[index - 1 : index]]
        array = next((one for one in options if one and one.holds(part)), None)
        if array and part.kind in _REPEATS:
            array.repeats.append(part)
        elif array and part.kind in _SPACERS:
            array.spacers.append(part)
        elif part.dna and part.kind in _SPACERS:
            raise InputError(f"{part.place}: this spacer lies in no array. Is a line missing?")
    return arrays


def _without_flank(array: _Array) -> _Array:
    """Bakta writes the bases after the last repeat as one more spacer."""
    if array.repeats and array.repeats[0].kind == "crispr-repeat":
        array.end = max(repeat.end for repeat in array.repeats)
        array.spacers = [spacer for spacer in array.spacers if spacer.start < array.end]
    return array


def _overlaps_joined(arrays: list[_Array]) -> list[_Array]:
    """PILER-CR, which Bakta runs, may report a stretch of an array again as one of its own."""
    result: list[_Array] = []
    for array in arrays:
        if not result or not (last := result[-1]).overlaps(array):
            result.append(array)
            continue
        last.spacers += array.spacers
        last.repeats += array.repeats
        last.end = max(last.end, array.end)
    return result


def _spacers(array: _Array) -> list[_Feature]:
    """In the contig's order, and one for each stretch of it."""
    kept: list[_Feature] = []
    for spacer in sorted(array.spacers, key=lambda spacer: spacer.start):
        if not kept or spacer.start > kept[-1].end:
            kept.append(spacer)
            continue
        shared = kept[-1].dna[spacer.start - kept[-1].start :]
        if not (spacer.dna.startswith(shared) or shared.startswith(spacer.dna)):
            raise InputError(
                f"{spacer.place}: two spacers lie here. Give each genome its own file."
            )
    if not kept or not all(spacer.dna for spacer in kept):
        raise InputError(
            f"{array.line.place}: this GFF file gives the array without its spacers' sequences. "
            "Give MinCED's report or its _spacers.fa file, or Bakta's GFF3 made without "
            "--compliant. The DNA at the end of a GFF file is not read. If the genomes lie beside "
            "these files as FASTA or GenBank, add --format genomes."
        )
    return kept


def _repeat(array: _Array) -> str:
    """As it reads along the contig."""
    if copies := [repeat.dna for repeat in array.repeats if repeat.dna]:
        return mode(copies)
    # CRISPRDetect turns the consensus of a minus-strand array round, but not its repeats.
    turned = array.line.tool == "crisprdetect" and array.line.strand == "-"
    return reverse_complement(array.line.dna) if turned else array.line.dna


def _record(contig: str, array: _Array, length: int | None) -> Record:
    line, parts, repeat = array.line, _spacers(array), _repeat(array)
    spacers = [as_dna(part.dna, line.place) for part in parts]
    holes = (
        Hole(one.dna, other.dna, room_for(other.start - one.end - 1, repeat, spacers))
        for one, other in pairwise(parts if repeat else ())
    )
    plus = 0 if line.tool in _PLUS_IF_UNKNOWN else 1
    record = Record(
        contig,
        spacers,
        line.place,
        contig=contig,
        span=(line.start, array.end),
        repeat=repeat,
        strand={"+": plus, "-": -1}.get(line.strand, 0),
        doubtful="potentially_false_CRISPR" in line.attributes,
        # CRISPRCasFinder's GFF gives no evidence level, but the lowest goes by length alone.
        short=line.tool == "crisprcasfinder" and len(spacers) <= MOST_IN_LEVEL_1,
        holes=tuple(hole for hole in holes if hole.size),
    )
    copies = [one.dna for one in sorted(array.repeats, key=lambda one: one.start)]
    return (record if record.holes else record.with_repeats(copies)).on_contig(length)
