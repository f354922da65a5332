"""How often loci and their direction come out right from finder output, and what reading costs."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import spacerloss
from benchmarks.measure import Bench
from benchmarks.tables import publish
from spacerloss.curation.loci import CurationOptions, Locus, find_loci
from spacerloss.formats.arrays import read_arrays
from spacerloss.formats.arrays.records import ReadOptions
from spacerloss.formats.newick import format_newick, read_tree
from spacerloss.model.coalescent import draw_trees
from tests import finder_output as output


def study(bench: Bench) -> None:
    cases = {
        "Different repeats": (output.REPEATS[:2], output.minced),
        "The same repeat": (output.REPEATS[:1] * 2, output.minced),
        "Spacer FASTA, which has no repeats": (output.REPEATS[:2], output.minced_spacers),
    }
    rows = []
    with ProcessPoolExecutor() as pool:
        for name, (repeats, writer) in cases.items():
            found = Counter(
                pool.map(partial(output.outcome, repeats=repeats, writer=writer), range(300))
            )
            rows.append([name, found["right"], found["warned"], found["silent"]])
    publish("loci", ("The two loci", "Right", "Wrong, with a warning", "Wrong in silence"), rows)


def write_genomes(folder: Path, genomes: int) -> int:
    """Three loci in each genome, with about twenty distinct spacers for each. Returns how many."""
    rng = np.random.default_rng(1)
    tree = draw_trees(genomes, 1, rng).tree(0)
    # A rapidly grown population: its long outer branches give each genome spacers of its own.
    length = tree.length + 0.08 * (np.arange(len(tree.length)) < genomes)
    tree = replace(tree, length=length * 0.225 * genomes / length.sum())
    loci = [
        output.as_dna(spacerloss.simulate(tree, rho=1, mean_length=30, seed=seed), rng)
        for seed in range(3)
    ]
    output.write(folder / "minced", output.genomes(loci, output.REPEATS, rng))
    (folder / "tree.nwk").write_text(format_newick(tree))
    return sum(len(set().union(*locus.values())) for locus in loci)


def read(folder: Path) -> list[Locus]:
    reading = read_arrays(folder / "minced", ReadOptions(), [])
    return find_loci(reading, read_tree(folder / "tree.nwk", []), CurationOptions(), [])


if __name__ == "__main__":
    assert len(read(Path(sys.argv[1]))) == 3
