"""GFF with the spacers' sequences, from CRISPRDetect, Bakta, CRISPRCasFinder or CRISPRCasTyper.

A spacer belongs to the array whose span holds it, since CRISPRDetect's `Parent` can name another.
"""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from spacerloss.errors import InputError
from spacerloss.formats.arrays.records import Record, Source, sequence
from spacerloss.formats.dna import is_dna

_ARRAYS = ("crispr", "repeat_region")
_SPACERS = ("crispr-spacer", "crispr_spacer", "crisprspacer", "spacer", "binding_site")
_REPEATS = ("crispr-repeat", "crisprdr", "direct_repeat")
_KINDS = re.compile(rf"(?i)\s(?:{'|'.join(_ARRAYS + _SPACERS + _REPEATS)})\s+\d")
_FEATURE = re.compile(
    r"([^\t]+?)\s+(\S+)\s+(\S+)\s+(\d{1,15})\s+(\d{1,15})\s+\S+\s+([-+.?])\s+[.012]\s+(.*)"
)
_DNA = re.compile(r'(?i)(?:^|[;"])\s*(?:sequence|note|rpt_unit_seq|dr)=([a-z]+)\s*(?=[;"]|$)')
_SLACK = 5  # bases by which a spacer may stick out of its array


@dataclass
class _Array:
    span: tuple[int, int]
    place: str
    strand: int
    attributes: str
    spacers: dict[int, str] = field(default_factory=dict)
    repeats: Counter[str] = field(default_factory=Counter)


def is_gff(start: str) -> bool:
    lines = (line.strip() for line in start.split("\n")[:20] if len(line) < 2000)
    return any(line.startswith("##gff-version") or _FEATURE.fullmatch(line) for line in lines)


def parse_gff(text: str, source: Source) -> list[Record]:
    arrays: dict[str, list[_Array]] = defaultdict(list)
    parts = []
    for number, line in enumerate(text.partition("\n##FASTA")[0].split("\n"), 1):
        if not _KINDS.search(line, 0, 300) or line.startswith("#"):
            continue
        place = f"{source.path}, line {number}"
        if not (feature := _FEATURE.fullmatch(line.strip()[:5000])):
            raise InputError(f"{place}: not a line of GFF, which has nine columns.")
        contig, tool, kind, start, end, strand, attributes = feature.groups()
        if kind.lower() not in _ARRAYS:
            parts.append((contig, kind.lower(), int(start), _dna(attributes), place))
        elif "crispr" in line.lower():
            # CRISPRCasTyper writes + on every array.
            sign = {"+": 1, "-": -1}.get(strand, 0) * (tool != "CCTyper")
            arrays[contig].append(_Array((int(start), int(end)), place, sign, attributes))

    for own in arrays.values():
        own.sort(key=lambda array: array.span)
    for contig, kind, position, dna, place in parts:
        index = bisect_right(arrays[contig], position + _SLACK, key=lambda array: array.span[0])
        if not index or position > (array := arrays[contig][index - 1]).span[1]:
            if dna and kind in _SPACERS:
                raise InputError(f"{place}: this spacer lies in no array. Is a line missing?")
        elif kind in _REPEATS:
            array.repeats.update([dna] if dna else [])
        elif kind in _SPACERS and array.spacers.setdefault(position, dna) != dna:
            raise InputError(f"{place}: two spacers start here. Give each genome its own file.")
    return [_record(contig, array, source) for contig, own in arrays.items() for array in own]


def _dna(attributes: str) -> str:
    return next((text for text in _DNA.findall(attributes) if is_dna(text, shortest=5)), "")


def _record(contig: str, array: _Array, source: Source) -> Record:
    if not array.spacers or not all(array.spacers.values()):
        raise InputError(
            f"{array.place}: this GFF file gives the array without its spacers' sequences. Give "
            "MinCED's report or its _spacers.fa file, or Bakta's GFF3 made without --compliant."
        )
    # CRISPRDetect turns the consensus of a minus-strand array round, but not its repeats.
    repeat = max(array.repeats, key=array.repeats.__getitem__, default=_dna(array.attributes))
    return Record(
        contig,
        [sequence(array.spacers[start], array.place) for start in sorted(array.spacers)],
        array.place,
        contig=contig,
        span=array.span,
        repeat=repeat,
        strand=array.strand,
        doubtful="potentially_false_CRISPR" in array.attributes,
    )
