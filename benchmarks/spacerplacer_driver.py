"""Times SpacerPlacer after its imports. Runs under its Python, where spacerloss is not installed.

Arguments: SpacerPlacer's folder, `simulate` or `estimate`, a JSON file to write, data folders.
"""

import csv
import json
import logging
import math
import sys
import time
from pathlib import Path

home, job, output, *folders = sys.argv[1:]
sys.path.insert(0, home)

import spacerplacer  # noqa: E402
from Bio import Phylo  # noqa: E402
from sp_model.simulation_tree import SimulationTree  # noqa: E402


def simulate(folder: Path) -> dict[str, float]:
    """Its per-branch simulator at θ = 50 and ρ = 0.5."""
    root = Phylo.read(folder / "tree.nwk", "newick").root
    for number, clade in enumerate(root.get_nonterminals()):
        clade.name = f"inner{number}"
    tree = SimulationTree("independent", False, 50, 0.5, None, None, root, True)
    start = time.perf_counter()
    tree.simulation_on_tree("sample")
    return {"seconds": time.perf_counter() - start}


def estimate(folder: Path) -> dict[str, float]:
    files = [folder / "arrays.fa", folder / "out", "--tree_path", folder / "tree.nwk"]
    sys.argv = [
        "spacerplacer",
        *map(str, files),
        "--no_plot_reconstruction",
        "--no_plot_order_graph",
    ]
    start = time.perf_counter()
    spacerplacer.main()
    seconds = time.perf_counter() - start
    with (folder / "out" / "0_results.csv").open() as file:
        rates = [float(row["deletion_rate_idm"] or "nan") for row in csv.DictReader(file)]
    return {"seconds": seconds, "rho": rates[0] if rates else math.nan}


logging.disable(logging.WARNING)
work = {"simulate": simulate, "estimate": estimate}[job]
Path(output).write_text(json.dumps([work(Path(folder)) for folder in folders]))
