"""The architecture page and the code agree."""

import ast
import re
from graphlib import TopologicalSorter

from helpers import ROOT, cli

from spacerloss.analysis.quote import FALLBACKS
from spacerloss.estimators import ESTIMATORS
from spacerloss.formats.arrays.finders import FINDERS

PACKAGE = ROOT / "src" / "spacerloss"


def imported_in(file):
    """Wherever the import stands: in a function, or for type checking alone."""
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def imported_by(folder):
    for file in folder.rglob("*.py"):
        yield from imported_in(file)


def test_no_modules_import_each_other_in_a_circle():
    files = {
        ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): file
        for file in PACKAGE.rglob("*.py")
    }
    graph = {
        module: {name if name in files else name.rpartition(".")[0] for name in imported_in(file)}
        for module, file in files.items()
    }
    assert "spacerloss.model.batch" in graph["spacerloss.api"]
    TopologicalSorter(graph).prepare()


def test_the_tests_mirror_the_package_and_need_no_benchmarks():
    folders = {file.parent.name for file in (ROOT / "tests").glob("*/test_*.py")}
    assert folders <= {file.parent.name for file in PACKAGE.glob("*/__init__.py")}
    assert [name for name in imported_by(ROOT / "tests") if name.startswith("benchmarks")] == []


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


def test_every_estimator_can_be_quoted():
    assert set(ESTIMATORS) == {"robust_loss", *FALLBACKS}


def test_every_finder_can_be_chosen():
    printed = cli("estimate", "--help").output
    assert [kind for kind in FINDERS if f"|{kind}" not in printed] == []
