"""Simulated arrays, written as the array finders write them. The benchmarks use this too."""

import json
import tempfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import spacerloss
from spacerloss.common.notices import Gravity, Notice
from spacerloss.model.coalescent import draw_trees
from spacerloss.observed.curation.loci import find_loci
from spacerloss.observed.curation.strains import CurationOptions
from spacerloss.observed.formats import read_arrays
from spacerloss.observed.formats.dna import reverse_complement
from spacerloss.observed.formats.records import ReadOptions

REPEATS = (
    "GTGTTCCCCGCGCCAGCGGGGATAAACCG",  # type I-E
    "GTTCACTGCCGTACAGGCAGCTTAGAAA",  # type I-F
    "GTTTTAGAGCTATGCTGTTTTGAATGGTCCCAAAAC",  # type II-A
)


@dataclass(frozen=True)
class Placed:
    """An array as it lies on a contig."""

    contig: str
    start: int
    repeat: str
    spacers: list[str]
    strand: str = "."  # as the finder predicts it
    level: int = 4
    length: int = 250_000  # of the contig

    @classmethod
    def of(
        cls, contig: str, start: int, repeat: str, spacers: list[str], *, minus: bool
    ) -> "Placed":
        if minus:
            repeat, spacers = (
                reverse_complement(repeat),
                list(map(reverse_complement, spacers[::-1])),
            )
        return cls(contig, start, repeat, spacers)

    @property
    def starts(self) -> list[int]:
        """Of the repeats."""
        steps = [len(self.repeat) + len(spacer) for spacer in self.spacers]
        return np.cumsum([self.start, *steps]).tolist()

    @property
    def end(self) -> int:
        return self.starts[-1] + len(self.repeat) - 1

    def mirrored(self) -> "Placed":
        """On the contig's other strand."""
        start = self.length + 1 - self.end
        turned = Placed.of(self.contig, start, self.repeat, self.spacers, minus=True)
        return replace(turned, length=self.length)

    @property
    def bases(self) -> str:
        """The contig, with random flanks of 600 bases at most."""
        if (other := self.mirrored()).spacers < self.spacers:
            return reverse_complement(other.bases)
        array = self.repeat.join(["", *self.spacers, ""])
        rng = np.random.default_rng(zlib.crc32(array.encode()))
        ahead, behind = (dna(min(n, 600), rng) for n in (self.start - 1, self.length - self.end))
        return ahead + array + behind


def dna(size: int, rng: np.random.Generator) -> str:
    return np.frombuffer(b"ACGT", np.uint8)[rng.integers(4, size=size)].tobytes().decode()


def as_dna(arrays: Mapping[str, Sequence[int]], rng: np.random.Generator) -> dict[str, list[str]]:
    ids = sorted(set().union(*arrays.values()))
    spelt = {spacer: dna(32, rng) for spacer in ids}
    return {name: [spelt[spacer] for spacer in array] for name, array in arrays.items()}


def spacers(count: int, *, seed: int) -> list[str]:
    return as_dna({"all": range(count)}, np.random.default_rng(seed))["all"]


def genomes(
    loci: Sequence[Mapping[str, list[str]]], repeats: Sequence[str], rng: np.random.Generator
) -> dict[str, list[Placed]]:
    """Each array on a contig of its own, on a random strand and in a random order."""
    return {
        name: [
            Placed.of(
                f"contig{place + 1}", 5000, repeats[i], loci[i][name], minus=rng.random() < 0.5
            )
            for place, i in enumerate(rng.permutation(len(loci)))
            if loci[i].get(name)
        ]
        for name in loci[0]
    }


def as_fasta(contigs: Mapping[str, str]) -> str:
    return "".join(
        f">{name}\n" + "".join(f"{bases[at : at + 80]}\n" for at in range(0, len(bases), 80))
        for name, bases in contigs.items()
    )


def assembly(name: str, arrays: list[Placed]) -> dict[str, str]:
    """The genome itself, with a contig for each array."""
    return {f"{name}.fasta": as_fasta({array.contig: array.bases for array in arrays})}


def minced(name: str, arrays: list[Placed]) -> dict[str, str]:
    text, rule = "", f"{'-' * 8}\t{'-' * 29}\t{'-' * 32}\n"
    for number, array in enumerate(arrays, 1):
        size = len(array.repeat)
        rows = [f"{spacer}\t[ {size}, {len(spacer)} ]" for spacer in array.spacers] + [""]
        text += f"Sequence '{array.contig}' ({array.length} bp)\n\n"
        text += f"CRISPR {number}   Range: {array.start} - {array.end}\n"
        text += f"POSITION\tREPEAT\t\t\t\tSPACER\n{rule}"
        text += "".join(
            f"{at}\t\t{array.repeat}\t{row}\n" for at, row in zip(array.starts, rows, strict=True)
        )
        text += f"{rule}Repeats: {len(rows)}\tAverage Length: {size}\t\tAverage Length: 32\n\n"
        text += "Time to find repeats: 3 ms\n\n\n"
    return {f"{name}.crisprs": text}


def minced_spacers(name: str, arrays: list[Placed]) -> dict[str, str]:
    entries = (
        f">{array.contig}_CRISPR_{number}_spacer_{place}\n{spacer}\n"
        for number, array in enumerate(arrays, 1)
        for place, spacer in enumerate(array.spacers, 1)
    )
    return {f"{name}_spacers.fa": "".join(entries)}


def crisprcasfinder(name: str, arrays: list[Placed]) -> dict[str, str]:
    def described(array: Placed) -> dict[str, object]:
        spacers = zip(array.starts, array.spacers, strict=False)
        return {
            "Name": f"{array.contig}_1",
            "Start": array.start,
            "End": array.end,
            "DR_Consensus": array.repeat,
            "Spacers": len(array.spacers),
            "Potential_Orientation": array.strand.replace(".", "ND"),
            "CRISPRDirection": "ND",
            "Evidence_Level": array.level,
            "Regions": [{"Type": "Spacer", "Start": at + 29, "Sequence": s} for at, s in spacers],
        }

    sequences = [
        {
            "Id": array.contig.split("|")[-1].split(".")[0],
            "Version": array.contig,
            "Length": array.length,
            "Crisprs": [described(array)],
            "Cas": [],
        }
        for array in arrays
    ]
    return {
        f"{name}/result.json": json.dumps({"Version": "4.2.20", "Sequences": sequences}, indent=0)
    }


# The tool, the types of an array and of a spacer, and the keys of the repeat and of a spacer.
GFF_DIALECTS = {
    "crisprdetect": ("CRISPRDetect", "repeat_region", "binding_site", "Note", "Note"),
    "crisprcasfinder": ("CRISPRCasFinder", "CRISPR", "CRISPRspacer", "DR", "sequence"),
    "cctyper": ("CCTyper", "repeat_region", "binding_site", "Note", "Note"),
}


def gff(name: str, arrays: list[Placed], dialect: str) -> dict[str, str]:
    tool, whole, part, repeat_key, spacer_key = GFF_DIALECTS[dialect]
    rows = []
    for array in arrays:
        strand = "+" if dialect == "cctyper" else array.strand
        features = [(whole, array.start, array.end, f"ID=CRISPR1;{repeat_key}={array.repeat}")]
        for at, spacer in zip(array.starts, array.spacers, strict=False):
            first = at + len(array.repeat)
            features.append(
                (part, first, first + len(spacer) - 1, f"Parent=CRISPR9;{spacer_key}={spacer}")
            )
        rows += [
            f"{array.contig}\t{tool}\t{k}\t{a}\t{b}\t.\t{strand}\t.\t{rest}\n"
            for k, a, b, rest in features
        ]
    return {f"{name}.gff3": "##gff-version 3\n" + "".join(rows)}


def bakta(name: str, arrays: list[Placed], flank: int = 10) -> dict[str, str]:
    """The bases after an array's last repeat stand as a spacer. A spacer of N has no lines."""
    text = "##gff-version 3\n"
    for number, array in enumerate(arrays, 1):
        size, parent = len(array.repeat), f"Parent=X_{number}"
        title = f"CRISPR array with 9 repeats of length {size}%2C consensus sequence {array.repeat}"
        features = [("CRISPR", array.start, array.end + flank, f"ID=X_{number};Name={title} and")]
        for at, dna in zip(array.starts, [*array.spacers, ("TTGCA" * 10)[:flank]], strict=True):
            if set(dna) != {"N"}:
                first, last = at + size, at + size + len(dna) - 1
                features.append(("crispr-repeat", at, first - 1, parent))
                features.append(("crispr-spacer", first, last, f"{parent};sequence={dna}"))
        text += f"##sequence-region {array.contig} 1 {array.length}\n"
        for kind, start, end, rest in features:
            text += f"{array.contig}\tPILER-CR\t{kind}\t{start}\t{end}\t.\t?\t.\t{rest}\n"
    return {f"{name}.gff3": text}


def cctyper(name: str, arrays: list[Placed]) -> dict[str, str]:
    files, table = {}, "Contig\tCRISPR\tStart\tEnd\tConsensus_repeat\tTrusted\n"
    for number, array in enumerate(arrays, 1):
        label = f"{array.contig}_{number}"
        entries = (f">{label}:{place}\n{spacer}\n" for place, spacer in enumerate(array.spacers, 1))
        files[f"{name}/spacers/{label}.fa"] = "".join(entries)
        row = (array.contig, label, array.start, array.end, array.repeat, array.level > 2)
        table += "\t".join(map(str, row)) + "\n"
    return files | {f"{name}/crisprs_all.tab": table}


def write(folder: Path, placed: Mapping[str, list[Placed]], writer=minced) -> Path:
    for name, arrays in placed.items():
        for file, text in writer(name, arrays).items():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_text(text, encoding="utf-8")
    return folder


def either_strand(arrays: dict[str, list[str]]) -> dict[str, list[str]]:
    return {
        n: [min(s, reverse_complement(s)) for s in array] for n, array in arrays.items() if array
    }


def outcome(
    seed: int, repeats: tuple[str, str], writer=minced, rho: float = 0.5, *, with_tree: bool = True
) -> str:
    """`right`, `warned` or `silent`, for ten strains with two loci that lose spacers in blocks."""
    rng = np.random.default_rng(seed)
    tree = draw_trees(10, 1, rng).tree(0)
    truth = [
        as_dna(
            spacerloss.simulate(
                tree, rho=rho, mean_length=length, block_length=2.7, seed=rng.integers(2**32)
            ),
            rng,
        )
        for length in (30, 20)
    ]
    notices: list[Notice] = []
    with tempfile.TemporaryDirectory() as folder:
        path = write(Path(folder), genomes(truth, repeats, rng), writer)
        loci = find_loci(
            read_arrays(path, ReadOptions(), notices),
            tree if with_tree else None,
            CurationOptions(),
            notices,
        )
    found = [either_strand(locus.arrays) for locus in loci]
    if len(found) == 2 and all(either_strand(arrays) in found for arrays in truth):
        return "right"
    notices += [notice for locus in loci for notice in locus.notices]
    return "warned" if any(n.kind.gravity > Gravity.ROUTINE for n in notices) else "silent"
