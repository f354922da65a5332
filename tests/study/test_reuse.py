"""A user's method is asked again before its earlier numbers are used."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from study.workbench import script, study, table

pytestmark = pytest.mark.usefixtures("here")
OWN = """\
import importlib, pathlib
import numpy as np
from spacerloss import Estimates

def reads(batch):
    return Estimates(rho=[float(pathlib.Path("rate.txt").read_text())] * len(batch))

def imports(batch):  # and shows it in no data set that it is asked again
    rate = importlib.import_module("hid" + "den").RATE
    return Estimates(rho=np.where(np.arange(len(batch)) == 19, rate, 1))

def lists(batch):
    (file,) = pathlib.Path("listed").iterdir()
    return Estimates(rho=np.where(np.arange(len(batch)) == 19, float(file.name), 1))

def unseeded(batch):
    return Estimates(rho=np.random.default_rng().random(len(batch)))

def seeded(batch):
    return Estimates(rho=np.random.default_rng(len(batch)).random(len(batch)))

def length(batch):
    return Estimates(rho=batch.lengths[:, 0])

def model(tree, rng, setting):
    return dict.fromkeys(tree.names, range(int(pathlib.Path("rate.txt").read_text())))
"""


@pytest.fixture(autouse=True)
def _module(here):
    (here / "own.py").write_text(OWN)


def last(**keys):
    return table(study(**keys))["rho_hat"].iloc[-1]


@pytest.mark.parametrize(
    "keys",
    [
        {"estimators": "own:reads"},
        {"estimators": {"command": "./wrapper.sh"}},
        {"estimators": "own:length", "simulator": "own:model"},
    ],
    ids=["function", "command", "simulator"],
)
@pytest.mark.parametrize("deleted", ["nothing", "work", "reuse"])
def test_a_change_that_no_scan_finds_is_noticed(here, keys, deleted, capsys):
    script("wrapper.sh", f"cat {here}/rate.t$(echo xt)")
    Path("rate.txt").write_text("2")
    assert last(**keys) == last(**keys) == 2
    assert "its stored work is reused" in capsys.readouterr().out
    shutil.rmtree(here / "results/mine" / deleted, ignore_errors=True)
    Path("rate.txt").write_text("3")
    assert last(**keys) == 3


def test_a_change_is_noticed_in_a_run_of_other_settings():
    Path("rate.txt").write_text("2")
    study(rho=1, estimators="own:reads")
    Path("rate.txt").write_text("3")
    study(rho=2, estimators="own:reads")
    assert set(table(study(rho=[1, 2], estimators="own:reads"))["rho_hat"]) == {3}


@pytest.mark.parametrize("folder", ["elsewhere", "lib/site-packages"])
def test_a_module_that_was_really_imported_is_watched_whatever_its_date(here, monkeypatch, folder):
    (here / folder).mkdir(parents=True)
    monkeypatch.syspath_prepend(here / folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    for rate in (2, 3):
        (here / folder / "hidden.py").write_text(f"RATE = {rate}")
        os.utime(here / folder / "hidden.py", (1e9, 1e9))
        assert last(estimators="own:imports") == rate
        del sys.modules["hidden"]


def test_a_listed_file_that_is_renamed_is_a_change(here):
    (here / "listed").mkdir()
    (here / "listed/2").touch()
    assert last(estimators={"use": "own:lists", "files": "listed"}) == 2
    (here / "listed/2").rename("listed/3")
    assert last(estimators={"use": "own:lists", "files": "listed"}) == 3


def test_a_method_that_is_not_repeatable_is_never_reused_and_the_run_says_why(capsys):
    assert last(estimators="own:unseeded") != last(estimators="own:unseeded")
    assert "own:unseeded gives other numbers each time" in capsys.readouterr().out


def test_a_method_whose_numbers_depend_on_its_batch_is_reused(capsys):
    study(estimators="own:seeded"), study(estimators="own:seeded")
    assert "own:seeded gives its earlier numbers on 5 data sets" in capsys.readouterr().out
