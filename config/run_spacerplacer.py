"""Prints SpacerPlacer's estimate of the loss rate, for a `command` in a config.

Usage: run_spacerplacer.py single|blocks ARRAYS TREE COMMAND...
COMMAND starts SpacerPlacer: `spacerplacer`, or its Python and the path of its spacerplacer.py.
"""

import csv
import subprocess
import sys
from pathlib import Path

# The rate at which a spacer is lost, under its model of single losses and under that of blocks.
COLUMNS = {"single": "deletion_rate_idm", "blocks": "per_spacer_deletion_rate_bdm"}

model, arrays, tree, *command = sys.argv[1:]
column = COLUMNS[model]
options = ["--tree_path", tree, "--no_plot_reconstruction", "--no_plot_order_graph"]
if status := subprocess.run([*command, arrays, "out", *options], stdout=sys.stderr).returncode:
    sys.exit(status)
with Path("out", "0_results.csv").open(newline="") as file:
    rows = list(csv.DictReader(file))
print(rows[0][column] or "nan" if rows else "nan")
