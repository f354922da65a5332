"""A program, a config and stored results of the first release, against today's code."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from helpers import ROOT, run

RELEASED = ROOT / "tests" / "released"
STORED = RELEASED / "results" / "study"


def assert_holds(now, then):
    """All that was there is there still. Dicts may have gained keys."""
    if isinstance(then, dict):
        for key in then:
            assert_holds(now[key], then[key])
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-4, nan_ok=True)
    else:
        assert now == then


def test_its_program_gives_the_same_answers(tmp_path):
    printed = subprocess.check_output([sys.executable, RELEASED / "program.py"], cwd=tmp_path)
    assert_holds(json.loads(printed), json.loads((RELEASED / "program.json").read_bytes()))


def test_its_results_open_whole_and_its_config_gives_them_again(tmp_path):
    shutil.copy(RELEASED / "study.yaml", tmp_path)
    results = shutil.copytree(STORED, tmp_path / "results" / "study")
    files = [path.relative_to(STORED) for path in STORED.rglob("*.*")]

    run(tmp_path, "study.yaml", "--report")
    page = (results / "report.html").read_text(encoding="utf-8")
    assert [f for f in files if f.suffix in (".png", ".tsv", ".html") and f.name not in page] == []
    assert all((results / file).read_bytes() == (STORED / file).read_bytes() for file in files)

    assert "Warning" not in run(tmp_path, "study.yaml")
    for name, read in (("estimates.parquet", pd.read_parquet), ("summary.tsv", pd.read_table)):
        now, then = read(results / name), read(STORED / name)
        pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-4)
