"""What `spacerloss estimate` quotes, and what it tells the user to check."""

import json
from dataclasses import replace

import pytest
from helpers import cli
from json_report import only_locus, said_of_data

import spacerloss
from spacerloss.inference.estimators.robust_loss import fit_evidence
from spacerloss.inference.evidence.screening import unscreened
from spacerloss.model.simulated import format_spacer_fasta

TREE = spacerloss.parse_tree(
    "(((A:.06,B:.06):.2,(C:.15,D:.15):.11):.6,((E:.1,F:.1):.3,(G:.2,H:.2):.2):.46);"
)
ARRAYS = spacerloss.simulate(TREE, rho=0.3, mean_length=40, seed=1)


@pytest.fixture
def estimate(tmp_path):
    def call(*options, lengths=(), **changes):
        length = TREE.length.copy()
        for tips, value in dict(lengths).items():
            length[TREE.common_ancestor(map(TREE.names.index, tips))] = value
        (tmp_path / "a.fa").write_text(format_spacer_fasta(ARRAYS | changes))
        (tmp_path / "t.nwk").write_text(replace(TREE, length=length).newick())
        result = cli("estimate", tmp_path / "a.fa", "--tree", tmp_path / "t.nwk", *options)
        if "--json" in options:
            return only_locus(json.loads(result.stdout))
        return " ".join(result.output.split())

    return call


def test_the_answer_comes_first_and_clean_data_need_no_check(estimate):
    report, text = estimate("--json"), estimate()
    assert (report["recommended"], said_of_data(report)) == ("quote", [])
    assert report["quote"] == report["estimates"]["quote"]
    assert report["quote"]["rho_low"] < 0.3 < report["quote"]["rho_high"]
    assert text.index(f"{report['quote']['rho']:.3g} (") < text.index("good to a factor")
    assert "nothing stands out" in text
    assert "equal_spacer" not in text
    assert "equal_spacer" in estimate("--details")


@pytest.mark.parametrize(
    ("damage", "kind", "strains", "words"),
    [
        ({"A": ARRAYS["H"]}, "misfit", ["A"], "such as 'H'"),
        ({"C": ARRAYS["C"][:20]}, "cut_short", ["C"], "at the trailer end"),
        ({"C": ARRAYS["C"][-12:]}, "cut_short", ["C"], "at the leader end"),
        ({"B": [*ARRAYS["B"][:-9], "odd", *ARRAYS["B"][-8:]]}, "spacer", ["B"], "'odd' in 'B'"),
        ({"lengths": {"F": 30}}, "too_long", ["F"], "length 30"),
        ({"lengths": {"GH": 30}}, "too_long", ["G", "H"], "'G' and 'H' is far too long"),
        ({"lengths": {"EF": 0}}, "too_short", ["E", "F"], "'E' and 'F'"),
    ],
)
def test_each_fault_is_named_and_survived(estimate, damage, kind, strains, words):
    report = estimate("--json", **damage)
    (suspect,) = report["suspects"]
    assert (suspect["kind"], suspect["strains"]) == (kind, strains)
    assert words in suspect["reason"]
    assert said_of_data(report) == [suspect["reason"]]
    assert report["set_aside"] == (strains if kind == "misfit" else [])
    now, sound = report["estimates"], estimate("--json")["estimates"]
    assert now["robust_loss"]["rho"] == pytest.approx(sound["robust_loss"]["rho"], rel=0.2)
    # A missing end may be a long deletion, and the quote gives that some weight.
    assert now["quote"]["rho"] == pytest.approx(sound["quote"]["rho"], rel=0.3)
    assert now["quote"]["rho_low"] < 0.3 < now["quote"]["rho_high"]
    assert suspect["reason"] in estimate(**damage)


def test_the_estimate_is_given_with_and_without_what_was_set_aside(estimate):
    report = estimate("--json", A=ARRAYS["H"])
    whole = report["with_everything"]["rho"]
    unscreened_fit = fit_evidence(
        unscreened(spacerloss.Batch.of(TREE, ARRAYS | {"A": ARRAYS["H"]}))
    )
    assert whole == pytest.approx(unscreened_fit.rho[0])
    assert whole != pytest.approx(report["quote"]["rho"], rel=0.05)
    assert f"and uncorrected: rho = {whole:.3g}" in estimate("--details", A=ARRAYS["H"])
    assert "No one rate fits" in estimate(lengths={"F": 300, "GH": 300, "ABCD": 300})


def test_a_strain_can_be_left_out_by_hand(estimate):
    report = estimate("--json", "--exclude", "A", A=ARRAYS["H"])
    assert (report["strains"], said_of_data(report)) == (7, ["Left out 'A', as asked."])
    assert report == estimate("--json", "--exclude", "A")
    assert "no such strain. Did you mean 'A'?" in estimate("--exclude", "a")


def test_too_few_losses_are_said_to_be_and_no_other_estimator_stands_in(estimate):
    few = spacerloss.simulate(TREE, rho=0.3, mean_length=3, seed=2)
    report = estimate("--json", **few)
    assert "a rough guide only, from " in estimate(**few)
    assert report["quote"]["evidence"] == report["estimates"]["robust_loss"]["evidence"]


def test_with_no_trial_a_stand_in_allows_for_blocks_and_a_changed_gain_rate(estimate):
    apart = {name: [f"{name}1", f"{name}2"] for name in ARRAYS} | {"B": ["B1", "A2"]}
    report = estimate("--json", **apart)
    assert report["estimates"]["robust_loss"]["status"] == "undefined"
    assert report["recommended"] == "presence_pattern"
    plain, quoted = report["estimates"]["presence_pattern"], report["quote"]
    assert quoted["rho"] == plain["rho"]
    assert quoted["rho_low"] < plain["rho_low"] / 4 < plain["rho_high"] * 4 < quoted["rho_high"]


def test_no_fragile_estimator_stands_in_on_faulty_data(estimate):
    same = {
        name: [f"{name}0" if i == 5 + ord(name) % 9 else i for i in range(30)] for name in ARRAYS
    }
    report = estimate("--json", **same)
    assert report["estimates"]["proven_loss"]["rho"] > report["quote"]["rho_high"]
    assert report["recommended"] == "quote"


def test_the_api_warns_of_suspects():
    with pytest.warns(UserWarning, match="'A' does not fit its place"):
        spacerloss.estimate(TREE, ARRAYS | {"A": ARRAYS["H"]}, estimator="robust_loss")
