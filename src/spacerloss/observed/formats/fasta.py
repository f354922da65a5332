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
_COORDINATES = re.compile(r"(\S+)[:_|](\d{1,15})(?:-|\.\.)\d")
_FEWEST_SORTED = 8  # entries whose names are hardly ever in order by chance
_NEIGHBOURS = 500  # bases between the starts of two spacers of one array, at most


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
    has_dna_lines = (
        array and len(array) == len(lines) and is_dna(array[0])
        for array, lines in zip(arrays, bodies, strict=True)
    )
    if arrays and all(has_dna_lines):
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
        for place, name, lines in _in_their_order(_entries(text, path), path)
    ]


def _in_their_order(entries: list[_Entry], path: Path) -> list[_Entry]:
    """Undo a sort by name, which puts spacer 10 before spacer 2, if the names give the places."""
    names = [entry.name for entry in entries]
    if names != sorted(names):
        return entries

    def by_numbers(entry: _Entry) -> list[str]:
        return [part.zfill(15) for part in re.split(r"(\d{1,15})", entry.name[:300])]

    ordered = sorted(entries, key=by_numbers)
    names = [entry.name for entry in ordered]
    if ordered == entries or len(entries) < _FEWEST_SORTED:
        return entries
    if not (_counted_runs(names) or _neighbouring_runs(names)):
        raise InputError(
            f"{path}: the entries are sorted by their names, as text, so their order in the array "
            "is lost. Give them as they stand in the array."
        )
    return ordered


def arrays_by_name(names: list[str]) -> list[tuple[str, range]]:
    """Find the arrays in a FASTA file of single spacers, from the names of its entries.

    Returns what each array's names start with, and the places of its entries. Names show an array
    by counting its spacers from one, or by their coordinates. If they do neither, there is one.
    """
    for runs in (_counted_runs(names), _neighbouring_runs(names)):
        if 1 < len(runs) <= len(names) / 2:
            return runs
    return [("", range(len(names)))]


def _counted_runs(names: list[str]) -> list[tuple[str, range]]:
    """The runs of names that agree up to a number which counts up from 0 or 1, or down to that."""
    parts = [re.split(r"(\d{1,15})", name[:300]) for name in names]

    def run(start: int, field: int, step: int) -> tuple[int, int]:
        """Where the run that counts in this field stops, and the field. At `start` if none does."""
        first, stop = parts[start], start + 1
        count = int(first[field])
        while stop < len(parts) and parts[stop][:field] == first[:field] and parts[stop][field:]:
            if int(parts[stop][field]) != count + step:
                break
            stop, count = stop + 1, count + step
        return (stop if min(count, int(first[field])) <= 1 else start), field

    runs, start = [], 0
    while start < len(names):
        tried = (run(start, at, by) for at in range(1, len(parts[start]), 2) for by in (1, -1))
        stop, field = max(tried, default=(start, 0))
        if stop == start:
            return []
        runs.append(("".join(parts[start][:field]), range(start, stop)))
        start = stop
    return runs


def _neighbouring_runs(names: list[str]) -> list[tuple[str, range]]:
    """The runs of names, such as contig1:5028-5059, that lie close together on one contig."""
    places = [found for name in names if (found := _COORDINATES.match(name[:300]))]
    if len(places) < len(names) or not names:
        return []
    breaks = [
        index
        for index, (one, two) in enumerate(pairwise(places), 1)
        if one[1] != two[1] or abs(int(one[2]) - int(two[2])) > _NEIGHBOURS
    ]
    return [(places[a][1], range(a, b)) for a, b in pairwise([0, *breaks, len(names)])]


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
    """Whether a line break with no separator beside it falls inside an id, and not between two."""
    breaks = [pair for lines in bodies for pair in pairwise(lines)]
    widths = [len(one) for one, _ in breaks]
    # A fixed wrap fills every line, but for a space at either end.
    if not breaks or max(widths) - min(widths) > 2:
        return False
    separator = next((mark for mark in ",;|" if any(mark in one for one, _ in breaks)), "")
    unparted = [(one, two) for one, two in breaks if separator not in (one[-1], two[0])]
    words = {line: re.split(rf"[\s{separator}]+", line) for lines in bodies for line in lines}
    joined = [words[one][-1] + words[two][0] for one, two in unparted]
    is_wide = max(widths) >= _FIXED_WRAP
    if all(len(own) == 1 for own in words.values()) or not joined:
        # Each line is one id, unless they are the stretches of one long text.
        is_cut = any(len(lines[-1]) < min(widths) for lines in bodies if lines[1:])
        is_doubtful = is_wide and is_cut and bool(joined) and not all(map(is_dna, words))
    elif separator:
        longest = max(len(id_.strip()) for line in words for id_ in line.split(separator))
        if max(map(len, joined)) <= longest and len(unparted) < len(breaks):
            return True
        is_doubtful = is_wide and max(map(len, joined)) <= longest
    else:
        # Spaces part the ids. A break is inside one if that is known, and one of its halves is not.
        inner = {word for own in words.values() for word in own[1:-1]}
        halves = [{words[one][-1], words[two][0]} for one, two in unparted]
        joined = [j for j, two in zip(joined, halves, strict=True) if j in inner and two - inner]
        is_doubtful = bool(joined)
    if is_doubtful:
        raise InputError(
            f"{path}: a line break inside {quoted(joined[0])} may part two ids or split one. Put "
            "commas between the ids, and each array on one line."
        )
    return False
