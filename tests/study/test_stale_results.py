"""No run ends well with numbers that are out of date or incomplete."""

import os
import shutil

import pytest
from helpers import estimates, run, small, staged
from study.workbench import script

from spacerloss.study.results.provenance import damaged_results

pytestmark = pytest.mark.usefixtures("blank_figures")

TINY = "replicates: 20\nsample_size: 3\nrho: 1\nmean_length: 5\nestimators: 'mine:f'\n"
OWN = """\
import os
from spacerloss import Estimates

def f(batch):
    {}
    return Estimates(rho=[RATE] * len(batch))
"""


def rates(folder, *options):
    (folder / "tiny.yaml").write_text(TINY)
    run(folder, "tiny.yaml", "aggregate", *options)
    return set(staged(folder)["rho_hat"])


def test_a_module_that_is_imported_inside_a_function_is_watched(tmp_path):
    (tmp_path / "mine.py").write_text(OWN.format("from tools.outer import RATE"))
    (tmp_path / "tools").mkdir()
    (tmp_path / "tools/outer.py").write_text("from .inner import RATE\n")
    for rate in (1, 2):
        (tmp_path / "tools/inner.py").write_text(f"RATE = {rate}\n")
        assert rates(tmp_path) == {rate}


# It shows RATE only in a replicate that is never asked again, so only a token can outdate it.
UNSEEN = """\
import os
from spacerloss import Estimates

def f(batch):
    last = float(os.environ["RATE"]) if len(batch) > 5 else 1
    return Estimates(rho=[1] * (len(batch) - 1) + [last])
"""


@pytest.mark.parametrize("force", ["--forceall", "--redo=mine:f", "--forcerun=estimate"])
def test_numbers_from_before_a_forced_run_never_come_back(tmp_path, monkeypatch, force):
    (tmp_path / "mine.py").write_text(UNSEEN)
    monkeypatch.setenv("RATE", "2")
    assert rates(tmp_path) == {1, 2}
    monkeypatch.setenv("RATE", "3")
    assert rates(tmp_path, "--config", "rho=2", force) == {1, 3}
    assert rates(tmp_path) == {1, 3}


def test_a_redo_that_failed_is_not_forgotten(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(UNSEEN)
    (tmp_path / "tiny.yaml").write_text(TINY)
    monkeypatch.setenv("RATE", "2")
    run(tmp_path, "tiny.yaml")
    monkeypatch.setenv("RATE", "none")
    assert "without --redo" in run(tmp_path, "tiny.yaml", "--redo=mine:f", status=1)
    monkeypatch.setenv("RATE", "3")
    run(tmp_path, "tiny.yaml")
    assert set(estimates(tmp_path, "tiny")["rho_hat"]) == {1, 3}


def test_a_run_says_what_it_reuses_and_one_estimator_can_be_redone(tmp_path):
    (tmp_path / "mine.py").write_text(OWN.format("RATE = 1"))
    (tmp_path / "tiny.yaml").write_text(TINY.replace("'mine:f'", "[proven_loss, 'mine:f']"))
    assert "Note" not in run(tmp_path, "tiny.yaml", "aggregate")
    assert "mine:f gives its earlier numbers on 5 data sets" in run(tmp_path, "tiny.yaml", "-n")
    before = set(tmp_path.glob("results/tiny/work/estimates/*/*"))
    assert "reused" not in run(tmp_path, "tiny.yaml", "aggregate", "--redo", "mine:f")
    assert (len(before), len(set(tmp_path.glob("results/tiny/work/estimates/*/*")))) == (2, 3)
    assert "Did you mean 'mine:f'" in run(tmp_path, "tiny.yaml", "--redo=mine:g", status=2)


def test_the_next_run_tries_only_the_failed_data_sets_again(tmp_path):
    calls = tmp_path / "calls"
    script(tmp_path / "tool.sh", f"echo >>{calls}; [ $(($(wc -l <{calls}) % 3)) != 0 ] && echo 1")
    (tmp_path / "tiny.yaml").write_text(TINY.replace("'mine:f'", "{command: ./tool.sh}"))
    options = ["tiny.yaml", "results/tiny/estimates.parquet", "-C", "replicates=30"]
    options += ["batch_size=30"]  # one job, since two would miscount each other's calls
    assert "crashed on 10 data sets" in run(tmp_path, *options)
    assert "crashed on 4 data sets" in run(tmp_path, *options)
    # It was asked the four data sets of its witness, twice as one failed, and then the ten.
    assert calls.read_text().count("\n") == 30 + 2 * 4 + 10


def test_dates_change_nothing_and_block_nothing(tmp_path):
    (tmp_path / "mine.py").write_text(OWN.format("RATE = 1"))
    (tmp_path / "tiny.yaml").write_text(TINY)
    run(tmp_path, "tiny.yaml")
    for file in tmp_path.rglob("*"):
        os.utime(file, (4e9, 4e9))
    run(tmp_path, "tiny.yaml", "-C", "replicates=30")
    assert len(estimates(tmp_path, "tiny")) == 30
    assert "Nothing to be done" in run(tmp_path, "tiny.yaml", "-C", "replicates=30")


def test_a_copy_without_its_working_files_is_current(finished):
    shutil.rmtree(finished / "results/small/work")
    assert "up to date" in small(finished)


def test_a_changed_config_is_noticed_without_snakemakes_own_records(finished):
    shutil.rmtree(finished / ".snakemake")
    small(finished, "results/small/estimates.parquet", "--config", "replicates=5")
    assert len(estimates(finished, "small")) == 2 * 5


def test_a_result_that_this_config_lacks_is_not_passed_off_as_its_own(finished):
    (finished / "results/small/paired.tsv").write_text("of an earlier config")
    assert "gives no results/small/paired" in small(finished, "results/small/paired.tsv", status=2)


def test_a_forced_run_that_is_only_shown_forgets_nothing(finished):
    assert "digraph" in small(finished, "--forceall", "--dag")
    assert "up to date" in small(finished)


def without_its_last_row(path):
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))


def halved(path):
    os.truncate(path, path.stat().st_size // 2)


def emptied(path):
    os.truncate(path, 0)


DAMAGE = [
    ("summary.tsv", without_its_last_row),
    ("summary.tsv", emptied),
    ("estimates.parquet", halved),
    ("provenance.json", halved),
    ("figures/error.png", halved),
]


@pytest.mark.parametrize(("file", "damage"), DAMAGE)
def test_a_damaged_result_is_noticed(finished, file, damage):
    damage(finished / "results/small" / file)
    assert damaged_results(finished / "results/small") == [finished / "results/small" / file]


@pytest.mark.parametrize("file", ["provenance.json", "figures/error.png"])
def test_a_dry_run_and_a_report_tell_of_damage(finished, file):
    halved(finished / "results/small" / file)
    assert f"results/small/{file} is damaged" in small(finished, "--dry-run")
    assert "is damaged" in small(finished, "--report", status=2)


def test_damaged_results_are_made_again(finished, baseline):
    summary = (finished / "results/small/summary.tsv").read_bytes()
    emptied(finished / "results/small/summary.tsv")
    halved(finished / "results/small/estimates.parquet")
    assert "1 other file are damaged" in small(finished)
    assert (finished / "results/small/summary.tsv").read_bytes() == summary
    assert estimates(finished, "small").equals(baseline)
