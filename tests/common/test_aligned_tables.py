from spacerloss.common.tables import columns, markdown

ROWS = [("strain", "n"), ("007", "1e3"), (" B", "1.10"), ("True", "")]


def test_columns_keep_text_and_numbers_as_given():
    assert columns(ROWS) == ["strain  n", "007     1e3", " B      1.10", "True"]


def test_markdown_keeps_them_too():
    assert markdown(ROWS) == [
        "| strain   | n    |",
        "|----------|------|",
        "| 007      | 1e3  |",
        "|  B       | 1.10 |",
        "| True     |      |",
    ]


def test_tables_without_rows():
    assert columns([]) == []
    assert columns(ROWS[:1]) == ["strain  n"]
    assert markdown(ROWS[:1]) == ["| strain   | n   |", "|----------|-----|"]
