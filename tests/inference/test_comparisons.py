"""Comparing loss rates, and the gain rate of robust_loss."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
import twins
from helpers import cli, simulated
from scipy.optimize import minimize_scalar
from scipy.stats import chi2

import spacerloss
from spacerloss import Batch, InputError
from spacerloss.inference import comparisons
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.inference.evidence.screening import screen
from spacerloss.inference.outcomes import Dispersion
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import simulate_arrays
from spacerloss.observed.analysis.comparisons import corrected
from spacerloss.observed.formats.strain_tables import read_groups

NEWICK = "(((A:.1,B:.1):.1,(C:.15,D:.15):.05):.1,((E:.1,F:.1):.1,(G:.15,H:.15):.05):.1);"
TREE = spacerloss.parse_tree(NEWICK)
GROUPS = dict.fromkeys("ABCD", "fast") | dict.fromkeys("EFGH", "slow")
FAST = np.array([set(twins.clade(TREE, node)) <= set("ABCD") for node in range(TREE.root + 1)])
ARRAYS = spacerloss.simulate(
    replace(TREE, length=TREE.length * (1 + 2 * FAST)), rho=0.3, mean_length=200, seed=3
)
OTHER = {
    s: [f"b{i}" for i in a]
    for s, a in spacerloss.simulate(TREE, rho=0.2, mean_length=100, seed=2).items()
}


def rejected(contrast):
    return np.mean(contrast.p_value <= 0.05)


def test_the_rates_are_those_of_a_plain_fit_to_each_class():
    batch = Batch.of(TREE, ARRAYS)
    assert not screen(batch).verdict.any()  # or the plain fit would be to another tree
    evidence = screen(batch).evidence
    kept = evidence.tally(evidence.weight * evidence.proofs.kept)[:, 0]
    lost = evidence.lost[:, 0]

    def rate(nodes):
        return twins.argmax(
            lambda rho: sum(
                kept[c] * twins.trial_log_chance(TREE, c, True, rho)
                + lost[c] * twins.trial_log_chance(TREE, c, False, rho)
                for c in np.flatnonzero(nodes[:-1])
            )
        )

    (result,) = spacerloss.compare(TREE, ARRAYS, groups=GROUPS)
    assert result.rates == pytest.approx((rate(FAST), rate(~FAST)), rel=0.01)
    assert result.ratio == pytest.approx(result.rates[0] / result.rates[1])
    assert result.ratio_low < 3 < result.ratio_high
    assert result.p_value < 0.001


def test_within_branches_the_profile_is_that_of_a_plain_search(monkeypatch):
    monkeypatch.setattr(
        comparisons, "_dispersion", lambda *_: Dispersion(np.ones(1), np.full(1, 1e9))
    )
    # On a star, H is exactly ρt, and each branch's own rate absorbs its length.
    star = spacerloss.parse_tree("(A:1,B:2,C:1,D:3);")
    batch = Batch.of(
        star,
        spacerloss.simulate(
            star, rho=0.1, mean_length=60, seed=1, trailer_factor=0.3, trailer_length=20
        ),
    )
    evidence = screen(batch).evidence
    last = evidence.tally.behind_and_ahead(evidence.believed)[0] < 20
    counts = [
        [
            evidence.tally(evidence.weight * (evidence.proofs.kept == kept) * own)[:4, 0]
            for kept in (True, False)
        ]
        for own in (last, ~last)
    ]

    def profile(ratio):
        def branch(c, hazard):
            return sum(
                -kept[c] * h + lost[c] * math.log(-math.expm1(-h))
                for (kept, lost), h in zip(counts, (hazard * ratio, hazard), strict=True)
            )

        return sum(
            -minimize_scalar(lambda x, c=c: -branch(c, math.exp(x)), bounds=(-12, 3)).fun
            for c in range(4)
        )

    result, best = comparisons.trailer_against_rest(batch, 20), twins.argmax(profile)
    assert result.ratio[0] == pytest.approx(best, rel=1e-3)
    assert result.p_value[0] == pytest.approx(
        chi2.sf(2 * (profile(best) - profile(1)), 1), rel=1e-3
    )
    for end in result.interval()[:, 0]:
        assert profile(best) - profile(end) == pytest.approx(1.9207, rel=1e-3)


def test_a_batch_gives_what_its_replicates_give_alone():
    def table(found):
        return np.vstack([found.p_value, found.ratio, found.interval(), found.rates])

    batch = simulated(8, 12, 1, rho=0.5, mean_length=12, block_length=2)
    batch = replace(batch, second_locus=simulated(8, 12, 2, rho=0.1, mean_length=12))
    for compare in comparisons.COMPARISONS.values():
        model = Model(rho=1, mean_length=1)
        alone = np.hstack([table(compare(batch.between(k, k + 1), model)) for k in range(12)])
        assert 0 < np.isnan(alone[0]).sum() < 12
        np.testing.assert_allclose(table(compare(batch, model)), alone, rtol=1e-3)


@pytest.mark.parametrize(
    "truth",
    [
        {"block_length": 2.7},
        {"block_length": 1.3, "long_share": 0.6},
        {"miscall": 0.01, "truncation": 0.1},
    ],
    ids=str,
)
def test_one_rate_is_seldom_rejected(truth):
    batch = simulated(30, 400, 1, rho=0.5, mean_length=30, **truth)
    other = simulate_arrays(
        batch.trees, np.random.default_rng(2), Model(rho=0.5, mean_length=30, **truth)
    )
    assert rejected(comparisons.between_sides(batch)) <= 0.075
    assert rejected(comparisons.trailer_against_rest(batch, 5)) <= 0.075
    assert rejected(comparisons.between_loci(batch, other)) <= 0.075
    assert rejected(comparisons.short_against_long(batch)) <= 0.075


def test_a_larger_difference_is_found_at_least_as_often():
    four, ten = (
        comparisons.between_sides(
            simulated(24, 400, 1, rho=0.6, mean_length=30, clade_factor=factor)
        )
        for factor in (4, 10)
    )
    assert 0.75 <= rejected(four) <= rejected(ten)


def test_short_arrays_stand_for_fast_loss_only_if_their_spacers_turn_over():
    tree = spacerloss.parse_tree(NEWICK.replace("):.1", "):3"))
    slow = spacerloss.simulate(tree, rho=0.4, mean_length=100, seed=1)

    def compared(arrays):
        (result,) = spacerloss.compare(tree, slow | arrays, groups=GROUPS)
        return result

    fast = compared({name: [f"{name}{i}" for i in range(4)] for name in "ABCD"})
    assert fast.basis == "lengths"
    assert 1 < fast.ratio_low < fast.ratio < fast.ratio_high == math.inf
    assert compared({name: [*"wxyz"] for name in "ABCD"}).basis == "trials"


def test_faster_loss_on_short_branches_is_found():
    batch = simulated(40, 100, 1, rho=0.5, mean_length=30)
    stated = replace(batch, trees=replace(batch.trees, length=batch.trees.length**2))
    found = comparisons.short_against_long(stated)
    assert rejected(found) > 0.8
    assert np.nanmedian(found.ratio) > 2


def test_a_locus_is_compared_at_the_rate_that_is_quoted():
    (result,) = spacerloss.compare(TREE, ARRAYS, other_locus=OTHER)
    alone = [spacerloss.estimate(TREE, x).rho for x in (ARRAYS, OTHER)]
    assert (result.basis, result.ratio) == ("quotes", pytest.approx(alone[0] / alone[1], rel=1e-4))
    assert result.rates == pytest.approx(alone, rel=1e-4)


def test_each_effect_is_found_by_its_own_comparison_alone():
    clade = simulated(30, 400, 1, rho=0.5, mean_length=30, clade_factor=3)
    assert rejected(comparisons.between_sides(clade)) >= 0.75
    assert rejected(comparisons.trailer_against_rest(clade, 5)) <= 0.075
    trailer = simulated(30, 400, 1, rho=0.5, mean_length=30, trailer_factor=0.1)
    assert rejected(comparisons.between_sides(trailer)) <= 0.075
    assert rejected(found := comparisons.trailer_against_rest(trailer, 5)) >= 0.9
    assert np.nanmedian(found.ratio) == pytest.approx(0.1, abs=0.04)


@pytest.mark.parametrize("gain_factor", [0.25, 1, 4])
def test_robust_loss_finds_the_gain_rate_on_the_branches(gain_factor):
    fit = ESTIMATORS["robust_loss"](
        simulated(10, 400, 1, rho=0.5, mean_length=30, gain_factor=gain_factor)
    )
    theta = 15 * gain_factor
    assert np.nanmedian(fit.theta) == pytest.approx(theta, rel=0.06)
    assert 0.9 <= np.mean((fit.theta_low <= theta) & (theta <= fit.theta_high)) <= 0.99


def test_without_losses_the_gain_rate_is_the_gains_over_the_trees_length():
    old = list(range(20))
    result = spacerloss.estimate(
        "(A:1,B:3);", {"A": [*"ab", *old], "B": [*"cdef", *old]}, estimator="robust_loss"
    )
    assert (result.status, result.theta) == ("zero", pytest.approx(6 / 4))
    assert result.theta_low == pytest.approx(chi2.ppf(0.025, 12) / 2 / 4, rel=0.02)


def test_the_command_the_json_and_the_api_agree(tmp_path):
    rows = (f"{s}\t{' '.join(map(str, ARRAYS[s]))}\t{' '.join(OTHER[s])}\n" for s in ARRAYS)
    (tmp_path / "a.tsv").write_text("strain\tCRISPR1\tCRISPR2\n" + "".join(rows))
    (tmp_path / "t.nwk").write_text(NEWICK)
    (tmp_path / "g.csv").write_text("".join(f"{s}.fna,{group}\n" for s, group in GROUPS.items()))
    command = [
        "estimate",
        tmp_path / "a.tsv",
        "--tree",
        tmp_path / "t.nwk",
        "--groups",
        tmp_path / "g.csv",
        "--trailer",
        9,
    ]
    records = json.loads(cli(*command, "--json").stdout)["comparisons"]
    assert [(one["kind"], one["locus"]) for one in records] == [
        *((kind, locus) for locus in ("CRISPR1", "CRISPR2") for kind in ("groups", "trailer")),
        ("loci", None),
        *(("branch_length", locus) for locus in ("CRISPR1", "CRISPR2")),
    ]
    results = spacerloss.compare(
        TREE, ARRAYS, groups=GROUPS, trailer=9, other_locus=OTHER, branch_length=True
    )
    text = " ".join(cli(*command).stdout.split())
    for record, result in zip([*records[:2], *records[4:6]], results, strict=True):
        assert record["p_value"] == pytest.approx(result.p_value)
        assert f"{result.ratio:.2g} ({result.ratio_low:.2g} to" in text


def test_p_values_are_corrected_by_holms_method():
    (one,) = spacerloss.compare(TREE, ARRAYS, trailer=3)
    plain = [replace(one, p_value=p) for p in (0.04, math.nan, 0.01, 0.03, 0.9)]
    holm = [one.p_corrected for one in corrected(plain)]
    assert holm == pytest.approx([0.09, math.nan, 0.04, 0.09, 0.9], nan_ok=True)


def test_too_few_data_are_said_to_be():
    few = spacerloss.simulate(TREE, rho=0.05, mean_length=10, seed=1)
    (result,) = spacerloss.compare(TREE, few, trailer=3)
    assert math.isnan(result.p_value)
    assert "5 deletions" in result.reason
    (result,) = spacerloss.compare(TREE, ARRAYS, trailer=9999)
    assert result.reason == "no trial falls in 'the rest'"


@pytest.mark.filterwarnings("ignore:In no group")
def test_a_branch_is_in_a_group_only_if_all_its_tips_are():
    def trials(groups):
        return spacerloss.compare(TREE, ARRAYS, groups=groups)[0].trials

    per_branch = screen(Batch.of(TREE, ARRAYS)).evidence.trials[:, 0]
    a, b, c = map(TREE.names.index, "ABC")
    assert trials({"A": "x", "B": "x", "C": "y"}) == (
        per_branch[[a, b, TREE.parent[a]]].sum(),
        per_branch[c],
    )
    assert trials(dict.fromkeys("ABCD", "fast")) == trials(GROUPS)  # one group, against all others


@pytest.mark.parametrize(
    "content",
    [
        b"A,x\nB,1\nC,\n",
        "Strain;Host\r\nA;x\r\nB;1,0\r\nC;NA\r\n".encode("utf-16"),
        b"My strains\n\nyear\tgroup\tisolate\n2001\tx\tA\n2002\t1.0\tB\n",
    ],
)
def test_groups_as_people_save_them(tmp_path, content):
    (tmp_path / "g").write_bytes(content)
    assert read_groups(tmp_path / "g", [], None) == {"A": "x", "B": "1"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("A,x\nA,y\n", "row 2: strain 'A' is in the groups 'x' and 'y'"),
        ("A,x,1\nB,y,2\n", "more than two columns"),
        ("A\nB\n", "puts no strain in a group"),
    ],
)
def test_bad_groups_are_named(tmp_path, content, message):
    (tmp_path / "g").write_text(content)
    with pytest.raises(InputError, match=message):
        read_groups(tmp_path / "g", [], None)


def test_blank_groups_and_padding_are_pointed_out_in_python():
    tree = "((A:0.3,B:0.3):0.2,(C:0.3,D:0.3):0.2);"
    arrays = spacerloss.simulate(tree, rho=0.5, mean_length=60, seed=1)
    with pytest.warns(UserWarning, match="In no group: 'B'"):
        (found,) = spacerloss.compare(
            tree, arrays, groups={"A": "x", "B": math.nan, "C": "y", "D": "y"}
        )
    assert found.classes == ("x", "y")
    with pytest.warns(UserWarning, match="Empty text counts as a spacer in 'A'"):
        spacerloss.estimate(tree, arrays | {"A": [*arrays["A"], ""]})
