import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from click.testing import CliRunner

from spacerloss import read_results
from spacerloss.cli import main
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import simulate_arrays
from spacerloss.model.trees import build_tree
from spacerloss.observed import formats
from spacerloss.observed.curation.loci import find_loci
from spacerloss.observed.curation.strains import CurationOptions
from spacerloss.observed.formats.records import ReadOptions

ROOT = Path(__file__).parents[1]
# Other people's files and further cases, which are not part of the project.
SHARED = ROOT.parent / "shared"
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


def run(folder, *arguments, status=0, prepare=None):
    """`spacerloss run` in `folder`. Returns all that it printed."""
    return ran(run_command(*arguments), folder, status, prepare)


def snakemake(folder, *arguments, status=0):
    return ran([sys.executable, "-m", "snakemake", "-c2", *arguments], folder, status)


def ran(command, folder, status=0, prepare=None):
    """The process calls `prepare` first."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    ended = subprocess.run(command, cwd=folder, preexec_fn=prepare, timeout=900, **streams)
    assert status in (None, ended.returncode), ended.stdout
    return ended.stdout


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
    (file,) = folder.glob("results/*/work/staged/estimates.parquet")
    table = pd.read_parquet(file)
    shutil.rmtree(file.parent)
    return table


def draw_all(results):
    """For a run with `blank_figures`: drawing is quick, and only saving is slow."""
    found = read_results(results)
    assert all(found.figure(name).axes for name in found.figures)


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None
        time.sleep(0.005)


def read_loci(path, warnings, tree="star", tips=None, **options):
    """The loci in a file or folder, by default on a star of the strains that it names.

    `warnings` gets the words of all notices.
    """
    notices = []
    how = {key: options.pop(key) for key in vars(ReadOptions()) if key in options}
    reading = formats.read_arrays(path, ReadOptions(**how), notices)
    if tree == "star":
        names = dict.fromkeys(tips or [record.strain for record in reading.records])
        leaves = {name: leaf for leaf, name in enumerate(names)}
        tree = build_tree([len(names)] * len(names) + [-1], [1.0] * (len(names) + 1), leaves)
    loci = find_loci(reading, tree, CurationOptions(**options), notices)
    warnings += map(str, notices + [notice for locus in loci for notice in locus.notices])
    return loci


def read_arrays(path, warnings, **options):
    (locus,) = read_loci(path, warnings, **options)
    return locus.arrays
