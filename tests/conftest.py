import gc
import os
import shutil

import pytest
from helpers import ROOT, estimates, small
from hypothesis import settings
from matplotlib.figure import Figure

from spacerloss.inference.warm_up import compile_once

os.environ["NUMBA_BOUNDSCHECK"] = (
    "1"  # Numba is loaded later, here and in the runs that tests start
)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_sessionstart():
    compile_once()


def pytest_collection_finish():
    gc.freeze()  # or the collector would search all that the tests import, again and again
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def draw_nothing(tmp_path_factory):
    blank = tmp_path_factory.mktemp("blank") / "figure"
    for ending in (".png", ".pdf", ".svg"):
        Figure(figsize=(1, 1)).savefig(blank.with_suffix(ending))

    def apply(patch):
        patch.setenv("BLANK_FIGURE", str(blank))
        patch.setenv("PYTHONPATH", str(ROOT / "tests/study/blank_figures"), prepend=os.pathsep)

    return apply


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory, draw_nothing):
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
def blank_figures(monkeypatch, draw_nothing):
    """For runs that look at no figure, and need no pandas. Those would be most of their time."""
    draw_nothing(monkeypatch)


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
