"""How often loci and their direction come out right from finder output, and what reading costs."""

import tempfile
from pathlib import Path

import numpy as np

import spacerloss
from benchmarks import finder_output as output
from spacerloss.curation.loci import CurationOptions, Locus, find_loci
from spacerloss.formats.arrays import read_arrays
from spacerloss.formats.arrays.records import ReadOptions
from spacerloss.formats.dna import reverse_complement
from spacerloss.model.coalescent import draw_trees


def either_strand(arrays: dict[str, list[str]]) -> dict[str, list[str]]:
    return {
        n: [min(s, reverse_complement(s)) for s in array] for n, array in arrays.items() if array
    }


def outcome(seed: int, repeats: tuple[str, str], writer=output.minced, rho: float = 0.5) -> str:
    """`right`, `warned` or `silent`, for ten strains with two loci that lose spacers in blocks."""
    rng = np.random.default_rng(seed)
    tree = draw_trees(10, 1, rng).tree(0)
    truth = [
        output.as_dna(
            spacerloss.simulate(
                tree, rho=rho, mean_length=length, block_length=2.7, seed=rng.integers(2**32)
            ),
            rng,
        )
        for length in (30, 20)
    ]
    warnings: list[str] = []
    with tempfile.TemporaryDirectory() as folder:
        path = output.write(Path(folder), output.genomes(truth, repeats, rng), writer)
        loci = find_loci(
            read_arrays(path, ReadOptions(), warnings), tree, CurationOptions(), warnings
        )
    found = [either_strand(locus.arrays) for locus in loci]
    if len(found) == 2 and all(either_strand(arrays) in found for arrays in truth):
        return "right"
    return "warned" if warnings or any(map(_is_warned_of, loci)) else "silent"


def _is_warned_of(locus: Locus) -> bool:
    return bool(locus.warnings or locus.lacking)
