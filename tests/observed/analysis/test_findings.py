"""What is found out about a locus besides its rate."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from helpers import SHARED
from sixteen import ARRAYS, NAMES, TREE, kinds, reported

import spacerloss

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
REAL = SHARED / "data"


@pytest.fixture
def run(tmp_path):
    return partial(reported, tmp_path)


def test_rho_is_the_rate_of_deletions_times_their_mean_length(run):
    arrays = spacerloss.simulate(TREE, rho=0.5, mean_length=60, seed=1, block_length=3)
    for tree in (TREE, None):
        report = run(arrays, "--json", "--complete", tree=tree)
        found = report["deletions"]
        assert found["events"] == report["quote"]["evidence"]["loss_events"]
        assert found["rate"] * found["mean_length"] == pytest.approx(
            report["estimates"]["robust_loss"]["rho"]
        )
        assert found["mean_length_low"] < 3 < found["mean_length_high"]
        assert found["rate_low"] < (0.5 if tree else 1 / 60) / 3 < found["rate_high"]


def test_wrong_branch_lengths_are_pointed_out_unasked(run):
    arrays = spacerloss.simulate(TREE, rho=0.5, mean_length=150, seed=1)
    assert "lengths are wrong" not in run(arrays)
    text = run(arrays, tree=replace(TREE, length=TREE.length**1.7))
    assert "lengths are wrong" in text
    assert all(words in text for words in ("the branches differ", "Short branches lose", " yes"))


def test_losses_that_go_with_recombined_branches_are_counted_aloud(run):
    arrays = spacerloss.simulate(TREE, rho=1, mean_length=40, seed=4, recombination=1)
    assert "recombined" in kinds(run(arrays, "--json", "--complete"))
    assert not {"recombined", "scattered"} & kinds(run(ARRAYS, "--json", "--complete"))
    text = run(arrays, "--details", "--complete")
    count, losses = re.search(r"Left out (\d+) branch.*? with (\d+) of", text).groups()
    named = re.findall(r"\((\d+)\)", re.search(r"are the branches to (.*?\))\.", text)[1])
    assert (len(named), sum(map(int, named))) == (int(count), int(losses))


@pytest.mark.parametrize("seed", [4, 6])
def test_the_verdict_says_when_over_a_quarter_of_the_losses_are_set_aside(run, seed):
    arrays = spacerloss.simulate(TREE, rho=1, mean_length=40, seed=seed, recombination=1)
    text = run(arrays, "--complete")
    aside, total = map(int, re.search(r"with (\d+) of (\d+) apparent", text).groups())
    assert (aside > total / 4) == (seed == 6)
    assert (f"Much of the evidence was set aside ({aside} of {total} " in text) == (seed == 6)


@pytest.mark.skipif(not REAL.is_dir(), reason="the real examples are absent")
def test_recombination_with_no_tree_makes_a_rough_guide_in_the_methods_too(run, tmp_path):
    # With its genome tree, this locus has a rho/theta of 0.09, far outside the interval here.
    page = tmp_path / "page.html"
    text = run(REAL / "species/listeria/minced", "--locus", "1", "--html", page, tree=None)
    caution = "a rough guide only, since spacers seem to be exchanged"
    assert f"Locus 1: {caution}" in text
    assert f"For locus 1 the rate is {caution}" in page.read_text("utf-8")
    assert "We left out the losses on 1 branch" in page.read_text("utf-8")


@pytest.mark.skipif(not REAL.is_dir(), reason="the real examples are absent")
def test_campylobacters_scattered_spacers_make_its_rate_a_rough_guide(run):
    folder = REAL / "species/campylobacter"
    text = run(folder / "minced", "--tree", folder / "tree.nwk", tree=None)
    assert "a rough guide only" in text
    assert "The same spacers turn up all over the tree" in text


def test_a_panel_has_no_gain_rate_in_any_estimate(run, tmp_path):
    spacers = range(40)
    rows = ["strain," + ",".join(f"s{spacer}" for spacer in spacers)]
    rows += [
        name + "".join(f",{int(s != 2 * i + 1)}" for s in spacers) for i, name in enumerate(NAMES)
    ]
    (tmp_path / "p.csv").write_text("\n".join(rows))
    saturated = replace(TREE, length=np.r_[500, TREE.length[1:]])
    report = run(tmp_path / "p.csv", "--json", tree=saturated)
    for estimate in (report["quote"], report["with_everything"], *report["estimates"].values()):
        assert estimate["theta"] is estimate["theta_low"] is estimate["theta_high"] is None
