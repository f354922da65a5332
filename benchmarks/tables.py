"""Measurements, written into the docs as tables or sentences.

Each has its place between `<!-- table: name -->` or `<!-- sentence: name -->` and `<!-- end -->`.
"""

import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

from spacerloss.common import tables

ROOT = Path(__file__).parents[1]


def markdown(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    cells = [list(map(str, row)) for row in (header, *rows)]
    return "\n".join(tables.markdown(cells)) + "\n"


def place(name: str, content: str, docs: Path = ROOT / "docs") -> None:
    marked = re.compile(rf"(<!-- (?:table|sentence): {name} -->\n).*?(<!-- end -->)", re.S)
    for page in sorted(docs.glob("*.md")):
        text, found = marked.subn(lambda m: f"{m[1]}{content}\n{m[2]}", page.read_text("utf-8"))
        if found:
            page.write_text(text, "utf-8")
            return
    raise LookupError(f"No page in {docs} has a place for {name}.")


def publish(name: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    table = markdown(header, rows)
    print(table, flush=True)
    place(name, table)


def say(name: str, sentence: str) -> None:
    print(sentence, flush=True)
    place(name, textwrap.fill(sentence, 110, break_on_hyphens=False) + "\n")


def span(values: Iterable[float], form: str = ".0%") -> str:
    """The lowest and the highest value, or one number if they read the same."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(ordered[end], form) for end in (0, -1)))


def share(value: float, digits: int = 0) -> str:
    return "–" if value != value else f"{value:.{digits}%}"
