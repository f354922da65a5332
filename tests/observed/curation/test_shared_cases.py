"""Inputs made by a separate implementation, and real finders' files. Skipped where absent."""

import csv
import json
import re
import runpy
from dataclasses import replace

import numpy as np
import pytest
from finder_output import either_strand
from helpers import SHARED, cli, read_loci
from json_report import said_of_data

from spacerloss.model.coalescent import draw_trees
from spacerloss.model.newick import read_tree
from spacerloss.observed.formats import read_arrays
from spacerloss.observed.formats.dna import reverse_complement
from spacerloss.observed.formats.records import ReadOptions
from spacerloss.observed.formats.repeats import repeat_distance

pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared files are absent")
DATA = SHARED / "data"


def cases(folder):
    path = SHARED / folder / "cases.tsv"
    lines = path.read_text().splitlines() if path.exists() else []
    return list(csv.DictReader(lines, delimiter="\t"))


def first_locus(result):
    return json.loads(result.stdout)["loci"][0]


@pytest.mark.parametrize("case", cases("cases"), ids=lambda case: case["case"])
def test_case(case):
    folder = SHARED / "cases" / case["case"]
    options = ["--json", "--drop-unmatched"] if case["expect"] == "refusal" else ["--json"]
    result = cli("estimate", folder / case["input"], "--tree", folder / "tree.nwk", *options)
    if case["expect"] == "refusal":
        assert result.exit_code == 2
        assert case["value"] in result.stderr
    elif case["expect"] == "warning":
        assert any(f"'{case['value']}'" in text for text in said_of_data(first_locus(result)))
    elif result.exit_code and case["expect"] == "rho or refusal":
        assert "spreadsheet" in result.stderr
    else:
        rho = first_locus(result)["estimates"]["proven_loss"]["rho"]
        assert rho == pytest.approx(float(case["value"]), rel=1e-3)


@pytest.mark.parametrize(
    ("folder", "case"),
    [
        pytest.param(SHARED / name / case["case"], case, id=case["case"])
        for name in ("species-cases", "layout-cases", "input-cases")
        for case in cases(name)
        if case["expect"].startswith(("loci", "says", "refusal"))
    ],
)
def test_case_of_a_species_or_a_layout(folder, case):
    tree = ["--tree", folder / "tree.nwk"] if (folder / "tree.nwk").exists() else []
    result = cli("estimate", folder / case["input"], *tree, "--json")
    if case["expect"] == "refusal" or (case["expect"] == "says" and result.exit_code):
        assert re.search(case["value"], result.stderr)
    elif case["expect"] == "loci or refusal" and result.exit_code:
        assert re.search(
            "may part two ids|too long for spacers|mark of a break|two numbers", result.stderr
        )
    elif case["expect"] == "says":
        assert re.search(case["value"], " ".join(said_of_data(first_locus(result))))
    else:
        found = sorted(
            (locus["strains"], locus["estimates"]["proven_loss"]["rho"])
            for locus in json.loads(result.stdout)["loci"]
        )
        wanted = sorted(tuple(map(float, pair.split(":"))) for pair in case["value"].split())
        assert np.array(found) == pytest.approx(np.array(wanted), rel=1e-3)


def species(name):
    home = DATA / "species" / name
    return read_loci(home / "minced", [], read_tree(home / "tree.nwk", []))


def test_listeria_has_three_loci():
    loci = species("listeria")
    assert [len(locus.arrays) for locus in loci] == [38, 27, 15]
    assert loci[2].repeat == "GTTTTAGAGCTATGTTATTTTGAATGCTACCAAAAC"
    # The genomes are finished, but this one's sequence starts 48 bases ahead of an array.
    assert [s for locus in loci for s in locus.arrays if not locus.whole[s]] == ["HG813249.1"]


def test_no_campylobacter_array_runs_against_its_repeat():
    (locus,) = species("campylobacter")
    reading = read_arrays(DATA / "species/campylobacter/minced", ReadOptions(), [])
    core, ways = "TTTTTAAATTTCTTTATGG", []
    merged = (either_strand({"x": [s, *own]})["x"] for s, own in locus.merged.items())
    name = {variant: spacer for spacer, *variants in merged for variant in variants}
    for record in reading.records:
        if core in record.repeat or reverse_complement(core) in record.repeat:
            along = record.spacers[:: 1 if core in record.repeat else -1]
            ours = either_strand(locus.arrays)[record.strain]
            theirs = [name.get(one, one) for one in either_strand({"x": along})["x"]]
            ways.append((ours == theirs) - (ours == theirs[::-1]))
    assert ways == [1 if core in locus.repeat else -1] * 85
    assert locus.direction.decided


def test_salmonella_from_its_reports_agrees_with_its_typing_table():
    tree = read_tree(DATA / "salmonella/parsnp.tree", [])
    found, typed = (
        read_loci(DATA / "salmonella" / name, [], tree) for name in ("reports", "typing.csv")
    )
    assert [locus.name for locus in typed] == ["C2", "C1"]
    for ours, theirs in zip(found, typed, strict=True):
        for strain in ("BK_SAL1.scaffolds.fasta", "BK_SAL111.scaffolds.fasta"):
            assert len(ours.arrays[strain]) == pytest.approx(len(theirs.arrays[strain]), abs=1)


def test_crisprdetect_is_grouped_into_its_two_loci():
    lines = (DATA / "crisprdetect.gff").read_text().splitlines()
    contigs = tuple(dict.fromkeys(line.split()[0] for line in lines))
    tree = replace(draw_trees(74, 1, np.random.default_rng(1)).tree(0), names=contigs)
    loci = read_loci(DATA / "crisprdetect.gff", [], tree)
    assert [len(locus.arrays) for locus in loci] == [74, 73]
    first, second = (set().union(*locus.arrays.values()) for locus in loci)
    assert not first & second


@pytest.mark.parametrize(("name", "strains"), [("acinetobacter", [14, 8]), ("campylobacter", [97])])
def test_what_is_said_of_real_genomes_agrees_with_their_dna(name, strains):
    home, audit = DATA / "genomes" / name, runpy.run_path(str(SHARED / "audit.py"))["audit"]
    false_losses, misspelt, missed, loci = audit(home / "fasta", home / "tree.nwk")
    assert (false_losses, misspelt, missed) == ([], [], [])
    assert [count for count, _ in loci.values()] == strains


def test_a_spacer_is_spelt_as_its_own_locus_has_it():
    records = read_arrays(DATA / "species/listeria/minced", ReadOptions(), []).records
    for locus in species("listeria"):
        for spacer in set().union(*locus.arrays.values()):
            carriers = [one for one in records if spacer in locus.get(one.strain, ())]
            own = [one for one in carriers if repeat_distance(one.repeat, locus.repeat) < 3]
            assert any({spacer, reverse_complement(spacer)} & set(one.spacers) for one in own)


def test_one_shared_piece_of_phage_turns_no_list_round():
    path = DATA / "genomes/acinetobacter/leader_first.tsv"
    rows = csv.DictReader(path.read_text().splitlines(), delimiter="\t")
    (locus,) = read_loci(path, warnings := [], None)
    assert [text for text in warnings if "round" in text] == []
    for row in rows:
        assert locus[row["strain"]][0][8:24] in row["spacers"][:40]
