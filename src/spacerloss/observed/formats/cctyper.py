"""CRISPRCasTyper's spacers/ folder: a FASTA file for each array, called <contig>_<number>."""

import csv
import re
from pathlib import Path

from spacerloss.common.text import read_text, unpacked
from spacerloss.observed.formats.dna import length_in_name
from spacerloss.observed.formats.fasta import sequences
from spacerloss.observed.formats.minced import contig_lengths
from spacerloss.observed.formats.records import Record, Source


def is_array(path: Path, start: str, *, nested: bool) -> bool:
    """`nested` says that the file is not directly in the folder that the user gave."""
    named = start.lstrip().startswith(f">{unpacked(path).stem}:")
    return path.parent.name == "spacers" and start.lstrip()[:1] == ">" and (nested or named)


def parse_array(text: str, source: Source) -> list[Record]:
    path, results = source.path, source.path.parent.parent
    name = unpacked(path).stem
    # The table beside the folder, if it is there, adds each array's place, repeat and trust.
    lines = _beside(results / "crisprs_all.tab", source).split("\n")
    rows = csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)
    row = next((row for row in rows if row.get("CRISPR") == name), {})
    # An array that was found by BLAST is called <contig>-<n>_<k>, so the table knows best.
    contig = row.get("Contig") or re.sub(r"_\d+$", "", name)
    ends = [row.get(key) or "" for key in ("Start", "End")]
    span = (int(ends[0]), int(ends[1])) if all(map(str.isdecimal, ends)) else None
    length = _contig_length(contig, span[1], results, source) if span else None
    return [
        Record(
            contig,
            [dna for *_, dna in sequences(text, path)],
            str(path),
            contig=contig,
            span=span,
            repeat=row.get("Consensus_repeat") or "",
            doubtful=(row.get("Trusted") or "").strip().lower() == "false",
        ).on_contig(length)
    ]


def _contig_length(contig: str, array_end: int, results: Path, source: Source) -> int | None:
    """As stated, or else as far as the contig's genes and the array reach. None if nothing tells.

    Only versions before 1.9 leave MinCED's report, and only with --keep_tmp.
    """
    stated = contig_lengths(_beside(results / "minced.out", source)).get(contig)
    if length := stated or length_in_name(contig):
        return length
    genes = _beside(results / "genes.tab", source)
    if not genes.startswith("Contig\tStart\tEnd"):
        return None
    ends = re.findall(rf"\n{re.escape(contig)}\t\d+\t(\d{{1,15}})\b", genes)
    return max([array_end, *map(int, ends)])


def _beside(path: Path, source: Source) -> str:
    found = next(filter(Path.is_file, (path, path.with_name(f"{path.name}.gz"))), None)
    return read_text(found, [], encoding=source.options.encoding) if found else ""
