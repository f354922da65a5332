"""Statistics, tests of one's own, two loci, how many strains are enough, and what methods cost."""

import json
import math

import numpy as np
import pytest
from helpers import cli, draw_all, simulated
from scipy.stats import kstest
from study.workbench import planned, replay_arguments, study, table

import spacerloss
from spacerloss import InputError, theory
from spacerloss.inference.statistics import STATISTICS
from spacerloss.study.results.headline import headline
from spacerloss.study.results.measures import summarise_comparison, summarise_statistic

pytestmark = pytest.mark.usefixtures("here")
MINE = """
import math, time, zlib
import numpy as np
from spacerloss import Estimates

def first(batch, plus=0):
    with open("calls", "a") as file:
        file.write("x" * len(batch))
    return batch.lengths[:, 0] + plus

def uniform(batch, power=1):
    return [(zlib.crc32(repr(arrays).encode()) / 2**32) ** power for _, arrays in batch]

def by_length(batch):
    ratio = batch.second_locus.lengths[:, 0] / 20
    return {"ratio": ratio, "p_value": np.full(len(batch), 0.5)}

def sharp(batch):  # its error is 1.2 / n, in every data set
    return Estimates(rho=np.full(len(batch), 0.5 * (1 + 1.2 / batch.lengths.shape[1])))

def slow(batch):
    time.sleep(0.002 * len(batch))
    return Estimates(rho=np.ones(len(batch)))

def verdict(batch):
    return [True] * len(batch)

def of_one(tree, arrays):
    return 1

def rash_when_few(batch):  # mostly p = 1, but with four strains a fifth are false alarms
    share = 0.2 if batch.lengths.shape[1] == 4 else 0
    is_real = batch.lengths.mean() > 40
    return [0.01 if is_real or p < share else 1.0 for p in uniform(batch)]

def fails(batch):
    return [1 / (len(arrays[tree.names[0]]) % 7) for tree, arrays in batch]

one = lambda batch: 1
words = lambda batch: ["a"] * len(batch)
large = lambda batch: np.full(len(batch), 2.0)
pair = lambda batch: (np.ones(len(batch)), np.ones(len(batch)))
"""


@pytest.fixture(autouse=True)
def mine(here):
    (here / "mine.py").write_text(MINE)


@pytest.mark.parametrize("leaves", [2, 3, 7])
def test_our_statistics_are_the_papers_counts(leaves):
    batch = simulated(leaves, 60, 1, rho=0.6, mean_length=12)
    found = {name: count(batch) for name, count in STATISTICS.items()}
    for place, (tree, arrays) in enumerate(batch):
        gaps = theory.gap_counts(arrays)
        parts = theory.sufficient_statistics(tree, arrays) if leaves == 3 else {}
        plain = {
            "common_spacers": len(gaps),
            "gap_spacers": sum(gap.total() for gap in gaps[1:]),
            **{f"gap_spacers_{k}": parts.get(f"D{k}", math.nan) for k in range(1, 5)},
            "array_length": np.mean(list(map(len, arrays.values()))),
            "distinct_spacers": len(set().union(*arrays.values())),
        }
        assert {name: own[place] for name, own in found.items()} == pytest.approx(
            plain, nan_ok=True
        )


def test_the_common_spacers_have_the_papers_mean_for_two_and_three_strains():
    keys = {"replicates": 4000, "sample_size": [2, 3], "rho": [0.25, 1], "mean_length": 100}
    place = study(**keys, estimators=[], statistics="common_spacers")
    found = table(place, "statistics.tsv")
    papers = 100 / (1 + 2 * found.rho) / np.where(found.sample_size == 3, 1 + found.rho, 1)
    assert found.expected.tolist() == pytest.approx(papers.tolist())
    assert (abs(found["mean"] - papers) < 3 * found.mean_mcse).all()
    assert (found.mean_mcse < 0.02 * papers).all()
    assert "It agrees with theory within chance in the 4 settings" in " ".join(
        headline(place).split()
    )
    assert not (place / "summary.tsv").exists()


def test_theory_holds_on_a_given_tree_and_is_silent_outside_the_papers_model(here):
    (here / "t.nwk").write_text("((A:0.1,B:0.4):0.3,(C:0.2,D:0.9):0.15);")
    scenarios = {
        "tree": {"tree": "t.nwk"},
        "blocks": {"block_length": 2},
        "ten": {"sample_size": 10},
    }
    names = ["common_spacers", "array_length", "distinct_spacers"]
    place = study(replicates=3000, scenarios=scenarios, estimators=[], statistics=names)
    found = table(place, "statistics.tsv").set_index("scenario")
    assert found.expected["blocks"].isna().all()
    known = found.drop("blocks")
    assert (abs(known["mean"] - known.expected) < 3.5 * known.mean_mcse).all()


def test_a_summary_worked_by_hand():
    found = summarise_statistic(np.array([1, 2, 6, np.nan, np.inf]))
    assert [found[key] for key in ("replicates", "infinite", "undefined", "mean")] == [5, 1, 1, 3]
    assert (found["sd"], found["mean_mcse"]) == pytest.approx((7**0.5, (7 / 3) ** 0.5))
    assert (found["q50"], found["q95"]) == (4, np.inf)
    for power, sign in ((2, 1), (0.5, -1)):
        p_values = np.random.default_rng(1).random(100) ** power
        ours, theirs = (
            summarise_comparison(p_values, p_values),
            kstest(p_values, "uniform", method="asymp"),
        )
        assert (ours["uniform_excess"], ours["uniform_p"]) == pytest.approx(
            (sign * theirs.statistic, theirs.pvalue)
        )


def test_ones_own_statistic_is_stored_reused_and_replayed(here):
    keys = {"estimators": [], "rho": [0.5, 1]}
    place = study(**keys, statistics=["mine:first"])
    values, calls = table(place, "statistics.parquet"), len((here / "calls").read_text())
    done = cli("replay", place, "--where=rho=1", "--replicate=3", "--out=one")
    assert values.value[23] == len((here / "one/arrays.fa").read_text().splitlines()[1].split(","))
    assert f"mine:first         {values.value[23]:g}" in done.stderr

    study(**keys, statistics=["mine:first", "array_length"], comparisons="clade")
    assert len((here / "calls").read_text()) - calls < 40  # it is only asked again on a few
    assert (
        table(place, "statistics.parquet").query("statistic == 'mine:first'").value.tolist()
        == values.value.tolist()
    )
    varied = {"use": "mine:first", "name": "f", "options": {"plus": [0, 1]}}
    means = table(study(**keys, statistics=[varied]), "statistics.tsv")["mean"]
    assert means[1] - means[0] == pytest.approx(1)


def test_a_statistic_that_fails_is_told_with_the_way_to_its_data_set():
    with pytest.raises(InputError, match="'mine:fails' raised ZeroDivisionError") as error:
        study(estimators=[], statistics=["mine:fails"])
    assert "ZeroDivisionError" in cli(*replay_arguments(str(error.value))).stderr


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"statistics": "mine:one"}, "one number for each replicate"),
        ({"statistics": "mine:words"}, "one number for each replicate"),
        ({"comparisons": "mine:large"}, "the p-value 2, which is not from 0 to 1"),
        ({"comparisons": "mine:verdict"}, "returned True or False"),
        ({"statistics": "mine:of_one"}, "needs the argument 'arrays'. It is called with one batch"),
        ({"tests": "mine:large"}, "Did you mean 'comparisons'"),
        ({"comparisons": "mine:pair"}, "or a dict with those under 'p_value'"),
        ({"statistics": "comon_spacers"}, "unknown statistic 'comon_spacers'.*common_spacers"),
        ({"statistics": "mine:one", "comparisons": "mine:one"}, "list mine:one twice"),
        ({"comparisons": [{"use": "clade", "null_at": {"blocks": 1}}]}, "unknown key 'blocks'"),
        ({"comparisons": "loci", "inferred_tree": True}, "a tree that is not inferred"),
        ({"locus_factor": 2, "inferred_tree": True}, "a tree that is not inferred"),
        ({"comparisons": [{"use": "clade", "null_at": {"miscall": "few"}}]}, "null_at.miscall"),
        ({"estimators": []}, "Give at least one, or 'statistics' or 'comparisons'"),
        ({"targets": {"power": 80}}, "'targets.power' must be less than 1"),
    ],
)
def test_what_is_wrong_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        study(**keys)


def test_false_alarms_power_and_uniform_p_values_are_told_apart():
    tests = [
        {"use": "mine:uniform", "name": "fair", "null_at": {"block_length": 1}},
        {"use": "mine:uniform", "name": "rash", "options": {"power": 4}},
    ]
    place = study(
        replicates=400, block_length=[1, 2], miscall=[0, 0.1], estimators=[], comparisons=tests
    )
    rejected = table(place, "comparisons.tsv").query("comparison == 'rash'").rejected.tolist()
    fair, rash = spacerloss.read_results(place).answer
    assert "finds a real difference in" in fair
    assert fair.endswith("its p-values cannot be told from uniform ones.")
    assert rash.startswith(
        f"The rash comparison gives a false alarm in {rejected[0]:.0%}, and finds a departure"
    )
    assert rash.endswith("not uniform: it gives more than 5% false alarms, by more than chance.")
    p_values = table(place, "comparisons.parquet").query("comparison == 'rash'").p_value
    assert (p_values <= 0.05).to_numpy().reshape(4, -1).mean(1).tolist() == rejected


def test_loci_that_are_alike_are_not_told_apart_and_a_threefold_difference_is_found():
    keys = {"replicates": 500, "sample_size": 12, "rho": 0.3, "mean_length": 35}
    place = study(**keys, locus_factor=[1, 3], estimators=[], comparisons="loci")
    alike, threefold = table(place, "comparisons.tsv").itertuples()
    assert alike.rejected <= 0.07
    assert threefold.rejected >= 0.85
    assert (alike.ratio_q50, threefold.ratio_q50) == pytest.approx((1, 3), rel=0.1)


def test_loci_is_the_comparison_that_estimate_makes(here):
    place = study(sample_size=12, locus_factor=2, estimators=[], comparisons="loci")
    cli("replay", place, "--replicate=2", "--out=one")
    rows = ["strain\tlocus\tspacers"]
    for locus, file in (("first", "one/arrays.fa"), ("second", "one/second_locus/arrays.fa")):
        for entry in (here / file).read_text().split(">")[1:]:
            name, spacers, *_ = entry.split("\n")
            rows.append(f"{name}\t{locus}\t{', '.join(locus + x for x in spacers.split(', '))}")
    (here / "both.tsv").write_text("\n".join(rows))
    report = cli("estimate", "both.tsv", "--tree=one/tree.nwk", "--leader-first", "--json").stdout
    (theirs,) = (one for one in json.loads(report)["comparisons"] if one["kind"] == "loci")
    assert table(place, "comparisons.parquet").p_value[2] == pytest.approx(
        theirs["p_value"], rel=1e-3
    )


def test_a_second_locus_leaves_the_first_as_it_was_and_reaches_ones_own_test():
    alone = table(study("alone", estimators="proven_loss"))
    place = study(estimators="proven_loss", locus_factor=2, comparisons="mine:by_length")
    assert table(place).rho_hat.tolist() == alone.rho_hat.tolist()
    cli("export", place, "--out=all.parquet")
    lengths = [
        len(arrays[0]) / 20 for arrays in table(place.parents[1], "all.parquet").second_locus
    ]
    assert table(place, "comparisons.parquet").ratio.tolist() == lengths
    assert [s.locus_factor for s in planned(comparisons="loci").experiment.settings] == [1]


def test_the_least_value_that_is_enough():
    keys = {
        "replicates": 100,
        "sample_size": [4, 8, 16],
        "rho": [0.5, 5],
        "estimators": "mine:sharp",
    }
    for precision, least in ((0.2, 8), (0.1, 16), (0.35, 4)):
        found = spacerloss.read_results(study(**keys, targets={"precision": precision}))
        rows = found.needed[["rho", "sample_size", "reached"]].to_numpy().tolist()
        assert rows == [[0.5, least, "yes"], [5, 16, "no"]]
        assert found.answer[-1].endswith(
            f"is {least} strains at loss rate ρ = 0.5; none at loss rate ρ = 5."
        )
    few = spacerloss.read_results(study(**keys | {"replicates": 5, "rho": 0.5}))
    assert few.answer[-1].endswith("is 8 strains. That is a close call.")


def test_a_test_is_not_enough_where_it_gives_too_many_false_alarms():
    test = {"use": "mine:rash_when_few", "name": "rash", "null_at": {"mean_length": 20}}
    keys = {"replicates": 200, "mean_length": [20, 80], "estimators": [], "comparisons": [test]}
    found = spacerloss.read_results(study(**keys, sample_size=[4, 8]))
    assert "more than 5% false alarms in 1 of 2 settings" in found.answer[0]
    assert found.needed.sample_size.tolist() == [8]
    scenarios = {"null": {"mean_length": 20}, "real": {"mean_length": 80}}
    keys |= {"mean_length": 20, "scenarios": scenarios, "sample_size": [4, 8]}
    assert spacerloss.read_results(study(**keys)).needed.sample_size.tolist() == [8]


@pytest.mark.parametrize(
    ("key", "values"), [("inferred_tree", [False, True]), ("locus_factor", [0, 2])]
)
def test_the_null_is_read_as_its_key_is(key, values):
    test = {"use": "mine:uniform", "name": "fair", "null_at": {key: values[0]}}
    place = study(estimators=[], comparisons=[test], **{key: values})
    assert "gives a false alarm in" in spacerloss.read_results(place).answer[0]


def test_each_scenario_is_asked_about_the_key_that_it_sweeps():
    scenarios = {"a": {"mean_length": [20, 200]}, "b": {"theta": [5, 50]}}
    found = spacerloss.read_results(study(scenarios=scenarios, estimators="proven_loss"))
    rows = found.needed[["scenario", "varied"]].to_numpy().tolist()
    assert sorted(rows) == [["a", "mean_length"], ["b", "theta"]]


def test_a_near_miss_is_a_close_call():
    keys = {"replicates": 100, "sample_size": [5, 10], "estimators": "proven_loss"}
    best = table(study(**keys), "summary.tsv").within_20.max()
    for above, reached in ((0.005, "nearly"), (0.25, "no")):
        found = spacerloss.read_results(study(**keys, targets={"certainty": float(best + above)}))
        assert found.needed.reached.tolist() == [reached]
        assert found.answer[-1].endswith("close call.") == (reached == "nearly")


def test_each_method_is_timed_on_its_own():
    place = study(estimators=["mine:slow", "quote", "robust_loss"], statistics="array_length")
    seconds = table(place, "timing.tsv").set_index("estimator").seconds
    assert list(seconds.index) == ["mine:slow", "quote", "robust_loss", "array_length"]
    assert seconds["mine:slow"] >= 0.002
    assert (seconds > 0).all()
    assert "cost" in spacerloss.read_results(place).figures


@pytest.mark.parametrize(
    "keys",
    [
        {"statistics": list(STATISTICS), "sample_size": [2, 3]},
        {"statistics": "gap_spacers", "rho": {"log_uniform": [0.1, 2]}},
        {"comparisons": "loci", "mean_length": [10, 20]},
    ],
)
def test_a_study_with_no_estimator_gives_its_tables_and_figures(keys):
    place = study(estimators=[], **keys)
    draw_all(place)
    assert spacerloss.read_results(place).summary.empty
    for form in ("markdown", "latex"):
        assert cli("table", place, "--format", form).exit_code == 0
    assert "no estimators" in cli("table", place, "--of=estimators").stderr
