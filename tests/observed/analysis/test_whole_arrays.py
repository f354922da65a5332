"""Arrays that are known to be whole, and those that a contig may have cut short."""

from dataclasses import replace
from functools import partial

import finder_output as output
import numpy as np
import pytest
from sixteen import ARRAYS, NAMES, TREE, kinds, reported

import spacerloss

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHORTENED = ARRAYS | {"s3": ARRAYS["s3"][:-20]}


@pytest.fixture
def run(tmp_path):
    return partial(reported, tmp_path)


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
    result = spacerloss.estimate(TREE, locus)
    assert result.rho == pytest.approx(report["quote"]["rho"])
    assert spacerloss.reconstruct(TREE, locus).presence(NAMES)[dna["s0"][-1]] > 0.9


@pytest.mark.parametrize("hidden", [2, 18])
def test_breaks_that_hide_far_more_than_a_few_spacers_are_named(run, hidden):
    drafts = {s: [*own[: -2 - hidden], "//", *own[-2:]] for s, own in list(ARRAYS.items())[::3]}
    assert ("hidden_by_breaks" in kinds(run(ARRAYS | drafts, "--json", "--complete"))) == (
        hidden == 18
    )
