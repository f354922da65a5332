"""Numba's cache never serves old code, and users need not think of it."""

import ast
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT

from spacerloss.model import tree_kernels

PACKAGE = ROOT / "src/spacerloss"
KERNEL = """\
from spacerloss.common.compiled import helper, kernel

STEP = {}

@helper
def step():
    return STEP

@kernel
def more(x):
    return x + step()
"""
CALL = [sys.executable, "-c", "from spacerloss.kernels import more; print(more(1))"]


@pytest.fixture
def installed(tmp_path):
    """A package with one kernel, and the options that start Python with it."""
    (tmp_path / "spacerloss/common").mkdir(parents=True)
    (tmp_path / "spacerloss/__init__.py").touch()
    shutil.copy(PACKAGE / "common/compiled.py", tmp_path / "spacerloss/common")
    (tmp_path / "spacerloss/kernels.py").write_text(KERNEL.format(1))
    env = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return {"cwd": tmp_path, "env": env | {"PYTHONDONTWRITEBYTECODE": "1"}, **streams}


def called(installed):
    """What the kernel gave, and whether it was compiled."""
    done = subprocess.run(CALL, check=True, **installed)
    return int(done.stdout), done.stderr.startswith("Compiling spacerloss's loops")


def test_it_compiles_once_and_again_after_an_edit_that_keeps_size_and_date(installed, tmp_path):
    assert [called(installed), called(installed)] == [(2, True), (2, False)]
    before = (file := tmp_path / "spacerloss/kernels.py").stat()
    file.write_text(KERNEL.format(5))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert called(installed) == (6, True)


def test_an_installation_that_cannot_be_written_to_works(installed, tmp_path):
    (tmp_path / "spacerloss/__pycache__").touch()  # a file in the way stops even root
    assert [called(installed), called(installed)] == [(2, True), (2, False)]
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "cache").touch()
    assert called(installed) == (2, True)


def test_processes_may_compile_at_once(installed):
    started = [subprocess.Popen(CALL, **installed) for _ in range(4)]
    assert [process.communicate()[0] for process in started] == ["2\n"] * 4
    assert called(installed) == (2, False)


def test_kernels_import_nothing_that_numba_would_freeze():
    files = list(PACKAGE.rglob("*kernels.py"))
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_bytes())))
    ours = {n.module for n in nodes if isinstance(n, ast.ImportFrom) and "spacerloss" in n.module}
    assert ours == {"spacerloss.common.compiled", "spacerloss.model.types"}
    decorated = {file for file in PACKAGE.rglob("*.py") if "\n@kernel" in file.read_text("utf-8")}
    assert decorated == set(files)


def test_the_tests_check_bounds():
    with pytest.raises(IndexError):
        tree_kernels.add_upward(np.array([[7], [1]], np.uint32), np.zeros((2, 1)))


def test_commands_that_need_no_kernel_do_not_load_numba(tmp_path):
    results = ROOT / "tests/released/results/fourth"
    program = f"""
import sys, spacerloss.api
from spacerloss.cli import main
for words in (["--help"], ["experiments"], ["copy", "figure1"], ["table", {str(results)!r}]):
    main(words, standalone_mode=False)
print("numba" in sys.modules)"""
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert printed.endswith("False\n")
