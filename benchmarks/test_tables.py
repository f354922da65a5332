import pytest

from benchmarks.tables import markdown, place


def test_a_table_replaces_the_old_one_in_its_place(tmp_path):
    (page := tmp_path / "page.md").write_text("a\n<!-- table: t -->\nold\n<!-- end -->\nz\n")
    place("t", markdown(["x"], [[1]]), tmp_path)
    assert page.read_text() == "a\n<!-- table: t -->\n| x |\n|---|\n| 1 |\n\n<!-- end -->\nz\n"
    with pytest.raises(LookupError):
        place("other", "", tmp_path)
