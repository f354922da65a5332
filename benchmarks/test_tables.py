import numpy as np
import pytest

from benchmarks.charts import COVERAGE, MEDIAN, draw
from benchmarks.tables import markdown, place, span


def test_a_table_replaces_the_old_one_in_its_place(tmp_path):
    (page := tmp_path / "page.md").write_text("a\n<!-- table: t -->\nold\n<!-- end -->\nz\n")
    place("t", markdown(["x"], [[1]]), tmp_path)
    table = "| x   |\n|-----|\n| 1   |\n"
    assert page.read_text() == f"a\n<!-- table: t -->\n{table}\n<!-- end -->\nz\n"
    with pytest.raises(LookupError):
        place("other", "", tmp_path)


def test_a_sentence_has_a_place_too(tmp_path):
    (page := tmp_path / "page.md").write_text("<!-- sentence: s -->\nold\n<!-- end -->\n")
    place("s", "New.\n", tmp_path)
    assert page.read_text() == "<!-- sentence: s -->\nNew.\n\n<!-- end -->\n"


def test_a_span_runs_from_the_lowest_to_the_highest():
    assert span([0.5, 0.9, 0.1]) == "10% to 90%"
    assert span([1.001, 0.999], ".2f") == "1.00"


def test_a_chart_puts_each_value_in_its_panel_and_row():
    rows = {"top": {"a": (1.1, 0.9), "b": (1.2, 0.8)}, "bottom": {"b": (1.3, 0.7)}}
    panels = draw([MEDIAN, COVERAGE], rows).axes
    dots = [axes.lines[:2] for axes in panels]
    np.testing.assert_equal(
        [[line.get_xdata() for line in lines] for lines in dots],
        [[[1.1, np.nan], [1.2, 1.3]], [[0.9, np.nan], [0.8, 0.7]]],
    )
    labels = [label.get_text() for label in panels[0].get_yticklabels()]
    assert [labels[round(place)] for place in dots[0][1].get_ydata()] == ["top", "bottom"]
