"""A folder with a FASTA file of spacers for each strain, as SpacerPlacer takes from CRISPRCasdb."""

import re
from pathlib import Path

from spacerloss.common.notices import Gravity, Kind
from spacerloss.common.text import clean, unpacked
from spacerloss.observed.formats.dna import reverse_complement
from spacerloss.observed.formats.fasta import sequences
from spacerloss.observed.formats.records import Reading, Record, Source, one_each

ENDINGS = (".fa", ".fas", ".fasta", ".fna", ".ffn", ".fsa", ".txt")
_ARRAY_IN_NAME = re.compile(r"(?i).*(crispr|array|locus)\W?_?\d+")


def is_strain(path: Path, start: str, folder: Path) -> bool:
    inside = path.parent.relative_to(folder).as_posix().lower() in (".", "pos_strand", "neg_strand")
    ending = unpacked(path).suffix.lower()
    # Notes and logs end in .txt too.
    return inside and ending in ENDINGS and (ending != ".txt" or start.lstrip()[:1] == ">")


OTHER_FILES = Kind(
    "other_files",
    Gravity.ROUTINE,
    "{count:other file} skipped",
    "{place}: skipped what is {what}: {files}.",
)
EMPTY_FILES = Kind(
    "empty_files",
    Gravity.CHECK,
    "An empty file was taken to mean no spacers at all in {count:strain}",
    "{place}: took empty files for empty arrays: {files}.",
    "If an array is unknown, and not empty, remove its file.",
)
SEVERAL_ARRAYS_IN_A_FILE = Kind(
    "several_arrays_in_a_file",
    Gravity.GRAVE,
    "The spacers' names in {count:file} point to several arrays, which were read as one",
    "{place}: the spacers' names in {files} point to several arrays, but each file was read as "
    "one.",
    "Give the array finder's own output, or one locus at a time.",
)


def read_strains(source: Source, strains: list[Path], others: set[Path]) -> Reading:
    """Arrays under neg_strand are turned to the positive strand."""
    folder, notices = source.path, source.notices
    if skipped := [path.relative_to(folder) for path in sorted(others)]:
        notices.append(
            OTHER_FILES(count=len(skipped), place=folder, what="not a FASTA file", files=skipped)
        )
    empty, several = {}, {}  # files' names, by strain

    def read(path: Path) -> Record:
        strain = clean(unpacked(path).stem).strip()
        entries = sequences(source.at(path).text(), path)
        arrays = {match[0] for _, name, _ in entries if (match := _ARRAY_IN_NAME.match(name))}
        if not entries:
            empty[strain] = path.name
        elif 1 < len(arrays) < len(entries):
            several[strain] = path.name
        spacers = [dna for *_, dna in entries]
        if path.parent.name.lower() == "neg_strand":
            spacers = [reverse_complement(spacer) for spacer in reversed(spacers)]
        return Record(strain, spacers, str(path))

    records = one_each(map(read, strains), "Remove one of the two files.")
    for kind, files in ((EMPTY_FILES, empty), (SEVERAL_ARRAYS_IN_A_FILE, several)):
        notices += kind.if_any(files, place=folder, files=list(files.values()))
    return Reading(records)
