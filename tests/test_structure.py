"""The architecture page and the code agree."""

import ast
import re
from graphlib import TopologicalSorter

from helpers import ROOT, cli

from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.inference.quote import FALLBACKS
from spacerloss.observed.formats.finders import FINDERS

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
    folders = {f.parent.relative_to(ROOT / "tests") for f in ROOT.glob("tests/**/test_*.py")}
    assert folders <= {f.parent.relative_to(PACKAGE) for f in PACKAGE.rglob("__init__.py")}
    assert [name for name in imported_by(ROOT / "tests") if name.startswith("benchmarks")] == []


def test_each_folder_imports_only_those_below_it_in_the_picture():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    picture = page.split("```")[1].splitlines()
    folders = {path.name for path in PACKAGE.iterdir() if path.is_dir()} - {"__pycache__"}
    level = {name: n for n, line in enumerate(picture) for name in re.findall(r"(\w+)/", line)}
    assert level.keys() == folders
    assert level["study"] == level["observed"]
    level["api"] = level["theory"] = level["cli"] + 0.5
    for name in folders:
        parts = (one.split(".") for one in imported_by(PACKAGE / name))
        others = {one[1] for one in parts if one[0] == "spacerloss" and one[1:]} - {name}
        assert [other for other in others & level.keys() if level[other] <= level[name]] == []


def test_every_estimator_can_be_quoted():
    assert set(ESTIMATORS) == {"robust_loss", *FALLBACKS}


def test_every_finder_can_be_chosen():
    printed = cli("estimate", "--help").output
    assert [kind for kind in FINDERS if f"|{kind}" not in printed] == []
