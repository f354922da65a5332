"""Writes the tutorial's simulated genomes, reports and tree: python -m benchmarks.tutorial."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import spacerloss
from benchmarks.tables import ROOT
from spacerloss.model.coalescent import draw_trees
from spacerloss.observed.formats.dna import reverse_complement
from tests import finder_output as output

LOCI = ({"rho": 0.5, "mean_length": 35}, {"rho": 0.5, "mean_length": 20})
CUT_SHORT = "strain07"


def write(folder: Path, seed: int = 1) -> None:
    rng = np.random.default_rng(seed)
    names = tuple(f"strain{number:02}" for number in range(1, 17))
    tree = replace(draw_trees(len(names), 1, rng).tree(0), names=names)
    loci = [
        output.as_dna(spacerloss.simulate(tree, **rates, block_length=2, seed=seed + index), rng)
        for index, rates in enumerate(LOCI)
    ]
    del loci[0][CUT_SHORT][len(loci[0][CUT_SHORT]) // 2 :]
    genomes = output.genomes(loci, output.REPEATS, rng)
    genomes[CUT_SHORT] = [_at_contig_end(one, loci[0][CUT_SHORT]) for one in genomes[CUT_SHORT]]
    output.write(folder / "minced", genomes)
    output.write(folder / "genomes", genomes, output.assembly)
    tips = tuple(f"{name}.fasta" for name in names)
    (folder / "genomes.nwk").write_text(replace(tree, names=tips).newick())


def _at_contig_end(placed: output.Placed, cut: list[str]) -> output.Placed:
    """If this is the array that was cut, its contig ends just behind its trailer."""
    if placed.spacers == cut:
        return replace(placed, length=placed.end + 12)
    return replace(placed, start=12) if reverse_complement(placed.spacers[0]) == cut[-1] else placed


if __name__ == "__main__":
    write(ROOT / "examples/tutorial")
