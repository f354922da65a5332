"""Spacer FASTA as SpacerPlacer uses it, and FASTA files with one spacer in each entry."""

import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from spacerloss.common.errors import InputError, quoted
from spacerloss.common.notices import Gravity, Kind
from spacerloss.common.text import numbered_lines
from spacerloss.observed.formats import panels
from spacerloss.observed.formats.dna import as_dna, is_dna
from spacerloss.observed.formats.lists import split_lists
from spacerloss.observed.formats.records import Reading, Record, Source, one_each, without_copies

_FIXED_WRAP = 40  # tools that wrap at a fixed column use at least this many


class _Entry(NamedTuple):
    place: str
    name: str
    lines: list[str]


WRAPPED_LINES = Kind(
    "wrapped_lines",
    Gravity.ROUTINE,
    "wrapped lines joined",
    "{place}: lines are wrapped at a fixed width, inside ids, and were joined.",
)


def parse_spacer_fasta(text: str, source: Source) -> Reading:
    path, notices = source.path, source.notices
    entries = _entries(text, path)
    bodies = [entry.lines for entry in entries]
    joiner = "\n"
    if _wrapped_inside_ids(bodies, path):
        joiner = ""
        notices.append(WRAPPED_LINES(place=path))
    arrays = split_lists([joiner.join(lines) for lines in bodies])
    if arrays and all(
        len(a) == len(b) > 0 and is_dna(a[0]) for a, b in zip(arrays, bodies, strict=True)
    ):
        raise InputError(
            f"{path}: holds one DNA sequence under each name, like the spacers of a single strain. "
            "Give the folder that has such a file for each strain."
        )
    records = [
        Record(one.name, array, one.place) for one, array in zip(entries, arrays, strict=True)
    ]
    records = without_copies(records, notices)
    if panels.are_codes([" ".join(array[:2]) for array in arrays]):
        return panels.from_codes(records, source)
    return Reading(one_each(records))


def sequences(text: str, path: Path) -> list[tuple[str, str, str]]:
    """The place, the name and the DNA of each entry in a FASTA file of single spacers."""
    return [
        (place, name, as_dna("".join("".join(lines).split()), place))
        for place, name, lines in _entries(text, path)
    ]


def _entries(text: str, path: Path) -> list[_Entry]:
    entries: list[_Entry] = []
    for number, line in numbered_lines(text):
        place = f"{path}, line {number}"
        if line.startswith(">"):
            entries.append(_Entry(place, line[1:].strip(), []))
        elif ">" in line:
            raise InputError(f"{place}: '>' stands inside a line. Start a new line there.")
        elif entries:
            entries[-1].lines.append(line)
        elif not line.startswith(";"):
            raise InputError(
                f"{place}: {quoted(line)} stands before the first '>' line. Remove it, or start "
                "it with '#'."
            )
    return entries


def _wrapped_inside_ids(bodies: list[list[str]], path: Path) -> bool:
    """Whether a line break with no comma beside it falls inside an id, and not between two."""
    breaks = [pair for lines in bodies for pair in pairwise(lines)]
    unparted = [(one, two) for one, two in breaks if one[-1] != "," and two[0] != ","]
    widths = [len(one) for one, _ in breaks]
    # A fixed wrap fills every line, but for a space at either end.
    if not unparted or max(widths) - min(widths) > 2 or not any("," in one for one, _ in breaks):
        return False
    longest = max(len(id_.strip()) for lines in bodies for line in lines for id_ in line.split(","))
    joined = [re.split(r"[, ]", one)[-1] + re.split(r"[, ]", two)[0] for one, two in unparted]
    if max(map(len, joined)) > longest:
        return False
    if len(unparted) < len(breaks):
        return True
    if max(widths) >= _FIXED_WRAP:
        raise InputError(
            f"{path}: a line break inside {quoted(joined[0])} may part two ids or split one. End "
            "each wrapped line with a comma, or put each array on one line."
        )
    return False
