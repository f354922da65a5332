"""Whole arrays, data with no tree, and the same answers from Python."""

import json
from dataclasses import replace

import finder_output as output
import numpy as np
import pytest
from helpers import SHARED, cli

import spacerloss
from spacerloss.formats.arrays.fasta import format_spacer_fasta
from spacerloss.history.distinct import share_apart
from spacerloss.model.coalescent import draw_trees

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NAMES = tuple(f"s{number}" for number in range(16))
TREE = replace(draw_trees(16, 1, np.random.default_rng(3)).tree(0), names=NAMES)
ARRAYS = spacerloss.simulate(TREE, rho=0.3, mean_length=40, seed=2)
SHORTENED = ARRAYS | {"s3": ARRAYS["s3"][:-20]}
REAL = SHARED / "data"


@pytest.fixture
def run(tmp_path):
    def call(arrays, *options, tree=TREE):
        if isinstance(arrays, dict):
            (tmp_path / "a.fa").write_text(format_spacer_fasta(arrays))
            arrays = tmp_path / "a.fa"
        if tree:
            (tmp_path / "t.nwk").write_text(tree.newick())
            options += ("--tree", tmp_path / "t.nwk")
        result = cli("estimate", arrays, *options)
        return json.loads(result.stdout) if "--json" in options else " ".join(result.output.split())

    return call


def kinds(report):
    return {notice["kind"] for notice in report["notices"]}


def test_where_it_is_unknown_whether_arrays_are_whole_both_rates_are_given(run):
    unknown, whole = run(SHORTENED, "--json"), run(SHORTENED, "--json", "--complete")
    assert [suspect["kind"] for suspect in unknown["suspects"]] == ["cut_short"]
    assert "cut_short" not in kinds(whole)
    assert unknown["if_whole"] == whole["quote"]
    assert whole["if_whole"] is None
    assert whole["quote"]["rho"] > 1.1 * unknown["quote"]["rho"]
    text = run(SHORTENED)
    assert f"If no array is cut short, it is {whole['quote']['rho']:.3g}" in text
    assert "add --complete" in text


@pytest.mark.parametrize("at_end", [False, True])
def test_coordinates_say_which_arrays_are_whole_in_the_command_and_in_python(run, tmp_path, at_end):
    dna = output.as_dna(SHORTENED, np.random.default_rng(1))
    placed = {s: output.Placed("c", 9000, output.REPEATS[0], dna[s]) for s in dna}
    if at_end:
        placed["s3"] = replace(placed["s3"], length=placed["s3"].end + 5)
    path = output.write(tmp_path / "in", {strain: [one] for strain, one in placed.items()})
    report = run(path, "--json", "--complete")
    assert ("cut_short" in kinds(report)) == at_end
    assert (report["repeat"], report["if_whole"]) == (output.REPEATS[0], None)

    (locus,) = spacerloss.read_arrays(path)
    assert dict(locus) == dna
    result = spacerloss.estimate(TREE, locus, estimator="robust_loss")
    assert result.rho == pytest.approx(report["quote"]["rho"])
    assert spacerloss.reconstruct(TREE, locus).presence(NAMES)[dna["s0"][-1]] > 0.9


def test_read_arrays_takes_the_commands_options_and_refuses_others(tmp_path):
    (tmp_path / "a.fa").write_text(format_spacer_fasta(ARRAYS))
    (locus,) = spacerloss.read_arrays(tmp_path / "a.fa", TREE, format="fasta", exclude="s1")
    assert set(locus) == set(NAMES) - {"s1"}
    with pytest.raises(TypeError, match="Did you mean 'encoding'"):
        spacerloss.read_arrays(tmp_path / "a.fa", encodng="utf-8")
    with pytest.raises(spacerloss.InputError, match="one locus of read_arrays"):
        spacerloss.estimate(TREE, [locus])


def test_rho_is_the_rate_of_deletions_times_their_mean_length(run):
    arrays = spacerloss.simulate(TREE, rho=0.5, mean_length=60, seed=1, block_length=3)
    for tree in (TREE, None):
        report = run(arrays, "--json", "--complete", tree=tree)
        found = report["deletions"]
        assert found["events"] == report["quote"]["evidence"]["loss_events"]
        assert found["rate"] * found["mean_length"] == pytest.approx(report["quote"]["rho"])
        assert found["mean_length_low"] < 3 < found["mean_length_high"]
        assert found["rate_low"] < (0.5 if tree else 1 / 60) / 3 < found["rate_high"]


def test_wrong_branch_lengths_are_pointed_out_unasked(run):
    arrays = spacerloss.simulate(TREE, rho=0.5, mean_length=150, seed=1)
    assert "lengths are wrong" not in run(arrays)
    assert "lengths are wrong" in run(arrays, tree=replace(TREE, length=TREE.length**1.7))


def test_losses_that_go_with_recombined_branches_are_counted_aloud(run):
    arrays = spacerloss.simulate(TREE, rho=1, mean_length=40, seed=4, recombination=1)
    assert "recombined" in kinds(run(arrays, "--json", "--complete"))
    assert not {"recombined", "scattered"} & kinds(run(ARRAYS, "--json", "--complete"))


@pytest.mark.skipif(not REAL.is_dir(), reason="the real examples are absent")
def test_campylobacters_scattered_spacers_make_its_rate_a_rough_guide(run):
    folder = REAL / "species/campylobacter"
    text = run(folder / "minced", "--tree", folder / "tree.nwk", tree=None)
    assert "a rough guide only" in text
    assert "The same spacers turn up all over the tree" in text


def test_with_no_tree_the_rate_is_per_gain_and_circular_tests_are_left_out(run, tmp_path):
    (tmp_path / "g.csv").write_text("".join(f"{s},{i % 2}\n" for i, s in enumerate(NAMES)))
    options = "--groups", tmp_path / "g.csv", "--check-model", "--trailer", 5
    report = run(ARRAYS, "--json", *options, tree=None)
    assert (report["tree"], run(ARRAYS, "--json")["tree"]) == ("inferred", "given")
    assert report["quote"]["rho_low"] < 1 / 40 < report["quote"]["rho_high"]
    assert "for each new spacer gained" in report["unit"]
    assert [one["kind"] for one in report["comparisons"]] == ["trailer"]
    assert report["model_check"] is None
    assert sum("circular" in warning for warning in report["warnings"]) == 2
    assert "inferred from the arrays" in run(ARRAYS, tree=None)

    tree = spacerloss.infer_tree(ARRAYS)
    result = spacerloss.estimate(tree, ARRAYS, estimator="robust_loss")
    assert result.rho_high == pytest.approx(report["quote"]["rho_high"])
    with pytest.raises(spacerloss.InputError, match="circular"):
        spacerloss.compare(tree, ARRAYS, branch_length=True)


@pytest.mark.parametrize(
    ("arrays", "words"),
    [
        ({"A": "abc", "B": "abc", "C": "abc"}, "no estimate to quote"),
        ({"A": "abc", "B": "def"}, "No two strains share a spacer"),
        ({"A": "xabcd", "B": "yabd", "C": "pq", "D": ""}, "3 groups that share no spacer"),
    ],
)
def test_arrays_that_tell_little_of_a_tree_say_so(run, tmp_path, arrays, words):
    assert words in run(arrays, "--history", tmp_path / "h", "--details", tree=None)
    assert (tmp_path / "h" / "events.tsv").exists()


def test_with_no_tree_distant_strains_give_only_a_rough_guide(run):
    assert share_apart({"A": "ab", "B": "ba", "C": "bc", "D": "d", "E": "", "F": ""}) == 12 / 15
    distant = spacerloss.simulate(TREE, rho=4, mean_length=40, seed=1)
    assert "distant" in kinds(run(distant, "--json", tree=None))
    assert "a rough guide only" in run(distant, tree=None)
    assert "distant" not in kinds(run(ARRAYS, "--json", tree=None))


def test_what_needs_a_tree_is_refused_without_one(run, tmp_path):
    (tmp_path / "p.csv").write_text("strain,s1,s2,s3,s4\nA,1,0,1,1\nB,1,1,0,1\nC,1,1,1,1\n")
    assert "fixed panel of spacers, which shows no gains" in run(tmp_path / "p.csv", tree=None)
    assert "--midpoint needs --tree" in run(ARRAYS, "--midpoint", tree=None)
    assert "needs --tree" in run(ARRAYS, "--estimator", "proven_loss", tree=None)


@pytest.mark.skipif(not REAL.is_dir(), reason="the real examples are absent")
@pytest.mark.parametrize(
    "name",
    ["crisprdetect.gff", "no-tree/cronobacter.csv", "no-tree/group5.fa"],
)
def test_real_arrays_with_no_tree_give_a_quote(run, name):
    for locus in run(REAL / name, "--json", tree=None)["loci"]:
        assert 0 < locus["quote"]["rho_low"] < locus["quote"]["rho"] < 1


@pytest.mark.skipif(not REAL.is_dir(), reason="the real examples are absent")
def test_real_arrays_that_gained_nothing_give_a_lower_bound(run):
    quote = run(REAL / "tomida_CRISPR1_G1.fa", "--json", tree=None)["quote"]
    assert (quote["status"], quote["rho_high"]) == ("infinite", None)
    assert quote["rho_low"] > 0
    assert "show no gain" in quote["reason"]
