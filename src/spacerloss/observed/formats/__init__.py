"""Arrays from any of the formats, with the format detected."""

from dataclasses import replace
from pathlib import Path

from spacerloss.common.errors import InputError
from spacerloss.common.notices import Notice
from spacerloss.common.text import ARCHIVES, START, decode, numbered_lines, read_bytes, read_start
from spacerloss.observed.formats import (
    cctk,
    fasta,
    finders,
    folders,
    genomes,
    grid,
    lists,
    panels,
)
from spacerloss.observed.formats.assemblies import is_genome
from spacerloss.observed.formats.boundaries import cut_alike
from spacerloss.observed.formats.plausible import check_arrays
from spacerloss.observed.formats.records import (
    Progress,
    Reading,
    ReadOptions,
    Source,
    check_total,
    silent,
)
from spacerloss.observed.formats.table import as_table, has_header

FORMATS = ("fasta", "cctk", "table", "folder", "genomes", *finders.FINDERS)


def read_arrays(
    path: Path, options: ReadOptions, notices: list[Notice], progress: Progress = silent
) -> Reading:
    reading = _read(Source(path, options, notices, progress))
    check_total(sum(len(record.spacers) for record in reading.records), path)
    records = [record.with_marks_read() for record in cut_alike(reading.records)]
    reading = replace(reading, records=records)
    if not reading.records:
        raise InputError(f"{path}: holds no arrays.")
    if reading.runs != "either way":
        check_arrays(reading.below_header, path, notices, is_panel=bool(reading.panel))
    return reading


def _read(source: Source) -> Reading:
    path, asked = source.path, source.options.format
    cctk_file = cctk.find_cctk(path) if path.exists() and asked in (None, "cctk") else None
    if cctk_file or asked == "cctk":
        return cctk.read_cctk(source.at(cctk_file or path))
    if source.options.cctk_arrays:
        raise InputError(
            f"{path}: --cctk-arrays is for CCTK's files. Add --format cctk if this is one."
        )
    if path.is_dir() and asked not in ("fasta", "table"):
        return folders.read_folder(source)
    if asked == "folder":
        raise InputError(f"{path}: not a folder. Check the path, or leave out --format.")
    # A pipe can be read only once, so its start cannot be looked at.
    if asked == "genomes" or (not asked and path.is_file() and is_genome(read_start(path))):
        return genomes.read_joined(source)
    if path.name.lower().endswith(ARCHIVES):
        raise InputError(f"{path}: this is an archive. Unpack it, and give the folder.")
    data = read_bytes(path)
    if grid.is_workbook(data, path):
        return _read_table(grid.sheet_rows(data, path, source.notices, has_header), source)
    return _read_text(decode(data, path, source.notices, source.options.encoding), source)


def _read_text(text: str, source: Source) -> Reading:
    path = source.path
    finders.refuse_if_unread(text[:START], path)
    found = source.options.format or finders.detect(text[:START])
    if found in finders.FINDERS:
        records = finders.FINDERS[found].parse(text, source)
        return Reading(records, runs="either way", labelled=False, by_contig=True)
    start = [line for _, line in numbered_lines(text[:100_000])[:20]]
    if found == "fasta" or (not found and any(line.startswith(">") for line in start)):
        return fasta.parse_spacer_fasta(text, source)
    if not found and start and start[0].startswith("(") and text.rstrip().endswith(";"):
        raise InputError(
            f"{path}: looks like a tree. Give the arrays first, and the tree with --tree."
        )
    return _read_table(grid.text_rows(text, path, has_header), source)


def _read_table(rows: list[grid.Row], source: Source) -> Reading:
    if not (table := as_table(rows, source)).rows:
        return Reading([])
    return panels.read_codes(table) or panels.read_marks(table) or lists.read_lists(table)
