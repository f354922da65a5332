"""How often loci and their direction come out right from finder output, and what reading costs."""

import sys
import tempfile
from collections import Counter
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import spacerloss
from benchmarks.measure import Bench
from benchmarks.tables import say, span
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.newick import read_tree
from spacerloss.observed.curation.loci import Locus, find_loci
from spacerloss.observed.curation.strains import CurationOptions
from spacerloss.observed.formats import read_arrays
from spacerloss.observed.formats.records import ReadOptions
from tests import finder_output as output


def study(bench: Bench) -> None:
    cases = (
        (output.REPEATS[:2], output.minced),
        (output.REPEATS[:1] * 2, output.minced),
        (output.REPEATS[:2], output.minced_spacers),
    )
    with ProcessPoolExecutor() as pool:
        found = [
            Counter(pool.map(partial(output.outcome, repeats=repeats, writer=writer), range(300)))
            for repeats, writer in cases
        ]
        _count_directions(pool)
    different, same, none = (one["right"] for one in found)
    say(
        "loci",
        f"Two loci and their leader ends came out right in {different} of 300 data sets if their "
        f"repeats differed, in {same} if they had the same repeat, and in {none} if the input had "
        f"no repeats. There were {sum(one['silent'] for one in found)} mistakes with no warning.",
    )


_FAULTS = {"block_length": 2.7, "miscall": 0.01, "truncation": 0.1}
_DESIGNS = (
    (5, {"rho": 0.5, "mean_length": 30}),
    (10, {"rho": 0.5, "mean_length": 30}),
    (30, {"rho": 0.2, "mean_length": 30}),
    (30, {"rho": 0.02, "mean_length": 30}),
    (80, {"rho": 5, "mean_length": 6}),
)


def directions(seed: int, strains: int, rates: dict[str, float]) -> list[str]:
    """`right`, `undecided` or `wrong`, with the tree and without, for one locus with faults."""
    rng = np.random.default_rng(seed)
    tree = draw_trees(strains, 1, rng).tree(0)
    truth = output.as_dna(spacerloss.simulate(tree, **rates, **_FAULTS, seed=seed), rng)
    with tempfile.TemporaryDirectory() as folder:
        path = output.write(Path(folder), output.genomes([truth], output.REPEATS, rng))
        reading = read_arrays(path, ReadOptions(), [])
    loci = (find_loci(reading, own, CurationOptions(), [])[0] for own in (tree, None))
    return [
        "undecided" if locus.unsure else "right" if locus.repeat == output.REPEATS[0] else "wrong"
        for locus in loci
    ]


def _count_directions(pool: Executor) -> None:
    with_tree, without = [], []
    for strains, rates in _DESIGNS:
        results = pool.map(partial(directions, strains=strains, rates=rates), range(200))
        for counts, found in zip((with_tree, without), zip(*results, strict=True), strict=True):
            counts.append(Counter(found))
    undecided = [span(one["undecided"] / 200 for one in own) for own in (with_tree, without)]
    wrong = sum(one["wrong"] for one in with_tree + without)
    say(
        "direction",
        f"With faults in the data, the leader end was wrong in {wrong} of {400 * len(_DESIGNS):,} "
        f"cases. It stayed undecided in {undecided[0]} with a tree, and in {undecided[1]} without.",
    )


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
    (folder / "tree.nwk").write_text(tree.newick())
    return sum(len(set().union(*locus.values())) for locus in loci)


def read(folder: Path) -> list[Locus]:
    reading = read_arrays(folder / "minced", ReadOptions(), [])
    return find_loci(reading, read_tree(folder / "tree.nwk", []), CurationOptions(), [])


if __name__ == "__main__":
    assert len(read(Path(sys.argv[1]))) == 3
