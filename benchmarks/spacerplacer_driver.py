"""Times SpacerPlacer after its imports. Runs under its Python, where spacerloss is not installed.

Arguments: SpacerPlacer's folder, a key of JOBS, a JSON file to write, data folders.
"""

import json
import logging
import sys
import time
from functools import partial
from pathlib import Path

home, job, output, *folders = sys.argv[1:]
sys.path.insert(0, home)

import spacerplacer  # noqa: E402
from Bio import Phylo  # noqa: E402
from sp_model.simulation_tree import SimulationTree  # noqa: E402


def simulate(model: tuple[object, ...], folder: Path) -> dict[str, float]:
    root = Phylo.read(folder / "tree.nwk", "newick").root
    for number, clade in enumerate(root.get_nonterminals()):
        clade.name = f"inner{number}"
    tree = SimulationTree(*model, None, root, True)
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
    return {"seconds": time.perf_counter() - start}


# Its model, whether it goes event by event, θ, the rate at which deletions start, and their length.
JOBS = {
    "simulate": partial(simulate, ("independent", False, 50, 0.5, None)),
    "block_events": partial(simulate, ("block", True, 15, 0.5 / 2.7, 2.7)),
    "block_branches": partial(simulate, ("block", False, 15, 0.5 / 2.7, 2.7)),
    "estimate": estimate,
}
logging.disable(logging.WARNING)
Path(output).write_text(json.dumps([JOBS[job](Path(folder)) for folder in folders]))
