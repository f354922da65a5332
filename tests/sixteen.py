"""A simulated sample of sixteen strains, and `spacerloss estimate` on variations of it."""

import json
from dataclasses import replace

import numpy as np
from helpers import cli
from json_report import only_locus

import spacerloss
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.simulated import format_spacer_fasta

NAMES = tuple(f"s{number}" for number in range(16))
TREE = replace(draw_trees(16, 1, np.random.default_rng(3)).tree(0), names=NAMES)
ARRAYS = spacerloss.simulate(TREE, rho=0.3, mean_length=40, seed=2)


def printed(folder, arrays, *options, tree=TREE):
    """`arrays` is a dict or a path."""
    if isinstance(arrays, dict):
        (folder / "a.fa").write_text(format_spacer_fasta(arrays))
        arrays = folder / "a.fa"
    if tree:
        (folder / "t.nwk").write_text(tree.newick())
        options += ("--tree", folder / "t.nwk")
    return cli("estimate", arrays, *options)


def reported(folder, arrays, *options, tree=TREE):
    """The JSON record of the one locus, or else the text on one line."""
    result = printed(folder, arrays, *options, tree=tree)
    if "--json" in options:
        return only_locus(json.loads(result.stdout))
    return " ".join(result.output.split())


def kinds(report):
    return {notice["kind"] for notice in report["notices"]}
