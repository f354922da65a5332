import shutil
import subprocess
import sys
import time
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


def run(folder, *arguments, status=0, **options):
    """`spacerloss run` in `folder`. Returns all that it printed."""
    done = subprocess.run(
        run_command(*arguments), cwd=folder, capture_output=True, text=True, timeout=900, **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def estimates(folder, name):
    return pd.read_parquet(folder / "results" / name / "estimates.parquet")


SMALL = """\
name: small
replicates: 1200
sample_size: 30
rho: [0.5, 1]
mean_length: 8
estimators: [proven_loss]
"""


def small(folder, *options, **keywords):
    (folder / "small.yaml").write_text(SMALL)
    return run(folder, "small.yaml", *options, **keywords)


def staged(folder):
    """The estimates of a run whose target was `aggregate`, which spares the figures."""
    (file,) = folder.glob("results/*/work/*/estimates.parquet")
    table = pd.read_parquet(file)
    shutil.rmtree(file.parent)
    return table


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None
        time.sleep(0.005)
