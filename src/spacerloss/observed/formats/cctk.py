"""CCTK's Array_IDs.txt and Array_seqs.txt, with Array_representatives.txt to name the strains."""

import re
from pathlib import Path

from spacerloss.common.errors import InputError, listing
from spacerloss.common.notices import Gravity, Kind
from spacerloss.common.text import file_called, numbered_lines, unpacked
from spacerloss.observed.formats.grid import plain_id
from spacerloss.observed.formats.records import Reading, Record, Source, one_each, without_copies

_ARRAY_FILES = ("array_ids.txt", "array_seqs.txt")
_REPRESENTATIVES = "array_representatives.txt"


def find_cctk(path: Path) -> Path | None:
    """The file of arrays that `path` is or holds."""
    if path.is_dir():
        return next(filter(None, (file_called(name, path) for name in _ARRAY_FILES)), None)
    return path if unpacked(path).name.lower().endswith(_ARRAY_FILES) else None


NO_REPRESENTATIVES = Kind(
    "no_representatives",
    Gravity.CHECK,
    "CCTK's array ids serve as strain names, so strains with the same array count once",
    "{place}: no Array_representatives.txt lies beside it, so the array ids serve as strain names.",
    "Put CCTK's Array_representatives.txt beside the arrays.",
)


def read_cctk(source: Source) -> Reading:
    """Read the arrays that the options choose, or all of them."""
    path = source.path
    rows = one_each(_rows(source), "Keep one row for each array.")
    arrays = {row.strain: row for row in rows}
    if unknown := [array for array in source.options.cctk_arrays if array not in arrays]:
        raise InputError(f"{path}: has no array {listing(unknown)}. Check --cctk-arrays.")
    wanted = set(source.options.cctk_arrays or arrays)
    if (mapping := file_called(_REPRESENTATIVES, path.parent)) is None:
        source.notices.append(NO_REPRESENTATIVES(place=path))
        return _reading([row for row in rows if row.strain in wanted])

    rows = _rows(source.at(mapping))
    if unknown := [row.strain for row in rows if row.strain not in arrays]:
        raise InputError(f"{mapping}: names array {listing(unknown)}, which {path.name} lacks.")
    if unused := sorted(wanted - {row.strain for row in rows if row.spacers}):
        raise InputError(
            f"{mapping}: names no strain for array {listing(unused)}. Add it, or choose arrays "
            "with --cctk-arrays."
        )
    records = [
        Record(strain, arrays[row.strain].spacers, f"{row.place} (array {row.strain})")
        for row in rows
        if row.strain in wanted
        for strain in dict.fromkeys(row.spacers)
    ]
    return _reading(records)


def _reading(records: list[Record]) -> Reading:
    """CCTK turns the arrays of a type one way, but about half of its types come out backward."""
    labelled = len({record.strain for record in records}) == len(records)
    return Reading(records, runs="one way", labelled=labelled)


def _rows(source: Source) -> list[Record]:
    """Both kinds of file have an array's id and then a list of words on each line."""
    lines = numbered_lines(source.text())
    rows = ((number, re.findall(r'[^\s,;"]+', line)) for number, line in lines)
    records = (
        Record(plain_id(words[0]), words[1:], f"{source.path}, line {number}")
        for number, words in rows
        if words
    )
    return without_copies(records, source.notices)
