"""Genomes as input: what the search for arrays costs, and how right it is, and what drafts do."""

import gzip
import runpy
import statistics
import sys
import tempfile
import warnings
from collections import defaultdict
from itertools import pairwise
from operator import le
from pathlib import Path

import numpy as np

import spacerloss
from benchmarks.measure import RATIO, SPACERLOSS, Bench, aim, at_most, command
from benchmarks.tables import ROOT, publish, say, share
from spacerloss.model.coalescent import draw_trees
from spacerloss.observed.formats import read_arrays
from spacerloss.observed.formats.assemblies import contigs
from spacerloss.observed.formats.dna import reverse_complement
from spacerloss.observed.formats.records import ReadOptions
from tests import finder_output as output

SHARED = ROOT.parent / "shared"
CONTIG = 75_000  # bases
DICED_ALONE = """
import gzip, sys
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path
import diced

def search(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        entries = file.read().split(">")[1:]
    return sum(len(list(diced.scan(e.partition("\\n")[2].replace("\\n", "")))) for e in entries)

with ThreadPoolExecutor(cpu_count()) as pool:
    assert sum(pool.map(search, Path(sys.argv[1]).iterdir())) >= 190
"""


def _sample(strains: int, loci: int, seed: int) -> tuple[spacerloss.Tree, dict[str, list[str]]]:
    """A tree, and for each strain a contig for each locus."""
    rng = np.random.default_rng(seed)
    tree = draw_trees(strains, 1, rng).tree(0)
    rates = {"rho": 0.3, "mean_length": 25, "block_length": 2}
    simulated = (spacerloss.simulate(tree, **rates, seed=rng.integers(2**32)) for _ in range(loci))
    placed = output.genomes([output.as_dna(one, rng) for one in simulated], output.REPEATS, rng)
    return tree, {name: [array.bases for array in own] for name, own in placed.items()}


def _write(folder: Path, count: int, *, packed: bool, strains: int = 100) -> None:
    """Genomes with two loci. All have the same random contigs besides."""
    tree, genomes = _sample(strains, 2, seed=1)
    rng = np.random.default_rng(1)
    rest = output.as_fasta({f"c{number}": output.dna(CONTIG, rng) for number in range(count)})
    pack = gzip.compress if packed else bytes
    shared = pack(rest.encode())
    (folder / "genomes").mkdir(parents=True)
    (folder / "tree.nwk").write_text(tree.newick())
    for name, own in genomes.items():
        arrays = output.as_fasta({f"a{number}": bases for number, bases in enumerate(own)})
        file = folder / "genomes" / (f"{name}.fna.gz" if packed else f"{name}.fna")
        file.write_bytes(shared + pack(arrays.encode()))


def speed(bench: Bench) -> None:
    ours = [*SPACERLOSS, "estimate", "genomes", "--tree", "tree.nwk"]
    theirs, rows = [sys.executable, "-c", DICED_ALONE, "genomes"], []
    for kind in ("plain", "gzipped"):
        _write(folder := bench.folder / kind, 40, packed=kind == "gzipped")
        turns = [[command(one, folder)[0] for one in (ours, theirs)] for _ in range(5)]
        times = map(statistics.median, zip(*turns, strict=True))
        rows.append(at_most(f"`estimate` on {kind} genomes, over diced alone", *times, 1.5))
    publish("genomes", RATIO, rows)

    _write(bench.folder / "large", 160, packed=True)
    _write(bench.folder / "many", 40, packed=True, strains=400)
    reading = [sys.executable, "-c", "import spacerloss; spacerloss.read_arrays('genomes')"]
    usual, large, many = (
        command(reading, bench.folder / x)[1] for x in ("gzipped", "large", "many")
    )
    aim("Four times the bases", "a tenth more memory at most", large < 1.1 * usual)
    aim("Four times the genomes", "a tenth more memory at most", many < 1.1 * usual)
    say(
        "genomes_memory",
        f"Reading them takes {usual:.0f} MB. It is {large:.0f} MB for genomes of 12 Mb, and "
        f"{many:.0f} MB for 400 genomes.",
    )


def _drafted(bases: str, broken: float, rng: np.random.Generator) -> list[str]:
    """With the chance `broken`, cut inside the array and short of up to 120 bases there."""
    cut = rng.integers(600, len(bases) - 600)
    pieces = [bases[:cut], bases[cut + rng.integers(121) :]] if rng.random() < broken else [bases]
    return [reverse_complement(piece) if rng.random() < 0.5 else piece for piece in pieces]


def _quotes(seed: int, shares: tuple[float, ...]) -> list[tuple[int, spacerloss.Estimate]]:
    """For each share of broken arrays, the number of loci and the first one's quote."""
    (tree, genomes), rng, found = _sample(20, 1, seed), np.random.default_rng([seed, 1]), []
    for broken in shares:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            for name, own in genomes.items():
                pieces = (piece for bases in own for piece in _drafted(bases, broken, rng))
                contigs = {f"c{number}": piece for number, piece in enumerate(pieces)}
                Path(folder, f"{name}.fna").write_text(output.as_fasta(contigs))
            loci = spacerloss.read_arrays(folder, tree)
            found.append((len(loci), spacerloss.estimate(tree, loci[0], estimator="quote")))
    return found


def drafts(bench: Bench) -> None:
    shares, rows = (0, 0.3, 1), []
    columns = list(zip(*(_quotes(seed, shares) for seed in range(200)), strict=True))
    finished = np.array([quote.rho for _, quote in columns[0]])
    for broken, column in zip(shares, columns, strict=True):
        counts, quotes = zip(*column, strict=True)
        low, middle, high = np.quantile([one.rho for one in quotes] / finished, [0.05, 0.5, 0.95])
        covered = np.mean([one.rho_low <= 0.3 <= one.rho_high for one in quotes])
        ratio = f"{middle:.2f} ({low:.2f} to {high:.2f})"
        rows.append([share(broken), share(counts.count(1) / len(counts)), ratio, share(covered)])
    header = ("Arrays broken", "One locus", "Quote over the unbroken (middle 90%)", "Coverage")
    publish("drafts", header, rows)


def audit(bench: Bench) -> None:
    """What `estimate` says of real genomes, against their DNA. It needs ../shared."""
    if not (script := SHARED / "audit.py").exists():
        print(f"Skipped, since {script} is absent.")
        return
    check, rows = runpy.run_path(str(script))["audit"], []
    for species in ("acinetobacter", "campylobacter"):
        home = SHARED / "data/genomes" / species
        spans = defaultdict(list)
        for record in read_arrays(home / "fasta", ReadOptions(), []).records:
            spans[record.strain, int(record.contig)].append(record.span)
        rng, drafts = np.random.default_rng(1), bench.folder / species
        drafts.mkdir()
        for file in sorted((home / "fasta").iterdir()):
            pieces = []
            for contig in contigs(file):
                cuts = sorted(rng.integers(*span) for span in spans[file.stem, contig.number])
                pieces += [contig.bases[a:b] for a, b in pairwise([0, *cuts, None])]
            turned = (reverse_complement(one) if rng.random() < 0.5 else one for one in pieces)
            (drafts / file.name).write_text(output.as_fasta(dict(enumerate(turned))))
        for kind, folder in (("as they are", home / "fasta"), ("cut", drafts)):
            *faults, loci = check(folder, home / "tree.nwk")
            counts = list(map(len, faults))
            aim(f"{species}, {kind}", "at most 2, 5 and 0", all(map(le, counts, (2, 5, 0))))
            strains = " and ".join(str(count) for count, _ in loci.values())
            rows.append([f"*{species.title()}*, {kind}", strains, *counts])
    header = (
        "Genomes",
        "Strains that count",
        "False losses",
        "Misspelt spacers",
        "Strains missed",
    )
    publish("audit", header, rows)
