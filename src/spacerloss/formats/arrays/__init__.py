"""Arrays from any of the formats, with the format detected."""

from collections.abc import Collection
from pathlib import Path

from spacerloss.curation.matching import match_sequences
from spacerloss.errors import InputError
from spacerloss.formats.arrays import cctk, fasta, grid, table
from spacerloss.formats.arrays.ids import check_ids
from spacerloss.formats.dna import is_dna
from spacerloss.formats.text import decode, numbered_lines, read_bytes


def read_arrays(
    path: Path,
    warnings: list[str],
    *,
    kind: str | None = None,
    encoding: str | None = None,
    cctk_arrays: Collection[str] = (),
    merge_distance: int = 0,
    leader_last: bool = False,
) -> dict[str, list[str]]:
    """Each strain's spacers, leader first. `kind` is fasta, cctk, table or folder."""
    if kind is None and path.exists():
        kind = "cctk" if cctk.find_cctk(path) else "folder" if path.is_dir() else None
    if cctk_arrays and kind != "cctk":
        raise InputError(
            f"{path}: --cctk-arrays is for CCTK's files. Add --format cctk if this is one."
        )
    if kind == "cctk":
        arrays = cctk.read_cctk(cctk.find_cctk(path) or path, warnings, encoding, cctk_arrays)
    elif kind == "folder":
        if not path.is_dir():
            raise InputError(f"{path}: not a folder. Check the path, or leave out --format.")
        arrays = fasta.read_folder(path, warnings, encoding)
    else:
        arrays = _read_file(path, warnings, kind, encoding)
    if not arrays:
        raise InputError(f"{path}: holds no arrays.")

    check_ids(arrays, path, warnings)
    spacers = {spacer for array in arrays.values() for spacer in array}
    sequences = sum(map(is_dna, spacers))
    if kind == "folder" or (sequences and all(is_dna(s, shortest=1) for s in spacers)):
        arrays = match_sequences(arrays, warnings, merge_distance=merge_distance)
    elif merge_distance:
        raise InputError(f"{path}: --merge-distance needs DNA sequences, and this file has ids.")
    elif sequences:
        warnings.append(
            f"{path}: not every spacer is a DNA sequence, so all were compared as text."
        )
    return {name: array[::-1] for name, array in arrays.items()} if leader_last else arrays


def _read_file(
    path: Path, warnings: list[str], kind: str | None, encoding: str | None
) -> dict[str, list[str]]:
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old-style or encrypted Excel file. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return table.parse_table(
            grid.sheet_rows(data, path, warnings, table.has_header), path, warnings
        )
    text = decode(data, path, warnings, encoding)
    start = [line for _, line in numbered_lines(text[:100_000])[:20]]
    if kind == "fasta" or (kind is None and any(line.startswith(">") for line in start)):
        return fasta.parse_spacer_fasta(text, path, warnings)
    if kind is None and start and start[0].startswith("(") and text.rstrip().endswith(";"):
        raise InputError(
            f"{path}: looks like a tree. Give the arrays first, and the tree with --tree."
        )
    return table.parse_table(grid.text_rows(text, path, table.has_header), path, warnings)
