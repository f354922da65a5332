"""A program that uses the documented names gives the answers that it gave at the release."""

import json
import subprocess
import sys

import pytest
from helpers import ROOT

RELEASED = ROOT / "tests" / "released"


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


def test_the_program_gives_the_same_answers(tmp_path):
    printed = subprocess.check_output([sys.executable, RELEASED / "program.py"], cwd=tmp_path)
    assert_holds(json.loads(printed), json.loads((RELEASED / "program.json").read_bytes()))
