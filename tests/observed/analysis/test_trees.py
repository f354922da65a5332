"""A sample of trees, and a tree with one very long branch."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import cli
from json_report import only_locus, said_of_data
from sixteen import ARRAYS, NAMES, TREE, kinds, reported

from spacerloss.inference import tuning
from spacerloss.model.simulated import format_spacer_fasta


@pytest.fixture
def run(tmp_path):
    """The report or the error, on TREE with its lengths multiplied by each factor."""

    def estimate(factors, *options, arrays=ARRAYS, more=""):
        trees = (replace(TREE, length=TREE.length * factor).newick() for factor in factors)
        (tmp_path / "t.nwk").write_text("\n".join([*trees, more]))
        (tmp_path / "a.fa").write_text(format_spacer_fasta(arrays))
        result = cli("estimate", tmp_path / "a.fa", "--tree", tmp_path / "t.nwk", *options)
        if "--json" in options:
            return only_locus(json.loads(result.stdout))
        return " ".join(result.output.split())

    return estimate


def numbers(report):
    return [report["quote"][key] for key in ("rho_low", "rho", "rho_high")]


def test_copies_of_one_tree_give_its_quote(run):
    assert numbers(run([1, 1, 1], "--json")) == pytest.approx(numbers(run([1], "--json")))


def test_the_spread_of_the_trees_adds_to_the_interval(run):
    # Doubling all lengths halves the rate, so the spread is known.
    low, rho, high = numbers(run([1], "--json"))
    report = run([2, 0.25, 1], "--json")
    assert report["rho_on_trees"] == pytest.approx([rho / 2, rho, 4 * rho])
    below = math.hypot(math.log(rho / low), math.log(2))
    above = math.hypot(math.log(high / rho), math.log(4))
    assert numbers(report) == pytest.approx([rho / math.exp(below), rho, rho * math.exp(above)])
    assert report["estimates"]["quote"] == report["quote"]
    assert report == run([1, 2, 0.25], "--json")
    assert "The interval allows for 3 trees" in run([2, 0.25, 1], "--midpoint")


def test_a_bound_holds_on_all_trees(run):
    same = dict.fromkeys(NAMES, range(20))
    bound = numbers(run([1], "--json", arrays=same))[2]
    assert numbers(run([1, 0.5, 2], "--json", arrays=same)) == pytest.approx([0, 0, 2 * bound])


def test_a_large_sample_is_thinned_evenly(run, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_TREES", 3)
    report = run(range(1, 10), "--json")
    assert report["rho_on_trees"] == pytest.approx(numbers(run([1], "--json"))[1] / np.r_[8, 5, 2])
    assert "used 3 of its 9 trees" in said_of_data(report)[0]


def test_a_burn_in_is_dropped_and_counted(run):
    settled = np.exp(np.random.default_rng(1).normal(0, 0.05, 12))
    assert numbers(run([30, 9, 3, *settled], "--json")) == numbers(run(settled, "--json"))
    assert "3 trees of burn-in dropped" in run([30, 9, 3, *settled])


def test_trees_of_other_strains_are_refused(run):
    assert "trees 1 and 2 differ in their tips" in run([1], more=TREE.newick().replace("s0", "x"))


@pytest.mark.parametrize("options", [(), ("--midpoint",)])
def test_a_branch_with_most_of_the_length_is_flagged(tmp_path, options):
    length = TREE.length.copy()
    length[3] = 50 * length.sum()
    tree, others = replace(TREE, length=length), {s: ARRAYS[s] for s in NAMES if s != "s3"}
    apart = ARRAYS | {"s3": ["x", "y", "z"]}
    assert "The branch to 's3' holds 98% of" in reported(tmp_path, apart, *options, tree=tree)
    assert "long_branch_pruned" in kinds(reported(tmp_path, others, "--json", *options, tree=tree))
    assert "holds" not in reported(tmp_path, ARRAYS, "--details", *options)
