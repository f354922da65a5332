"""`estimate --write-spacers` and `--itol`."""

import re

import dendropy
import pytest
from helpers import cli
from pictured import (
    ARRAYS,
    DNA,
    PANEL,
    SMALL,
    SMALL_TREE,
    TREE,
    files,
    genomes,
    panel,
    renamed,
    stretched,
)


def test_the_fasta_has_each_spacer_once_from_the_leader_and_on_its_strand(tmp_path):
    assert cli(*genomes(tmp_path), "--write-spacers", tmp_path / "s.fa").exit_code == 0
    lines = (tmp_path / "s.fa").read_text().splitlines()
    assert lines[1::2] == list(DNA.values())
    assert lines[:6:2] == [
        f">locus_1_spacer_{number} strains={strains}"
        for number, strains in ((1, 1), (2, 2), (3, 6))
    ]


def test_the_fasta_gives_a_lists_own_spelling_too(tmp_path):
    (tmp_path / "a.tsv").write_text("".join(f"{s}\t{DNA['a'].lower()},{DNA['b']}\n" for s in "AB"))
    cli("estimate", tmp_path / "a.tsv", "--write-spacers", tmp_path / "s.fa")
    assert (tmp_path / "s.fa").read_text().splitlines()[::2] == [
        f">locus_1_spacer_1 strains=2 input={DNA['a'].lower()}",
        ">locus_1_spacer_2 strains=2",
    ]


def test_the_fasta_says_when_the_leader_is_undecided(tmp_path):
    arguments = genomes(tmp_path, dict.fromkeys(SMALL, "abcdef"))
    cli(*arguments, "--write-spacers", tmp_path / "s.fa")
    assert (tmp_path / "s.fa").read_text().count(" leader=undecided") == 6


def test_ids_make_no_fasta(tmp_path):
    result = cli(*files(tmp_path, SMALL_TREE, SMALL), "--write-spacers", tmp_path / "s.fa")
    assert (result.exit_code, (tmp_path / "s.fa").exists()) == (2, False)
    assert "needs DNA sequences" in result.output


def for_itol(folder, *data):
    """Each annotation file's kind, settings and rows, with the strains below each node's id."""
    result = cli(*files(folder, *data), "--itol", folder / "itol")
    assert result.exit_code == 0, result.output
    newick = (folder / "itol/itol_tree.nwk").read_text()
    assert re.fullmatch(r"[\w.(),:+-]+;\n", newick, re.ASCII)
    tree = dendropy.Tree.get(data=newick, schema="newick", preserve_underscores=True)
    below = {
        node.label or node.taxon.label: "".join(sorted(x.taxon.label for x in node.leaf_iter()))
        for node in tree
    }
    read = {}
    for path in (folder / "itol").glob("*.txt"):
        header, rows = path.read_text("utf-8").split("\nDATA\n")
        kind, separator, *lines = header.split("\n")
        settings = dict(line.split("\t") for line in lines)
        assert separator == "SEPARATOR TAB"
        assert not kind.startswith("DATASET") or {"DATASET_LABEL", "COLOR"} <= settings.keys()
        fields = [row.split("\t") for row in rows.splitlines()]
        read[path.stem] = kind, settings, [(below[node], *rest) for node, *rest in fields]
    return read


def test_the_files_for_itol_on_a_case_worked_by_hand(tmp_path):
    read = for_itol(tmp_path, SMALL_TREE, SMALL)
    assert {name: kind for name, (kind, _, _) in read.items()} == {
        "itol_gains": "DATASET_TEXT",
        "itol_losses": "DATASET_TEXT",
        "itol_arrays": "DATASET_DOMAINS",
    }
    assert [row[:2] for row in read["itol_gains"][2]] == [("A", "+1"), ("AB", "+1")]
    assert read["itol_losses"][2] == [("CD", "-2", "0.5", "#c0262d", "normal", "1", "0")]
    for strain, length, *domains in read["itol_arrays"][2]:
        parts = [re.fullmatch(r"RE\|(\d+)\|(\d+)\|#\w{6}\|(\w)", one).groups() for one in domains]
        assert "".join(label for *_, label in parts) == SMALL[strain]
        ends = [int(end) for part in parts for end in part[:2]]
        assert ends == sorted(set(ends))
        assert ends[-1] <= int(length)


def labels_in_itol(folder, *arguments):
    assert cli(*arguments, "--itol", folder / "itol").exit_code == 0
    rows = (folder / "itol/itol_arrays.txt").read_text("utf-8").split("DATA\n")[1].splitlines()
    fields = (row.split("\t") for row in rows)
    return {strain: [one.split("|")[4] for one in domains] for strain, _, *domains in fields}


def test_a_panels_spacers_keep_their_numbers_though_no_strain_has_some(tmp_path):
    assert labels_in_itol(tmp_path, *panel(tmp_path)) == PANEL


def test_ids_keep_their_names_in_itol_even_with_its_separator(tmp_path):
    (tmp_path / "a.csv").write_text("strain,gi|7,x9,b\nA,1,1,1\nB,1,0,1\nC,0,1,1\n")
    (tmp_path / "t.nwk").write_text("((A:1,B:1):1,C:2);")
    labels = labels_in_itol(tmp_path, "estimate", tmp_path / "a.csv", "--tree", tmp_path / "t.nwk")
    assert labels["B"] == ["gi¦7", "b"]


def test_sequences_have_their_numbers_of_the_fasta_file_in_itol(tmp_path):
    assert labels_in_itol(tmp_path, *genomes(tmp_path))["C"] == list("3478")


def test_names_that_itol_would_misread_are_restored_by_a_file(tmp_path):
    names = {"A": "gi|12|x", "B": "gi_12_x", "C": "gi 12'x", "D": "#Zürich (1)"}
    kind, _, rows = for_itol(tmp_path, *renamed(SMALL_TREE, SMALL, names))["itol_names"]
    assert kind == "LABELS"
    assert dict(rows) == {"gi_12_x__": "gi|12|x", "gi_12_x_": "gi 12'x", "_Z_rich__1_": names["D"]}


@pytest.mark.parametrize(
    ("tree", "damage", "mark"),
    [
        (TREE, {"A": ARRAYS["H"]}, ("A", "label", "#b5179e", "bold", "1")),
        (stretched("GH", 30), {}, ("GH", "branch", "#b5179e", "dashed", "3")),
    ],
)
def test_suspects_are_marked_in_itol_too(tmp_path, tree, damage, mark):
    kind, _, rows = for_itol(tmp_path, tree, ARRAYS | damage)["itol_marks"]
    assert kind == "TREE_COLORS"
    assert mark in rows


def test_events_that_cannot_be_trusted_say_so(tmp_path, monkeypatch):
    monkeypatch.setattr("spacerloss.inference.tuning.LONG_ANCESTOR_FACTOR", 0)
    _, settings, _ = for_itol(tmp_path, SMALL_TREE, SMALL)["itol_losses"]
    assert settings["DATASET_LABEL"] == "Spacers deleted (not to be trusted)"
