"""Tables as lines of text. The first row is the header, and every cell stays as it is given."""

from collections.abc import Sequence

Rows = Sequence[Sequence[str]]


def columns(rows: Rows) -> list[str]:
    """The lines of a table, with its columns aligned."""
    return _lines(rows, "plain", header=())  # a header of tabulate's would widen its column


def markdown(rows: Rows) -> list[str]:
    """The lines of a Markdown table. Cells are Markdown already, so nothing is escaped."""
    return _lines(rows[1:], "github", header=rows[0])


def _lines(rows: Rows, form: str, header: Sequence[str]) -> list[str]:
    from tabulate import tabulate  # here, so that commands without a table do not wait for it

    table = tabulate(rows, header, form, disable_numparse=True, preserve_whitespace=True)
    return table.split("\n") if table else []
