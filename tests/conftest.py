import gc
import os
import shutil

import pytest
from helpers import ROOT, estimates, small
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or the collector would search all that the tests import, again and again
    gc.set_threshold(20_000)


def draw_nothing(patch):
    patch.setenv("PYTHONPATH", str(ROOT / "tests/study/blank_figures"), prepend=os.pathsep)


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """A folder with a finished run of the small experiment, whose figures are blank."""
    folder = tmp_path_factory.mktemp("undisturbed")
    with pytest.MonkeyPatch.context() as patch:
        draw_nothing(patch)
        small(folder)
    return folder


@pytest.fixture(scope="session")
def baseline(undisturbed):
    return estimates(undisturbed, "small")


@pytest.fixture
def finished(undisturbed, tmp_path):
    """A copy of that folder, to disturb."""
    return shutil.copytree(undisturbed, tmp_path / "copy")


@pytest.fixture
def blank_figures(monkeypatch):
    """For runs that look at no figure, and need no pandas. Those would be most of their time."""
    draw_nothing(monkeypatch)


@pytest.fixture
def two_folds(monkeypatch):
    """For calibrations whose accuracy is not the point. Learning would be most of their time."""
    monkeypatch.setattr("spacerloss.inference.learner._FOLDS", 2)


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
