"""Measured tables, written into the docs between `<!-- table: name -->` and `<!-- end -->`."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).parents[1]


def markdown(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    first, *rest = ("| " + " | ".join(map(str, row)) + " |\n" for row in (header, *rows))
    return first + "|---" * len(header) + "|\n" + "".join(rest)


def place(name: str, table: str, docs: Path = ROOT / "docs") -> None:
    marked = re.compile(rf"(<!-- table: {name} -->\n).*?(<!-- end -->)", re.S)
    for page in sorted(docs.glob("*.md")):
        text, found = marked.subn(lambda m: f"{m[1]}{table}\n{m[2]}", page.read_text("utf-8"))
        if found:
            page.write_text(text, "utf-8")
            return
    raise LookupError(f"No page in {docs} has a place for the table {name}.")


def publish(name: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    table = markdown(header, rows)
    print(table, flush=True)
    place(name, table)


def share(value: float, digits: int = 0) -> str:
    return "–" if value != value else f"{value:.{digits}%}"
