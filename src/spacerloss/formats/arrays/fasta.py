"""Spacer FASTA as SpacerPlacer uses it, and folders with a FASTA file of sequences per strain."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from spacerloss.errors import InputError, listing, quoted
from spacerloss.formats.arrays.ids import split_lists
from spacerloss.formats.arrays.records import Record, collect
from spacerloss.formats.dna import is_dna, reverse_complement
from spacerloss.formats.text import clean, numbered_lines, read_text

FASTA_ENDINGS = (".fa", ".fas", ".fasta", ".fna", ".ffn", ".fsa", ".txt")
_STRAND_FOLDERS = ("pos_strand", "neg_strand")
_FIXED_WRAP = 40  # tools that wrap at a fixed column use at least this many


def parse_spacer_fasta(text: str, path: Path, warnings: list[str]) -> dict[str, list[str]]:
    entries = _entries(text, path)
    bodies = [lines for _, _, lines in entries]
    joiner = "\n"
    if _wrapped_inside_ids(bodies, path):
        joiner = ""
        warnings.append(f"{path}: lines are wrapped at a fixed width, inside ids, and were joined.")
    arrays = split_lists([joiner.join(lines) for lines in bodies])
    if arrays and all(
        len(a) == len(b) > 0 and is_dna(a[0]) for a, b in zip(arrays, bodies, strict=True)
    ):
        raise InputError(
            f"{path}: holds one DNA sequence under each name, like the spacers of a single strain. "
            "Give the folder that has such a file for each strain."
        )
    return collect(
        Record(name, array, f"{path}, line {line}")
        for (line, name, _), array in zip(entries, arrays, strict=True)
    )


def format_spacer_fasta(arrays: Mapping[str, Sequence[object]]) -> str:
    return "".join(f">{name}\n{', '.join(map(str, array))}\n" for name, array in arrays.items())


def read_folder(folder: Path, warnings: list[str], encoding: str | None) -> dict[str, list[str]]:
    """Each file is a strain. Arrays under neg_strand are turned to the positive strand."""
    paths: list[Path] = []
    for path in _visible(folder):
        strand = path.is_dir() and path.name.lower() in _STRAND_FOLDERS
        paths += _visible(path) if strand else [path]
    files = [path for path in paths if path.is_file() and path.suffix.lower() in FASTA_ENDINGS]
    texts = {path: read_text(path, warnings, encoding=encoding) for path in files}
    # Notes and logs end in .txt too.
    texts = {p: t for p, t in texts.items() if p.suffix.lower() != ".txt" or t.lstrip()[:1] == ">"}
    if not texts:
        raise InputError(
            f"{folder}: holds no FASTA file ({', '.join(FASTA_ENDINGS)}), directly or under "
            "pos_strand or neg_strand."
        )
    if skipped := [str(path.relative_to(folder)) for path in paths if path not in texts]:
        warnings.append(f"{folder}: skipped what is not a FASTA file: {listing(skipped)}.")
    if empty := [path.name for path, text in texts.items() if not text.strip()]:
        warnings.append(f"{folder}: took empty files for empty arrays: {listing(empty)}.")
    return collect((_strain(*file) for file in texts.items()), "Remove one of the two files.")


def _visible(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith("."))


def _strain(path: Path, text: str) -> Record:
    spacers = []
    for line, name, lines in _entries(text, path):
        sequence = "".join("".join(lines).split())
        if not is_dna(sequence, shortest=1):
            raise InputError(
                f"{path}, line {line}: spacer {quoted(name)} is {quoted(sequence)}, which is not "
                "a DNA sequence. In a folder, each file holds one strain's spacer sequences."
            )
        spacers.append(sequence)
    if path.parent.name.lower() == "neg_strand":
        spacers = [reverse_complement(spacer) for spacer in reversed(spacers)]
    return Record(clean(path.stem).strip(), spacers, str(path))


def _entries(text: str, path: Path) -> list[tuple[int, str, list[str]]]:
    """Each header's line number and name, with the lines under it."""
    entries: list[tuple[int, str, list[str]]] = []
    for number, line in numbered_lines(text):
        if line.startswith(">"):
            entries.append((number, line[1:].strip(), []))
        elif ">" in line:
            raise InputError(
                f"{path}, line {number}: '>' stands inside a line. Start a new line there."
            )
        elif entries:
            entries[-1][2].append(line)
        elif not line.startswith(";"):
            raise InputError(
                f"{path}, line {number}: {quoted(line)} stands before the first '>' line. Remove "
                "it, or start it with '#'."
            )
    return entries


def _wrapped_inside_ids(bodies: list[list[str]], path: Path) -> bool:
    """Whether a line break with no comma beside it falls inside an id, and not between two."""
    breaks = [pair for lines in bodies for pair in pairwise(lines)]
    bare = [(one, two) for one, two in breaks if one[-1] != "," and two[0] != ","]
    widths = [len(one) for one, _ in breaks]
    # A fixed wrap fills every line, but for a space at either end.
    if not bare or max(widths) - min(widths) > 2 or not any("," in one for one, _ in breaks):
        return False
    longest = max(len(id_.strip()) for lines in bodies for line in lines for id_ in line.split(","))
    joined = [re.split(r"[, ]", one)[-1] + re.split(r"[, ]", two)[0] for one, two in bare]
    if max(map(len, joined)) > longest:
        return False
    if len(bare) < len(breaks):
        return True
    if max(widths) >= _FIXED_WRAP:
        raise InputError(
            f"{path}: a line break inside {quoted(joined[0])} may part two ids or split one. End "
            "each wrapped line with a comma, or put each array on one line."
        )
    return False
