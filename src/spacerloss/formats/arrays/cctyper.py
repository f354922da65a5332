"""CRISPRCasTyper's spacers/ folder: a FASTA file for each array, called <contig>_<number>."""

import csv
import re
from dataclasses import replace
from pathlib import Path

from spacerloss.formats.arrays.fasta import sequences
from spacerloss.formats.arrays.records import Record, Source
from spacerloss.formats.text import read_text


def is_array(path: Path, start: str, *, nested: bool) -> bool:
    """`nested` says that the file is not directly in the folder that the user gave."""
    named = start.lstrip().startswith(f">{path.stem}:")
    return path.parent.name == "spacers" and start.lstrip()[:1] == ">" and (nested or named)


def parse_array(text: str, source: Source) -> list[Record]:
    path = source.path
    contig = re.sub(r"_\d+$", "", path.stem)
    record = Record(contig, [dna for *_, dna in sequences(text, path)], str(path), contig=contig)
    row = _described(path.parent.parent / "crisprs_all.tab", source).get(path.stem, {})
    ends = [row.get(key) or "" for key in ("Start", "End")]
    return [
        replace(
            record,
            span=(int(ends[0]), int(ends[1])) if all(map(str.isdecimal, ends)) else None,
            repeat=row.get("Consensus_repeat") or "",
            doubtful=(row.get("Trusted") or "").strip().lower() == "false",
        )
    ]


def _described(table: Path, source: Source) -> dict[str, dict[str, str]]:
    """The table beside the folder, if it is there, adds each array's place, repeat and trust."""
    if not table.is_file():
        return {}
    lines = read_text(table, [], encoding=source.options.encoding).split("\n")
    rows = csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)
    return {row.get("CRISPR", ""): row for row in rows}
