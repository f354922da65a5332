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


@pytest.mark.parametrize("force", ["--forceall", "--redo=mine:f"])
def test_numbers_from_before_a_forced_run_never_come_back(tmp_path, monkeypatch, force):
    (tmp_path / "mine.py").write_text(OWN.format("RATE = float(os.environ['RATE'])"))
    monkeypatch.setenv("RATE", "1")
    assert rates(tmp_path) == {1}
    monkeypatch.setenv("RATE", "2")
    assert rates(tmp_path, force, "--config", "replicates=40") == {2}
    assert rates(tmp_path) == {2}


def test_reused_estimates_are_named_with_what_is_watched_and_one_estimator_can_be_redone(tmp_path):
    (tmp_path / "mine.py").write_text(OWN.format("RATE = 1"))
    (tmp_path / "tiny.yaml").write_text(TINY.replace("'mine:f'", "[proven_loss, 'mine:f']"))
    assert "Note" not in run(tmp_path, "tiny.yaml", "aggregate")
    before = {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*.npy")}
    printed = run(tmp_path, "tiny.yaml", "aggregate", "--redo", "mine:f")
    assert "Watched for changes: 'mine.py'. After any other change, add --redo mine:f" in printed
    assert sum(file.stat().st_mtime_ns != time for file, time in before.items()) == 1
    assert "Did you mean 'mine:f'" in run(tmp_path, "tiny.yaml", "--redo=mine:g", status=2)


def test_the_next_run_tries_only_the_failed_data_sets_again(tmp_path):
    calls = tmp_path / "calls"
    script(
        tmp_path / "tool.sh", f"echo >>{calls}; n=$(wc -l <{calls}); [ $((n % 3)) != 0 ] && echo $n"
    )
    (tmp_path / "tiny.yaml").write_text(TINY.replace("'mine:f'", "{command: ./tool.sh}"))
    options = ["tiny.yaml", "results/tiny/estimates.parquet", "-C", "replicates=9"]
    assert "crashed on 3 data sets" in run(tmp_path, *options)
    assert "crashed on 1 data set, counted as failed. The first is replicate 8" in run(
        tmp_path, *options
    )
    assert "crashed" not in run(tmp_path, *options)
    assert estimates(tmp_path, "tiny")["rho_hat"].tolist() == [1, 2, 10, 4, 5, 11, 7, 8, 13]
    assert "Nothing to be done" in run(tmp_path, *options)


def test_a_changed_config_is_noticed_without_snakemakes_own_records(finished):
    shutil.rmtree(finished / ".snakemake")
    small(finished, "results/small/estimates.parquet", "--config", "replicates=5")
    assert len(estimates(finished, "small")) == 2 * 5


def test_a_result_that_this_config_lacks_is_not_passed_off_as_its_own(finished):
    (finished / "results/small/paired.tsv").write_text("of an earlier config")
    assert "gives no results/small/paired" in small(finished, "results/small/paired.tsv", status=2)


def test_a_forced_run_that_is_only_shown_forgets_nothing(finished):
    before = sorted(finished.glob("results/small/work/**/*"))
    assert "digraph" in small(finished, "--forceall", "--dag")
    assert sorted(finished.glob("results/small/work/**/*")) == before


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
