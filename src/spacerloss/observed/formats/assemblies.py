"""A genome's sequences, from FASTA or GenBank, a block of the file at a time."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from spacerloss.common.errors import InputError, listing, quoted
from spacerloss.common.text import clean, numbered_lines, text_blocks, unpacked
from spacerloss.observed.formats.dna import MAX_SPACER_LENGTH, is_dna

MAX_CONTIG = 50_000_000  # bases: three times the largest bacterial genome
_SHORTEST_CONTIG, _SHORTEST_LINE = 150, 50  # bases. Real spacers are shorter than either

_HEADER = re.compile(r">([^\n]*)")
_GENBANK = re.compile(r"\s*LOCUS +\S")
_KEYWORD = re.compile(r"(?m)^(LOCUS|VERSION|ORIGIN|//)(?!\w)[ \t]*(\S*).*")
_NO_BASES = str.maketrans("", "", "0123456789 \n")
# For each byte, its base as a capital, or else 0.
_CAPITALS = bytes(range(256)).upper().replace(b"X", b"N").replace(b"U", b"T")
_BASES = bytes(letter if letter in b"ACGTRYKMBDHVSWN" else 0 for letter in _CAPITALS)


class Contig(NamedTuple):
    path: Path
    number: int  # in its file
    name: str
    bases: str  # in capitals


def is_genome(start: str) -> bool:
    """Whether it is GenBank, or FASTA with most of its bases in entries too long for spacers."""
    if _GENBANK.match(start):
        return True
    in_contigs = in_spacers = 0
    for entry in _HEADER.split(start)[2::2]:
        lines = [line for _, line in numbered_lines(entry)]
        bases = "".join(lines)
        is_long = len(bases) > _SHORTEST_CONTIG and len(lines[0]) >= _SHORTEST_LINE
        if is_long and is_dna(bases.upper().replace("X", "N")):
            in_contigs += len(bases)
        else:
            in_spacers += len(bases)
    return in_contigs > max(in_spacers, MAX_SPACER_LENGTH)


# What annotation programs and NCBI put beside a genome, and an assembler's graph.
_NO_GENOME = re.compile(r"(?i)(\.f[fr]n|\.fastg|(^|_)(cds|rna|gene)(_from_genomic)?\.fna)$")
# As assemblers call their outcome. Scaffolds come last, since they guess at the order of contigs.
_FINAL_NAMES = ("contigs", "assembly", "final.contigs", "scaffolds")
_COPIES = (".fsa", ".gbk", ".gbff", ".gb", ".gbf")  # where a .fna or .fasta file is, of that


def is_whole_genome(path: Path) -> bool:
    return not _NO_GENOME.search(unpacked(path).name)


def final_assembly(paths: Sequence[Path], folder: Path) -> Path:
    """Of one genome's files, as Prokka, NCBI and the assemblers leave them, the one to read."""

    def rank(path: Path) -> tuple[int, int, int]:
        stem, ending = unpacked(path).stem.lower(), unpacked(path).suffix.lower()
        by_name = (*_FINAL_NAMES, stem).index(stem)
        return len(path.parts), by_name, _COPIES.index(ending) if ending in _COPIES else -1

    best, *others = sorted(paths, key=rank)
    is_final = unpacked(best).stem.lower() in _FINAL_NAMES
    for other in others:
        if rank(best) == rank(other) or not (is_final or _same_name(best, other)):
            raise InputError(
                f"{folder}: {listing([one.relative_to(folder) for one in (best, other)])} are "
                "taken for one genome, since they share a name or a subfolder. If they are copies, "
                "keep one, and if they are its parts, join them in one file. Different genomes "
                "need a file or a subfolder each, directly in this folder."
            )
    return best


def _same_name(one: Path, other: Path) -> bool:
    """But for its ending. NCBI calls the GenBank file of X_genomic.fna just genomic.gbff."""
    return unpacked(one).stem.endswith(unpacked(other).stem)


def contigs(path: Path) -> Iterator[Contig]:
    rest = text_blocks(path)
    blocks = chain([first := next(rest, "")], rest)
    number, name, bases = 0, "", bytearray()
    for is_name, text in (_genbank if _GENBANK.match(first) else _fasta)(blocks, path):
        if is_name:
            if number:
                yield Contig(path, number, name, bases.decode())
            number, name, bases = number + 1, text, bytearray()
        elif number:
            bases += _as_bases(text, f"{path}, sequence {quoted(name)}")
        elif any(not line.startswith(";") for _, line in numbered_lines(text)):
            raise InputError(f"{path}: not FASTA, which starts with a '>' line.")
        if len(bases) > MAX_CONTIG:
            raise InputError(f"{path}: {quoted(name)} is past the limit of {MAX_CONTIG:,} bases.")
    if number:
        yield Contig(path, number, name, bases.decode())


def _fasta(blocks: Iterator[str], path: Path) -> Iterator[tuple[bool, str]]:
    """Each sequence's name, marked True, and then the stretches of its text."""
    for block in blocks:
        for index, text in enumerate(_HEADER.split(block) if ">" in block else [block]):
            yield (True, next(iter(text.split()), "")) if index % 2 else (False, text)


def _genbank(blocks: Iterator[str], path: Path) -> Iterator[tuple[bool, str]]:
    """As `_fasta`. Of the annotation, which takes a full parser long, only the name is read."""
    name, section = "", "//"
    for block in blocks:
        parts = ["", "", *_KEYWORD.split(block)]
        for keyword, word, text in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            if keyword == "//" and section != "ORIGIN":
                raise InputError(
                    f"{path}: {quoted(name)} has no sequence. Download the full GenBank record, "
                    "or the genome as FASTA."
                )
            section = keyword or section
            if keyword == "ORIGIN":
                yield True, name
            name = word or name
            if section == "ORIGIN":
                yield False, text.translate(_NO_BASES)
    if section != "//":
        raise InputError(f"{path}: {quoted(name)} does not close with '//'. Is the file cut short?")


def _as_bases(text: str, place: str) -> bytes:
    bases = text.replace("\n", "").encode().translate(_BASES)
    if 0 in bases:  # spaces, comments, invisible marks, or no DNA
        letters = "".join("".join(line.split()) for _, line in numbered_lines(clean(text)))
        bases = letters.encode().translate(_BASES)
        if 0 in bases:
            odd = letters[bases.index(0)]
            raise InputError(f"{place}: {odd!r} is no base. Give assemblies, as DNA and unaligned.")
    return bases
