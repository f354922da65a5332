"""The direction of a user's list, in the command and in Python."""

import json

import numpy as np
import pytest
from helpers import SHARED, random_tree
from sixteen import ARRAYS, NAMES, TREE, kinds, printed, reported

import spacerloss
from spacerloss import theory
from spacerloss.observed.curation.arrays import Array
from spacerloss.observed.curation.written import Losses
from spacerloss.observed.formats.records import Record

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Read from the right, these need two deletions fewer at the trailer.
NARROW = {"s0": list("abcdefx"), "s1": list("abdefy"), "s2": list("abcdfz")}


def backward(arrays):
    return {name: array[::-1] for name, array in arrays.items()}


def table(folder, loci, strand=None):
    rows = [["strain", "locus", "spacers", "strand"]]
    for locus, arrays in loci.items():
        rows += [[name, locus, " ".join(map(str, own)), strand] for name, own in arrays.items()]
    (folder / "a.csv").write_text("\n".join(",".join(row[: 4 if strand else 3]) for row in rows))
    return folder / "a.csv"


@pytest.mark.parametrize("tree", [TREE, None])
def test_a_list_gives_one_result_in_either_direction(tmp_path, tree):
    one, other = (reported(tmp_path, a, "--json", tree=tree) for a in (ARRAYS, backward(ARRAYS)))
    assert (one["quote"], one["estimates"]) == (other["quote"], other["estimates"])
    assert kinds(other) - kinds(one) == {"list_turned"}
    assert other["direction"] == one["direction"] | {"list_turned": True}


def test_a_stated_direction_is_followed(tmp_path):
    by_flag = reported(tmp_path, backward(ARRAYS), "--json", "--leader-first")
    by_column = reported(tmp_path, table(tmp_path, {"1": backward(ARRAYS)}, "plus"), "--json")
    assert by_flag["direction"] is by_column["direction"] is None
    assert by_flag["quote"] == by_column["quote"] != reported(tmp_path, ARRAYS, "--json")["quote"]
    in_python = spacerloss.estimate(TREE, backward(ARRAYS), estimator="quote", leader_first=True)
    assert in_python.rho == pytest.approx(by_flag["quote"]["rho"])
    assert "Give either" in reported(tmp_path, ARRAYS, "--leader-first", "--leader-last")


def test_written_arrays_keep_a_stated_direction(tmp_path):
    options = "--json", "--leader-first", "--write-arrays", tmp_path / "b.tsv"
    first = reported(tmp_path, backward(ARRAYS), *options)
    assert reported(tmp_path, tmp_path / "b.tsv", "--json")["quote"] == first["quote"]


def test_a_narrow_margin_turns_nothing_and_the_interval_covers_both(tmp_path):
    report = reported(tmp_path, NARROW, "--json")
    assert "leader_undecided" in kinds(report)
    first, last = (
        reported(tmp_path, NARROW, "--json", flag)["quote"]
        for flag in ("--leader-first", "--leader-last")
    )
    assert report["quote"]["rho"] == first["rho"]
    assert first != last
    assert report["quote"]["rho_low"] == min(first["rho_low"], last["rho_low"])
    assert report["quote"]["rho_high"] == max(first["rho_high"], last["rho_high"])


@pytest.mark.parametrize("is_turned", [False, True])
def test_a_locus_that_is_turned_puts_the_others_in_doubt(tmp_path, is_turned):
    mute = {"s0": list("abc"), "s1": list("ac")}
    path = table(tmp_path, {"1": backward(ARRAYS) if is_turned else ARRAYS, "2": mute})
    _, second = json.loads(printed(tmp_path, path, "--json").stdout)["loci"]
    assert second["direction"]["decided"] != is_turned


def test_simulated_lists_are_turned_only_if_they_are_trailer_first():
    rng, saved = np.random.default_rng(1), []
    for _ in range(200):
        tree = random_tree(int(rng.choice([3, 6, 20])), rng)
        rates = {"rho": rng.choice([0.05, 0.3, 2]), "mean_length": rng.choice([5, 30])}
        faults = {"block_length": 3, "miscall": 0.02, "truncation": 0.3, "gain_factor": 0.1}
        rates |= {key: value for key, value in faults.items() if rng.random() < 0.4}
        lists = spacerloss.simulate(tree, seed=rng, **rates).items()
        arrays = [Array.of(Record(s, list(map(str, own)), ""), is_dna=False) for s, own in lists]
        deciding = (Losses.of(arrays, given).deciding for given in (tree, None))
        saved += [events.saved for events in deciding if events]
    assert max(saved) < 0
    assert len(saved) > 100


@pytest.mark.skipif(not (SHARED / "data").is_dir(), reason="the real examples are absent")
def test_listeria_gives_one_result_in_either_direction(tmp_path):
    home = SHARED / "data/species/listeria"
    tree = spacerloss.parse_tree((home / "tree.nwk").read_text())
    locus = dict(spacerloss.read_arrays(home / "minced", tree)[0])
    one, other = (spacerloss.estimate(tree, a, estimator="quote") for a in (locus, backward(locus)))
    assert one.text == other.text


def with_faults(arrays):
    """A duplicate, a break inside an array, and one at an end."""
    one, two, three = (arrays[name] for name in NAMES[:3])
    return arrays | {
        "s0": [one[9], *one],
        "s1": [*two[:5], "//", *two[12:]],
        "s2": [*three[:9], "//"],
    }


def as_dna(arrays):
    """One spacer has a miscalled base."""
    rng = np.random.default_rng(1)
    dna = {s: "".join(rng.choice(list("ACGT"), 32)) for s in sorted(set().union(*arrays.values()))}
    result = {name: [dna[spacer] for spacer in array] for name, array in arrays.items()}
    result["s3"][-4] = "N" + result["s3"][-4][1:]
    return result


@pytest.mark.parametrize("has_tree", [True, False])
@pytest.mark.parametrize("complete", [False, True])
@pytest.mark.parametrize(
    "arrays", [with_faults(ARRAYS), backward(with_faults(ARRAYS)), backward(as_dna(ARRAYS)), NARROW]
)
def test_python_gives_the_commands_quote(tmp_path, arrays, complete, has_tree):
    options = ["--json", "--complete"] if complete else ["--json"]
    path = table(tmp_path, {"1": arrays})
    wanted = reported(tmp_path, path, *options, tree=TREE if has_tree else None)["quote"]
    tree = TREE if has_tree else spacerloss.infer_tree(arrays)
    got = spacerloss.estimate(tree, arrays, estimator="quote", complete=complete)
    for key in ("rho", "rho_low", "rho_high"):
        value = getattr(got, key)
        assert (value if np.isfinite(value) else None) == pytest.approx(wanted[key])


def test_a_named_estimator_takes_the_arrays_as_given():
    with pytest.warns(UserWarning, match="from the other end"):
        turned = spacerloss.estimate(TREE, backward(ARRAYS), estimator="robust_loss")
    assert turned.rho != spacerloss.estimate(TREE, ARRAYS, estimator="robust_loss").rho


def test_spacers_that_are_spelt_alike_stay_apart():
    mixed = {"A": [3, 1, "1", 0], "B": [3, "1", 0]}
    plain = {"A": [3, 1, 2, 0], "B": [3, 2, 0]}
    one, other = (spacerloss.estimate("(A:1,B:1);", a, estimator="quote") for a in (mixed, plain))
    assert one.text == other.text


def test_a_mark_in_python_is_a_break_as_in_a_file(tmp_path):
    arrays = with_faults({name: list(map(str, array)) for name, array in ARRAYS.items()})
    (locus,) = spacerloss.read_arrays(table(tmp_path, {"1": arrays}), TREE)

    def results(given):
        return (
            spacerloss.estimate(TREE, given, estimator="robust_loss", complete=True).text,
            spacerloss.reconstruct(TREE, given).presence(NAMES),
            spacerloss.compare(TREE, given, trailer=5)[0].ratio,
            round(spacerloss.infer_tree(given).length.sum(), 6),
        )

    assert results(arrays) == results(locus)
    batch = spacerloss.Batch.of(spacerloss.parse_tree("(A:1,B:1);"), {"A": [1, "//", 2], "B": [2]})
    assert (batch.lengths.tolist(), batch.breaks.tolist()) == ([[2, 1]], [2, 1, 0])
    with pytest.raises(spacerloss.InputError, match="marks a break in 's1'"):
        theory.gap_counts(arrays)
