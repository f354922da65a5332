"""A simulated sample of sixteen strains, and `spacerloss estimate` on variations of it."""

import json
from dataclasses import replace

import numpy as np
from helpers import cli

import spacerloss
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.simulated import format_spacer_fasta

NAMES = tuple(f"s{number}" for number in range(16))
TREE = replace(draw_trees(16, 1, np.random.default_rng(3)).tree(0), names=NAMES)
ARRAYS = spacerloss.simulate(TREE, rho=0.3, mean_length=40, seed=2)


def reported(folder, arrays, *options, tree=TREE):
    """The JSON, or else the text on one line. `arrays` is a dict or a path."""
    if isinstance(arrays, dict):
        (folder / "a.fa").write_text(format_spacer_fasta(arrays))
        arrays = folder / "a.fa"
    if tree:
        (folder / "t.nwk").write_text(tree.newick())
        options += ("--tree", folder / "t.nwk")
    result = cli("estimate", arrays, *options)
    return json.loads(result.stdout) if "--json" in options else " ".join(result.output.split())


def kinds(report):
    return {notice["kind"] for notice in report["notices"]}
