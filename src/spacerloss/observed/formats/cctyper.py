"""CRISPRCasTyper's spacers/ folder: a FASTA file for each array, called <contig>_<number>.

The tables beside that folder, where they are kept, add each array's place, repeat, trust and
Cas type.
"""

import re
from functools import lru_cache
from pathlib import Path

from spacerloss.common.notices import Gravity, Kind
from spacerloss.common.text import file_called, read_text, unpacked
from spacerloss.observed.formats import grid
from spacerloss.observed.formats.dna import length_in_name
from spacerloss.observed.formats.fasta import sequences
from spacerloss.observed.formats.minced import contig_lengths
from spacerloss.observed.formats.records import Record, Source

_NO_TYPE = ("", "unknown", "ambiguous", "false", "na", "nan")


def is_array(path: Path, start: str, *, nested: bool) -> bool:
    """`nested` says that the file is not directly in the folder that the user gave."""
    named = start.lstrip().startswith(f">{unpacked(path).stem}:")
    return path.parent.name == "spacers" and start.lstrip()[:1] == ">" and (nested or named)


NOT_IN_THE_TABLE = Kind(
    "not_in_the_table",
    Gravity.CHECK,
    "CRISPRCasTyper's table lacks {count:array}, whose place, repeat and trust are thus unknown",
    "{place}: has no row for {array:quoted}, whose place, repeat and trust are thus unknown.",
    "Give the table as CRISPRCasTyper wrote it.",
)


def parse_array(text: str, source: Source) -> list[Record]:
    path, results = source.path, source.path.parent.parent
    name, row = unpacked(path).stem, dict[str, str]()
    if table := file_called("crisprs_all.tab", results):
        rows = _rows(_text(table, source), table)
        row = next((one for one in rows if one.get("crispr") == name), {})
        if not row:
            source.notices.append(NOT_IN_THE_TABLE(place=table, array=name))
    # An array that was found by BLAST is called <contig>-<n>_<k>, so the table knows best.
    contig = row.get("contig") or re.sub(r"_\d+$", "", name)
    span = length = None
    if row.get("start") and row.get("end"):
        span = grid.as_position(row["start"], str(table)), grid.as_position(row["end"], str(table))
        length = _contig_length(contig, span[1], results, source)
    record = Record(
        contig,
        [dna for *_, dna in sequences(text, path)],
        str(path),
        contig=contig,
        span=span,
        repeat=row.get("consensus_repeat", ""),
        cas_type=_cas_type(name, row, results, source),
        doubtful=grid.yes_or_no(row.get("trusted", "")) is False,
    )
    return [record.on_contig(length)]


def _cas_type(array: str, row: dict[str, str], results: Path, source: Source) -> str:
    """That of the cas genes beside the array, or else the one that its repeat suggests."""
    table = file_called("crispr_cas.tab", results)
    operons = _rows(_text(table, source), table) if table else []
    beside = (one for one in operons if f"'{array}'" in one.get("crisprs", ""))
    said = (one.get("prediction", "") for one in (*beside, row))
    return next((one for one in said if one.lower() not in _NO_TYPE), "")


def _contig_length(contig: str, array_end: int, results: Path, source: Source) -> int | None:
    """As stated, or else as far as the contig's genes and the array reach. None if nothing tells.

    Only versions before 1.9 leave MinCED's report, and only with --keep_tmp.
    """
    report, genes = file_called("minced.out", results), file_called("genes.tab", results)
    stated = contig_lengths(_text(report, source)).get(contig) if report else None
    if length := stated or length_in_name(contig):
        return length
    if not genes or not (rows := _rows(_text(genes, source), genes)):
        return None
    ends = (row.get("end", "") for row in rows if row.get("contig") == contig)
    return max([array_end, *(grid.as_position(end, str(genes)) for end in ends)])


def _text(path: Path, source: Source) -> str:
    return read_text(path, [], encoding=source.options.encoding)


@lru_cache(maxsize=3)  # all of a genome's arrays need the same tables
def _rows(text: str, path: Path) -> list[dict[str, str]]:
    """A table's cells by their headings in lower case."""
    rows = grid.text_rows(text, path, lambda rows: bool(_header(rows)))
    header = _header(rows)
    return [dict(zip(header, row.cells, strict=False)) for row in rows] if header else []


def _header(rows: list[grid.Row]) -> list[str]:
    lowered = ([cell.lower() for cell in row.cells] for row in rows)
    return next(
        (cells for cells in lowered if "contig" in cells and {"end", "crisprs"} & {*cells}), []
    )
