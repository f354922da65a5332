"""The architecture page and the code agree."""

import ast
import re

from helpers import ROOT, cli

from spacerloss.formats.arrays.finders import FINDERS

PACKAGE = ROOT / "src" / "spacerloss"


def imported_by(folder):
    for file in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


def test_the_table_of_folders_lists_their_imports():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| `(\w+)/` \|.*\|(.*)\|$", page)
    listed = {name: set(re.findall(r"`(\w+)`", imports)) for name, imports in rows}
    folders = {file.parent.name for file in PACKAGE.glob("*/__init__.py")}
    found = {
        name: {
            other
            for other in folders - {name}
            if any(f"{one}.".startswith(f"spacerloss.{other}.") for one in imports)
        }
        for name in folders
        for imports in [set(imported_by(PACKAGE / name))]
    }
    assert listed == found
    order = list(listed)
    assert all(order.index(other) < order.index(name) for name in found for other in found[name])


def test_every_finder_can_be_chosen():
    printed = cli("estimate", "--help").output
    assert [kind for kind in FINDERS if f"|{kind}" not in printed] == []
