"""Prints SpacerPlacer's estimate of the loss rate, for a `command` in a config.

Usage: run_spacerplacer.py single|blocks ARRAYS TREE COMMAND...
COMMAND starts SpacerPlacer: `spacerplacer`, or its Python and the path of its spacerplacer.py.
SpacerPlacer needs the aligner mafft, on the PATH or beside COMMAND's program.
"""

import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

# The rate at which a spacer is lost, under its model of single losses and under that of blocks.
COLUMNS = {"single": "deletion_rate_idm", "blocks": "per_spacer_deletion_rate_bdm"}
HIGHEST = 100_000  # where its search for the rate of single losses ends

model, arrays, tree, *command = sys.argv[1:]
# A conda environment that is not active has its mafft beside its Python.
if os.sep in command[0]:
    os.environ["PATH"] += f"{os.pathsep}{Path(command[0]).parent}"
options = ["--tree_path", tree, "--no_plot_reconstruction", "--no_plot_order_graph"]
if status := subprocess.run([*command, arrays, "out", *options], stdout=sys.stderr).returncode:
    if not shutil.which("mafft"):
        print("SpacerPlacer needs mafft, which is not on the PATH. Install it.", file=sys.stderr)
    sys.exit(status)
with Path("out", "0_results.csv").open(newline="") as file:
    row = next(csv.DictReader(file), {})

# Its search stops just short of either bound, and reports that place as the estimate.
rate = float(row.get(COLUMNS[model]) or "nan")
if float(row.get("nb of reconstructed deletions") or "nan") == 0:
    rate = 0.0
elif model == "single" and rate > 0.999 * HIGHEST:
    rate = float("inf")
print(rate)
