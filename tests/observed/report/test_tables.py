"""The files of `--history`."""

import csv

import dendropy
import pytest

from spacerloss import InputError, parse_tree, reconstruct
from spacerloss.observed.report.tables import write_history

OLD = list("abcdefghijkl")
NAMES = ["it's (a)", "N1", "=1+1", "Öl, 2", "007"]
TREE = parse_tree("((('it''s (a)':1,N1:1):1,'=1+1':2):1,('Öl, 2':1,007:1):2);")
ARRAYS = [["x", *OLD], ["x", *OLD], OLD[:3] + OLD[6:], ["y", *OLD], OLD]


@pytest.fixture(scope="module")
def history():
    return reconstruct(TREE, dict(zip(NAMES, ARRAYS, strict=True)))


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_the_tables_speak_of_the_nodes_of_the_tree(history, tmp_path):
    write_history(tmp_path, {"1": history})
    text = (tmp_path / "tree.nwk").read_text("utf-8")
    assert sorted(parse_tree(text).names) == sorted(NAMES)
    inner = dendropy.Tree.get(data=text, schema="newick").internal_nodes()
    tips = {node.label: [leaf.taxon.label for leaf in node.leaf_iter()] for node in inner}
    assert len(tips) == 4
    assert tips.keys().isdisjoint(NAMES)
    for name, below in tips.items():
        own = [row for row in rows(tmp_path / "ancestors.tsv") if row["node"] == name]
        wanted = {s: p for s, p in history.presence(below).items() if p >= 0.05}
        assert [row["spacer"] for row in own] == list(wanted)
        assert [float(row["probability"]) for row in own] == pytest.approx(
            list(wanted.values()), abs=1e-3
        )

    events = {
        row["spacers"]: row
        for row in rows(tmp_path / "events.tsv")
        if float(row["probability"]) > 0.5
    }
    assert sorted(tips[events["x"]["node"]]) == ["N1", "it's (a)"]
    assert events["y"]["node"] == "Öl, 2"
    assert list(events["d, e, f"].values())[1:4] == ["'=1+1", "deletion", "3"]


def test_no_file_is_overwritten(history, tmp_path):
    for _ in range(2):  # the same files may be written again
        write_history(tmp_path, {"1": history})
    (tmp_path / "events.tsv").write_text("mine")
    (tmp_path / "tree.nwk").unlink()
    with pytest.raises(InputError, match=r"events\.tsv exists already"):
        write_history(tmp_path, {"1": history})
    with pytest.raises(InputError, match=r"events\.tsv is a file"):
        write_history(tmp_path / "events.tsv", {"1": history})
    assert (tmp_path / "events.tsv").read_text() == "mine"
    assert not (tmp_path / "tree.nwk").exists()


def test_each_locus_gets_a_folder_inside(history, tmp_path):
    write_history(tmp_path / "out", dict.fromkeys(["../I", "a/b", "A b"], history))
    written = list(tmp_path.rglob("*.*"))
    assert len({str(path.parent).casefold() for path in written}) == 3
    assert {path.resolve().parents[1] for path in written} == {tmp_path / "out"}
