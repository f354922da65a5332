"""A folder with a finder's results for each genome, the genomes, or a FASTA of each one's spacers.

The last is what SpacerPlacer takes from CRISPRCasdb.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from spacerloss.common.errors import InputError, listing, quoted
from spacerloss.common.notices import Gravity, Kind
from spacerloss.common.text import ARCHIVES, clean, read_start, unpacked
from spacerloss.observed.formats import cctyper, finders, genomes
from spacerloss.observed.formats.assemblies import final_assembly, is_genome, is_whole_genome
from spacerloss.observed.formats.cctk import find_cctk
from spacerloss.observed.formats.dna import reverse_complement
from spacerloss.observed.formats.fasta import arrays_by_name, sequences
from spacerloss.observed.formats.finders import FINDERS, bare
from spacerloss.observed.formats.records import Reading, Record, Source, check_total, one_each

MAX_FILES = 500_000
_DEPTH = 4


GENOMES_UNUSED = Kind(
    "genomes_unused",
    Gravity.CHECK,
    "A finder's results were read, and not the genomes beside them",
    "{place}: read the finder's results, and not the genomes beside them.",
    "--format genomes also finds short arrays, and spacers beside worn repeats.",
)


BROKEN_LINKS = Kind(
    "broken_links",
    Gravity.CHECK,
    "Skipped {count:link} whose target is missing",
    "{place}: skipped {files}, since what they link to is missing.",
    "Mend any link that stands for a genome.",
)


def read_folder(source: Source) -> Reading:
    source = source.at(_data_of_ncbi(source.path))
    folder, asked = source.path, source.options.format
    found = list(islice(_walk(folder, _DEPTH), MAX_FILES + 1))
    if len(found) > MAX_FILES:
        raise InputError(f"{folder}: holds more than the limit of {MAX_FILES:,} files.")
    files = [path for path in found if path.is_file()]
    others = set(found).difference(files)
    too_deep = set(filter(Path.is_dir, others))
    if broken := [path.relative_to(folder) for path in sorted(others - too_deep)]:
        source.notices.append(BROKEN_LINKS(count=len(broken), place=folder, files=broken))
    starts = {path: read_start(path) for path in files}
    results, fasta, assemblies = {}, [], []  # with the finder of each result
    for path, start in starts.items():
        is_cctyper = cctyper.is_array(path, start, nested=path.parent != folder)
        finder = "cctyper" if is_cctyper else finders.detect(start)
        if finder and asked in (None, finder):
            results[path] = finder
        elif not finder and asked in (None, "genomes") and is_genome(start):
            assemblies.append(path)
        elif not finder and _is_strain(path, start, folder):
            fasta.append(path)
    if assemblies and all(_is_annotation(finder, starts[path]) for path, finder in results.items()):
        results = {}
    _refuse_too_deep(folder, too_deep, [*results, *assemblies, *fasta])
    empty = {path for path, start in starts.items() if not start.strip()}
    # A stray annotation beside the FASTA files does not make this a finder's folder.
    strains = len(fasta) + len({_genome(path, folder) for path in assemblies})
    searched = {_genome(path, folder) for path in results}
    if results and (2 * len(searched) >= strains or empty.issuperset(fasta + assemblies)):
        if not asked and searched <= {_genome(path, folder) for path in assemblies}:
            source.notices.append(GENOMES_UNUSED(place=folder))
        return _read_results(source, results, empty)
    short = [path for path in fasta if path not in empty]
    # Nor does a reference genome in a subfolder make it a folder of genomes.
    has_genomes = any(path.parent == folder or not short for path in assemblies)
    if has_genomes or (asked == "genomes" and short):
        return _read_genomes(source, assemblies, short, empty)
    if fasta and asked not in FINDERS:
        return _read_strains(source, fasta, others=set(files).difference(fasta))
    for path, start in starts.items():
        finders.refuse_if_unread(start, path)
    raise InputError(
        f"{folder}: holds no FASTA file ({', '.join(_FASTA_ENDINGS)}), directly or under "
        "pos_strand or neg_strand, and no results of an array finder that we read."
    )


def _data_of_ncbi(folder: Path) -> Path:
    """NCBI's package keeps its genomes in ncbi_dataset/data."""
    package = folder if folder.resolve().name == "ncbi_dataset" else folder / "ncbi_dataset"
    if not (package / "data").is_dir():
        return folder
    beside = (path for path in _visible(folder) if path.is_file())
    return folder if any(is_genome(read_start(path)) for path in beside) else package / "data"


def _is_annotation(finder: str, start: str) -> bool:
    """The GFF of NCBI or Prokka gives arrays without their spacers. Bakta's has them further on."""
    return finder == "gff" and not re.search(r"(?i)bakta|piler|crisprdetect|cctyper|spacer", start)


def _refuse_too_deep(folder: Path, too_deep: set[Path], read: list[Path]) -> None:
    """Unless the genome's files were found higher up, and the rest is its program's own."""
    genomes = {_genome(path, folder) for path in read}
    for path in sorted(too_deep):
        if _genome(path, folder) not in genomes:
            raise InputError(
                f"{path}: lies past the limit of {_DEPTH} levels. Give the folder that has a file "
                "or a folder for each genome."
            )


def files_of(path: Path, asked: str | None) -> list[Path]:
    """All that reading these arrays may open. CCTK and CRISPRCasTyper keep tables beside them.

    `asked` is the format that the user named.
    """
    path = path.absolute()
    if path.name == "spacers" or (path.is_file() and (asked == "cctk" or find_cctk(path))):
        path = path.parent
    elif path.parent.name == "spacers":
        path = path.parent.parent
    found = islice(_walk(path, _DEPTH), MAX_FILES + 1) if path.is_dir() else [path]
    return list(filter(Path.exists, found))


def _visible(folder: Path) -> list[Path]:
    paths = sorted(folder.iterdir())
    return [path for path in paths if not path.name.startswith(".") and path.name != "__MACOSX"]


def _walk(folder: Path, depth: int) -> Iterator[Path]:
    """Its files and broken links, and the folders that hold something but lie too deep."""
    for path in _visible(folder):
        if depth > 1 and path.is_dir():
            yield from _walk(path, depth - 1)
        elif path.is_file() or not path.exists() or (path.is_dir() and _visible(path)):
            yield path


def _genome(path: Path, folder: Path) -> str:
    """A genome's results are a file, or a folder, directly in the folder that was given."""
    top = folder / path.relative_to(folder).parts[0]
    name = clean(top.name if top.is_dir() else unpacked(top).stem).strip()
    # CRISPRCasFinder's own name for a folder, with the time of the run.
    return bare(re.sub(r"^Result_(.+?)(_\d{9,}|(_\d+){6})$", r"\1", name))


def _read_results(source: Source, results: dict[Path, str], empty: set[Path]) -> Reading:
    folder = source.path
    # One run on the sequences of many genomes leaves its results directly in the folder.
    one_run = any(
        unpacked(path).relative_to(folder).parts[0] in ("spacers", "result.json")
        or (finder == "cctyper" and path.parent == folder)
        for path, finder in results.items()
    )
    by_genome: dict[str, dict[Path, str]] = defaultdict(dict)
    for path, finder in results.items():
        by_genome["" if one_run else _genome(path, folder)][path] = finder
    by_contig = len(by_genome) == 1

    records: list[Record] = []
    total = 0
    for genome, own in by_genome.items():
        for path in _files_to_read(own, folder):
            file = source.at(path)
            found = FINDERS[own[path]].parse(file.text(), file)
            records += found if by_contig else [replace(one, strain=genome) for one in found]
            total += sum(len(record.spacers) for record in found)
            check_total(total, path)

    searched = [] if one_run else [*by_genome, *_without_results(source, results, empty)]
    with_array = {record.strain for record in records}
    without = [] if by_contig else [one for one in dict.fromkeys(searched) if one not in with_array]
    return Reading(
        records, runs="either way", labelled=False, by_contig=by_contig, without_array=without
    )


ASSEMBLY_CHOSEN = Kind(
    "assembly_chosen",
    Gravity.ROUTINE,
    "one of several files read for {count:genome}",
    "Where a genome has several files of sequences, these were read: {files:3}.",
)


def _read_genomes(
    source: Source, assemblies: list[Path], short: list[Path], empty: set[Path]
) -> Reading:
    """`short` has the FASTA files that look like spacers."""
    folder = source.path
    if short and not source.options.format:
        raise InputError(
            f"{folder}: {quoted(assemblies[0].relative_to(folder))} is a genome, but "
            f"{quoted(short[0].relative_to(folder))} looks like spacers or is no DNA. Keep one "
            "kind in the folder, or add --format genomes if all are genomes."
        )
    by_genome = defaultdict(list)
    for path in sorted(filter(is_whole_genome, assemblies + short)):
        by_genome[_genome(path, folder)].append(path)
    if not by_genome:
        raise InputError(f"{folder}: holds the sequences of genes. Give the whole genomes.")
    files = {genome: final_assembly(own, folder) for genome, own in by_genome.items()}
    if chosen := {one: files[one].relative_to(folder) for one, own in by_genome.items() if own[1:]}:
        source.notices.append(ASSEMBLY_CHOSEN(chosen, files=list(chosen.values())))
    _without_results(source, files.values(), empty, are_genomes=True)
    if len(files) == 1:
        return genomes.read_joined(source.at(*files.values()))
    records = genomes.read_genomes(source, files)
    with_array = {record.strain for record in records}
    without = [one for one in files if one not in with_array]
    return Reading(records, runs="either way", labelled=False, without_array=without)


def _files_to_read(results: dict[Path, str], folder: Path) -> list[Path]:
    """Of one genome's results, those in the format that tells most."""
    best = min(results.values(), key=list(FINDERS).index)
    paths = [path for path, finder in results.items() if finder == best]
    # CRISPRCasTyper writes a file for each array, and CRISPRCasFinder a GFF file for each contig.
    in_parts = best == "cctyper" or (best == "gff" and paths[0].parent.name == "GFF")
    if len(paths) > 1 and not in_parts:
        raise InputError(
            f"{folder}: {listing([path.relative_to(folder) for path in paths])} are results "
            "for the same genome. Keep one, or give the folder that has one for each genome."
        )
    return paths


PACKED_FILES = Kind(
    "packed_files",
    Gravity.CHECK,
    "Skipped {count:compressed file}, which may hold more genomes",
    "{place}: skipped {files}. Archives of several files are not read.",
    "Unpack any that hold a genome or an array finder's results.",
)


SKIPPED_GENOMES = Kind(
    "skipped_genomes",
    Gravity.CHECK,
    "Skipped {count:file or folder/files or folders} that may hold more genomes",
    "{place}: skipped {files}, where there is {what} that we read.",
    "Give every genome in the same way, as FASTA or GenBank, or as one finder's results.",
)
EMPTY_GENOMES = Kind(
    "empty_genomes",
    Gravity.CHECK,
    "Skipped {count:empty file}",
    "{place}: skipped {files}, for being empty.",
    "Download or assemble each such genome again.",
)
# How FASTA, GenBank, EMBL, FASTQ, GFA and GFF start.
_SEQUENCES = re.compile(r"\s*(>|LOCUS |ID   |@\S+.*\n[ACGTN]{20}|[HS]\t|##gff)")


def _without_results(
    source: Source, results: Collection[Path], empty: set[Path], *, are_genomes: bool = False
) -> list[str]:
    """The further genomes that were searched. Whatever else the folder holds gets a notice.

    A finder that finds nothing may write an empty file, or a folder without the usual files.
    """
    folder = source.path
    with_results = {_genome(path, folder) for path in results}
    endings = {unpacked(path).suffix for path in results if path.parent == folder}
    nested = not are_genomes and any(path.parent != folder for path in results)
    searched, skipped = [], defaultdict(list)
    for path in _visible(folder):
        is_blank = path in empty and unpacked(path).suffix in endings
        if (nested and path.is_dir()) or (is_blank and not are_genomes):
            searched.append(_genome(path, folder))
        elif _genome(path, folder) in with_results or not path.exists():
            continue
        elif path.name.endswith(ARCHIVES):
            skipped[PACKED_FILES].append(path.name)
        elif is_blank:
            skipped[EMPTY_GENOMES].append(path.name)
        elif path.is_dir() or (path.is_file() and _SEQUENCES.match(read_start(path))):
            skipped[SKIPPED_GENOMES].append(path.name)
        else:
            skipped[OTHER_FILES].append(path.name)
    what = "no genome" if are_genomes else "no array finder's result"
    for kind, names in skipped.items():
        source.notices.append(kind(count=len(names), place=folder, what=what, files=names))
    return searched


_FASTA_ENDINGS = (".fa", ".fas", ".fasta", ".fna", ".ffn", ".fsa", ".txt")
_ARRAY_IN_NAME = re.compile(r"(?i).*(crispr|array|locus)\W?_?\d+")


def _is_strain(path: Path, start: str, folder: Path) -> bool:
    inside = path.parent.relative_to(folder).as_posix().lower() in (".", "pos_strand", "neg_strand")
    ending = unpacked(path).suffix.lower()
    # Notes and logs end in .txt too.
    return inside and ending in _FASTA_ENDINGS and (ending != ".txt" or start.lstrip()[:1] == ">")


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


ARRAYS_TOLD_APART = Kind(
    "arrays_told_apart",
    Gravity.CHECK,
    "The spacers' names in {count:file} point to several arrays, which were read apart",
    "{place}: the spacers' names in {files:3} point to several arrays. They were sorted into loci, "
    "and the leader ends were worked out.",
    "Check the loci with --write-arrays.",
)


def _read_strains(source: Source, strains: list[Path], others: set[Path]) -> Reading:
    """Arrays under neg_strand are turned to the positive strand."""
    folder, notices = source.path, source.notices
    if skipped := [path.relative_to(folder) for path in sorted(others)]:
        notices.append(
            OTHER_FILES(count=len(skipped), place=folder, what="not a FASTA file", files=skipped)
        )
    noticed: dict[Kind, dict[str, str]] = defaultdict(dict)  # the files' names, by strain
    whole_files, arrays, total = [], [], 0
    for path in strains:
        strain = clean(unpacked(path).stem).strip()
        entries = sequences(source.at(path).text(), path)
        total += len(entries)
        check_total(total, path)
        names, spacers = [name for _, name, _ in entries], [dna for *_, dna in entries]
        runs = arrays_by_name(names) if names else []
        if kind := _doubt_on(names, len(runs)):
            noticed[kind][strain] = path.name
        for contig, run in runs:
            place = entries[run.start][0]
            arrays.append(Record(strain, spacers[run.start : run.stop], place, contig=contig))
        if path.parent.name.lower() == "neg_strand":
            spacers = [reverse_complement(spacer) for spacer in reversed(spacers)]
        whole_files.append(Record(strain, spacers, str(path)))

    reading = Reading(one_each(whole_files, "Remove one of the two files."))
    # A file with several arrays comes from a finder, which lists spacers in the contig's order.
    if ARRAYS_TOLD_APART in noticed:
        empty = list(noticed.pop(EMPTY_FILES, ()))
        reading = Reading(arrays, runs="either way", labelled=False, without_array=empty)
    for kind, named in noticed.items():
        notices.append(kind(named, place=folder, files=list(named.values())))
    return reading


def _doubt_on(names: list[str], arrays: int) -> Kind | None:
    """What to say of a FASTA file, from its entries' names and the arrays that they mark off."""
    if arrays != 1:
        return ARRAYS_TOLD_APART if arrays else EMPTY_FILES
    labels = {match[0] for name in names if (match := _ARRAY_IN_NAME.match(name))}
    return SEVERAL_ARRAYS_IN_A_FILE if 1 < len(labels) < len(names) else None
