"""Loci and their direction from the arrays alone."""

from collections import Counter

import finder_output as output
import pytest
from finder_output import REPEATS, Placed, either_strand
from helpers import SHARED, read_loci

DNA = output.spacers(40, seed=5)


def of(*numbers):
    return [DNA[number] for number in numbers]


@pytest.mark.parametrize("minus", [False, True])
def test_the_end_that_varies_is_the_leader_and_an_array_cut_short_says_nothing(tmp_path, minus):
    old = range(20, 30)
    arrays = {f"s{i}": of(i, *old) for i in range(7)} | {"lost": of(*old[:7], 39)}
    arrays |= {f"cut{i}": of(0, *old[: 3 + i]) for i in range(6)}
    genomes = {s: [Placed.of("c", 900, REPEATS[1], a, minus=minus)] for s, a in arrays.items()}
    (locus,) = read_loci(output.write(tmp_path, genomes), [], tree=None)
    assert either_strand(locus.arrays) == either_strand(arrays)
    # Two spacers have none behind them, and seven have none ahead.
    assert (locus.direction.loss_events, locus.direction.loss_events_if_turned) == (1, 6)
    assert locus.direction.decided


def test_contigs_keep_their_names_and_are_said_to_pass_for_strains(tmp_path):
    contigs = [Placed(f"iso{i}_contig1", 900, REPEATS[0], of(i, 8, 9)) for i in range(2)]
    (path,) = output.write(tmp_path, {"all": contigs}).iterdir()
    (locus,) = read_loci(path, warnings := [], tree=None)
    assert sorted(locus.arrays) == locus.unsure == ["iso0_contig1", "iso1_contig1"]
    assert "each sequence in the file was taken for one" in " ".join(warnings)


def test_a_strain_can_be_excluded(tmp_path):
    (tmp_path / "t").write_text(f"a\t{DNA[0]}\nb\t{DNA[0]}\nc\t{DNA[1]}\n")
    (locus,) = read_loci(tmp_path / "t", [], tree=None, exclude=["c"])
    assert locus.arrays == {"a": of(0), "b": of(0)}


def test_simulated_directions_are_right_or_undecided():
    results = Counter(output.outcome(seed, REPEATS[:2], with_tree=False) for seed in range(40))
    assert results["right"] >= 36
    assert results["silent"] == 0


@pytest.mark.skipif(not SHARED.is_dir(), reason="the shared files are absent")
@pytest.mark.parametrize(
    ("name", "strains"),
    [
        ("tomida_CRISPR1_G1.fa", [14]),
        ("crisprdetect.gff", [74, 73]),
        ("no-tree/cronobacter.csv", [304]),
        ("no-tree/group5.fa", [154]),
    ],
)
def test_public_sets_that_have_no_tree(name, strains):
    loci = read_loci(SHARED / "data" / name, [], tree=None)
    assert [len(locus.arrays) for locus in loci] == strains
    assert not any(locus.unsure for locus in loci)


def test_the_ends_decide_where_the_arrays_fit_the_tree_too_badly(tmp_path):
    # Scattered losses on a star add as many events to one direction as to the other.
    old = output.spacers(60, seed=6)
    arrays = {f"s{i}": [*of(i), *old[: 1 + i % 2], *old[2 + i % 2 :: 2], DNA[39]] for i in range(8)}
    genomes = {s: [Placed.of("c", 900, REPEATS[1], a, minus=True)] for s, a in arrays.items()}
    (locus,) = read_loci(output.write(tmp_path, genomes), [])
    assert either_strand(locus.arrays) == either_strand(arrays)
    assert (locus.direction.decided, locus.direction.on_tree) == (True, False)
    assert (locus.direction.loss_events, locus.direction.loss_events_if_turned) == (0, 7)
