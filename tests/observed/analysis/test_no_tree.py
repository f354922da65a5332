"""The analysis on a tree that was inferred from the arrays."""

import json
from functools import partial

import pytest
from helpers import SHARED
from json_report import only_locus, said_of_data
from sixteen import ARRAYS, NAMES, TREE, kinds, printed, reported

import spacerloss
from spacerloss.inference.history.inferred import share_apart

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
REAL = SHARED / "data"


@pytest.fixture
def run(tmp_path):
    return partial(reported, tmp_path)


@pytest.fixture
def whole_json(tmp_path):
    def report(arrays, *options, tree=None):
        return json.loads(printed(tmp_path, arrays, "--json", *options, tree=tree).stdout)

    return report


def test_with_no_tree_the_rate_is_per_gain_and_circular_tests_are_left_out(
    run, whole_json, tmp_path
):
    (tmp_path / "g.csv").write_text("".join(f"{s},{i % 2}\n" for i, s in enumerate(NAMES)))
    options = "--groups", tmp_path / "g.csv", "--check-model", "--trailer", 5
    whole = whole_json(ARRAYS, *options)
    report = only_locus(whole)
    assert (whole["tree"], whole_json(ARRAYS, tree=TREE)["tree"]) == ("inferred", "given")
    assert report["quote"]["rho_low"] < 1 / 40 < report["quote"]["rho_high"]
    assert "for each new spacer gained" in report["unit"]
    assert [one["kind"] for one in whole["comparisons"]] == ["trailer"]
    assert report["model_check"] is None
    assert sum("circular" in warning for warning in said_of_data(report)) == 2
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


def test_strains_that_share_nothing_change_no_finding_on_the_others(whole_json):
    faults = {"block_length": 2.5, "miscall": 0.02, "ectopic": 0.05}
    related = spacerloss.simulate(TREE, rho=0.3, mean_length=40, seed=2, **faults)
    strangers = {name: [f"{name}{i}" for i in range(30)] for name in "wxyz"}
    reports = [whole_json(arrays, "--trailer", 10) for arrays in (related, related | strangers)]
    alone, together = map(only_locus, reports)
    assert together["deletions"] == pytest.approx(alone["deletions"], rel=1e-3)
    assert together["suspects"] == alone["suspects"] != []
    assert reports[1]["comparisons"][0]["lost"] == reports[0]["comparisons"][0]["lost"]

    def events(arrays):
        history = spacerloss.reconstruct(spacerloss.infer_tree(arrays), arrays)
        likely = (event for event in history.events if event.probability > 0.5)
        return {(frozenset(history.tree.clade(e.node)), e.kind, e.spacers) for e in likely}

    assert len(events(related) ^ events(related | strangers)) < 0.1 * len(events(related))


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
def test_real_arrays_with_no_tree_give_a_quote(whole_json, name):
    for locus in whole_json(REAL / name)["loci"]:
        assert 0 < locus["quote"]["rho_low"] < locus["quote"]["rho"] < 1


@pytest.mark.skipif(not REAL.is_dir(), reason="the real examples are absent")
def test_real_arrays_that_gained_nothing_give_a_lower_bound(run):
    quote = run(REAL / "tomida_CRISPR1_G1.fa", "--json", tree=None)["quote"]
    assert (quote["status"], quote["rho_high"]) == ("infinite", None)
    assert quote["rho_low"] > 0
    assert "show no gain" in quote["reason"]


def test_arrays_written_trailer_first_are_pointed_out(run):
    backward = {name: array[::-1] for name, array in ARRAYS.items()}
    assert "backward" in kinds(run(backward, "--json", "--leader-first", tree=None))
    assert "backward" not in kinds(run(backward, "--json", "--leader-last", tree=None))
    apart = ARRAYS | {f"x{i}": [f"x{i}"] for i in range(9)}  # their ends need no loss
    assert "backward" not in kinds(run(apart, "--json", "--leader-first", tree=None))
