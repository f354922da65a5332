"""Writes the tutorial's simulated MinCED reports and their tree: python -m benchmarks.tutorial."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import spacerloss
from benchmarks.tables import ROOT
from spacerloss.formats.newick import format_newick
from spacerloss.model.coalescent import draw_trees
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
    output.write(folder / "minced", output.genomes(loci, output.REPEATS, rng))
    tips = tuple(f"{name}.fasta" for name in names)
    (folder / "genomes.nwk").write_text(format_newick(replace(tree, names=tips)))


if __name__ == "__main__":
    write(ROOT / "examples/tutorial")
