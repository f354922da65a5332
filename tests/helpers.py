import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from click.testing import CliRunner

from spacerloss.cli import main
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import simulate_arrays
from spacerloss.model.trees import build_tree

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"


def simulated(sample_size, replicates, seed, **rates):
    rng = np.random.default_rng(seed)
    return simulate_arrays(draw_trees(sample_size, replicates, rng), rng, Model(**rates))


def random_tree(leaves, rng):
    """With polytomies and unequal tip depths."""
    parent, free = [-1] * leaves, list(range(leaves))
    while len(free) > 1:
        rng.shuffle(free)
        for _ in range(min(len(free), rng.choice([2, 2, 3, 4]))):
            parent[free.pop()] = len(parent)
        free.append(len(parent))
        parent.append(-1)
    lengths = rng.uniform(0.02, 0.6, len(parent))
    return build_tree(parent, lengths, {f"t{leaf}": leaf for leaf in range(leaves)})


def cli(*arguments):
    """Run the command in this process. A traceback fails the test."""
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def run_command(*arguments):
    return [sys.executable, "-m", "spacerloss", "run", *map(str, arguments)]


def run(folder, *arguments, status=0, env=None):
    """`spacerloss run` in `folder`. Returns all that it printed."""
    done = subprocess.run(
        run_command(*arguments), cwd=folder, capture_output=True, text=True, env=env, timeout=900
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def estimates(folder, name):
    return pd.read_parquet(folder / "results" / name / "estimates.parquet")
