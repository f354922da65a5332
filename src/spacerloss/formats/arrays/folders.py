"""Folders: a finder's results for each genome, or a FASTA file of spacers for each strain."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from spacerloss.errors import InputError, listing
from spacerloss.formats.arrays import cctyper, finders
from spacerloss.formats.arrays.fasta import FASTA_ENDINGS, sequences
from spacerloss.formats.arrays.finders import FINDERS
from spacerloss.formats.arrays.records import Reading, Record, Source, check_total, one_each
from spacerloss.formats.dna import reverse_complement
from spacerloss.formats.spellings import bare
from spacerloss.formats.text import clean, read_start, read_text, unpacked
from spacerloss.notices.files import (
    EMPTY_FILES,
    OTHER_FILES,
    PACKED_FILES,
    SEVERAL_ARRAYS_IN_A_FILE,
)

MAX_FILES = 500_000
_DEPTH = 4
_PACKED = (".bz2", ".xz", ".zst", ".zip", ".tgz", ".tar.gz")
_STRAND_FOLDERS = ("pos_strand", "neg_strand")


def read_folder(source: Source) -> Reading:
    folder, forced = source.path, source.options.format
    files = list(islice(_walk(folder, _DEPTH), MAX_FILES + 1))
    if len(files) > MAX_FILES:
        raise InputError(f"{folder}: holds more than the limit of {MAX_FILES:,} files.")
    starts = {path: read_start(path) for path in files}
    kinds = {
        path: "cctyper"
        if cctyper.is_array(path, start, nested=path.parent != folder)
        else finders.detect(start)
        for path, start in starts.items()
    }
    found = {path: kind for path, kind in kinds.items() if kind and forced in (None, kind)}
    plain = [
        path for path, start in starts.items() if _is_plain(path, start, folder) and not kinds[path]
    ]
    # A stray annotation beside the FASTA files does not make this a finder's folder.
    if found and (
        len({_genome(path, folder) for path in found}) >= len(plain) / 2
        or not any(map(starts.get, plain))
    ):
        return _read_finders(source, found, starts)
    if plain and forced not in FINDERS:
        return _read_plain(source, plain, files)
    for path, start in starts.items():
        finders.refuse_if_unread(start, path)
    raise InputError(
        f"{folder}: holds no FASTA file ({', '.join(FASTA_ENDINGS)}), directly or under pos_strand "
        "or neg_strand, and no results of an array finder that we read."
    )


def _walk(folder: Path, depth: int) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name == "__MACOSX":
            continue
        if path.is_file():
            yield path
        elif depth > 1 and path.is_dir():
            yield from _walk(path, depth - 1)


def _genome(path: Path, folder: Path) -> str:
    """A genome's results are a file, or a folder, directly in the folder that was given."""
    first, *below = path.relative_to(folder).parts
    name = clean(first if below else unpacked(Path(first)).stem).strip()
    # CRISPRCasFinder's own name for a folder, with the time of the run.
    return bare(re.sub(r"^Result_(.+?)(_\d{9,}|(_\d+){6})$", r"\1", name))


def _read_finders(source: Source, kinds: dict[Path, str], starts: dict[Path, str]) -> Reading:
    folder = source.path
    # One run on the sequences of many genomes leaves its results directly in the folder.
    one_run = any(
        unpacked(path).relative_to(folder).parts[0] in ("spacers", "result.json")
        or (kind == "cctyper" and path.parent == folder)
        for path, kind in kinds.items()
    )
    genomes: dict[str, list[Path]] = defaultdict(list)
    for path in kinds:
        genomes["" if one_run else _genome(path, folder)].append(path)

    records: list[Record] = []
    total, by_contig = 0, len(genomes) == 1
    for genome, paths in genomes.items():
        best = min((kinds[path] for path in paths), key=list(FINDERS).index)
        chosen = [path for path in paths if kinds[path] == best]
        if (
            len(chosen) > 1
            and best != "cctyper"
            and not (best == "gff" and chosen[0].parent.name == "GFF")
        ):
            raise InputError(
                f"{folder}: {listing([path.relative_to(folder) for path in chosen])} are results "
                "for the same genome. Keep one, or give the folder that has one for each genome."
            )
        for path in chosen:
            text = read_text(path, source.notices, encoding=source.options.encoding)
            own = FINDERS[best].parse(text, replace(source, path=path))
            records += own if by_contig else [replace(record, strain=genome) for record in own]
            total += sum(len(record.spacers) for record in own)
            check_total(total, path)

    # A finder that finds nothing may write an empty file, or a folder without the usual files.
    endings = {unpacked(path).suffix for path in kinds if path.parent == folder}
    nested = any(path.parent != folder for path in kinds)
    searched, skipped = dict.fromkeys(genomes), []
    for path in [] if one_run else sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        if (
            nested
            if path.is_dir()
            else (unpacked(path).suffix in endings and not starts.get(path, "x").strip())
        ):
            searched[_genome(path / "any" if path.is_dir() else path, folder)] = None
        elif _genome(path, folder) not in genomes:
            skipped.append(path.name)
    if packed := [name for name in skipped if name.endswith(_PACKED)]:
        source.notices.append(PACKED_FILES(count=len(packed), place=folder, files=packed))
    if others := [name for name in skipped if not name.endswith(_PACKED)]:
        what = "no array finder's result"
        source.notices.append(OTHER_FILES(count=len(others), place=folder, what=what, files=others))
    with_array = {record.strain for record in records}
    without = [] if by_contig else [genome for genome in searched if genome not in with_array]
    return Reading(
        records, runs="either way", labelled=False, by_contig=by_contig, without_array=without
    )


def _is_plain(path: Path, start: str, folder: Path) -> bool:
    *above, _ = path.relative_to(folder).parts
    placed = not above or (len(above) == 1 and above[0].lower() in _STRAND_FOLDERS)
    ending = unpacked(path).suffix.lower()
    # Notes and logs end in .txt too.
    return placed and ending in FASTA_ENDINGS and (ending != ".txt" or start.lstrip()[:1] == ">")


def _read_plain(source: Source, plain: list[Path], files: list[Path]) -> Reading:
    """Each file is a strain. Arrays under neg_strand are turned to the positive strand."""
    folder, notices = source.path, source.notices
    if skipped := [path.relative_to(folder) for path in sorted(set(files) - set(plain))]:
        notices.append(
            OTHER_FILES(count=len(skipped), place=folder, what="not a FASTA file", files=skipped)
        )
    several = {}

    def strain(path: Path) -> Record:
        own_name = clean(unpacked(path).stem).strip()
        entries = sequences(read_text(path, notices, encoding=source.options.encoding), path)
        arrays = {
            m[0]
            for _, name, _ in entries
            if (m := re.match(r"(?i).*(crispr|array|locus)\W?_?\d+", name))
        }
        if 1 < len(arrays) < len(entries):
            several[own_name] = path.name
        spacers = [dna for *_, dna in entries]
        if path.parent.name.lower() == "neg_strand":
            spacers = [reverse_complement(spacer) for spacer in reversed(spacers)]
        return Record(own_name, spacers, str(path))

    records = one_each(map(strain, plain), "Remove one of the two files.")
    if empty := {one.strain: Path(one.place).name for one in records if not one.spacers}:
        notices.append(EMPTY_FILES(empty, place=folder, files=list(empty.values())))
    if several:
        notices.append(
            SEVERAL_ARRAYS_IN_A_FILE(several, place=folder, files=list(several.values()))
        )
    return Reading(records)
