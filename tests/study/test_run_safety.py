"""Failures, kills and damage: results are never lost or mixed."""

import os
import resource
import signal
import subprocess
import sys
from functools import partial

import forked
import numpy as np
import pytest
from helpers import SMALL, estimates, run, run_command, simulated, small, staged, wait_for
from study.workbench import replay_arguments

from spacerloss import InputError
from spacerloss.study.config.experiment import load_experiment
from spacerloss.study.config.methods import find_estimators
from spacerloss.study.jobs.plan import Plan
from spacerloss.study.results.headline import headline
from spacerloss.study.results.measures import summarise
from spacerloss.study.results.provenance import keep_earlier, stored
from spacerloss.study.results.rows import write_rows

OWN = """\
from pathlib import Path
import numpy as np
from spacerloss import Estimates

def f(batch):
    return helper(len(batch))

def helper(size):
    {}
"""


def find_estimator(name, folders):
    return find_estimators([{"use": name}], folders)[0]


def results(folder):
    files = (path for path in (folder / "results/small").rglob("*") if path.is_file())
    return {p: p.read_bytes() for p in files if not {"work", "logs"} & set(p.parts)}


def started(folder, *options):
    (folder / "small.yaml").write_text(SMALL + "batch_size: 1\n")
    command = run_command("small.yaml", "aggregate", *options)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    process = subprocess.Popen(command, cwd=folder, start_new_session=True, **pipes)
    wait_for(lambda: list(folder.glob("results/small/work/estimates/*/*.npy")), process)
    return process


def test_a_failure_is_told_briefly_and_leaves_the_earlier_results(finished):
    before = results(finished)
    (finished / "mine.py").write_text(OWN.format("return {}['typo']"))
    printed = small(finished, "--config", "estimators=mine:f", status=1)
    assert len(printed.splitlines()) <= 25
    for words in (
        "n = 30, ρ = 0.5, θ/ρ = 8, replicate 0.",
        "'mine:f' raised KeyError: 'typo'",
        "mine.py, line 6, in f",
        "return {}['typo']",
    ):
        assert words in printed
    assert "steps.py" not in printed
    (log,) = [line[5:] for line in printed.splitlines() if line.startswith("Log: ")]
    assert "Traceback" in (finished / log).read_text()
    assert results(finished) == before
    assert "mine:f fails on it" in forked.spacerloss(replay_arguments(printed), finished)[1]


def test_a_full_disk_in_aggregate_leaves_the_earlier_results(finished):
    small_disk = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (60_000, 60_000))
    before = results(finished)
    printed = small(finished, "--config", "figure.y_max=3", status=1, prepare=small_disk)
    assert "the step aggregate failed" in printed
    assert "File too large" in printed
    assert results(finished) == before


def test_a_live_run_is_never_unlocked_and_a_killed_one_carries_on(baseline, tmp_path):
    with started(tmp_path) as process:
        os.killpg(process.pid, signal.SIGSTOP)
        locks = list(tmp_path.glob(".snakemake/locks/*"))
        assert "still going" in run(tmp_path, "small.yaml", "--resume", status=2)
        assert locks == list(tmp_path.glob(".snakemake/locks/*")) != []
        os.killpg(process.pid, signal.SIGKILL)
    assert "was killed" in run(tmp_path, "small.yaml", "aggregate")
    assert staged(tmp_path).equals(baseline)


def test_ctrl_c_is_no_crash(tmp_path):
    with started(tmp_path) as process:
        os.killpg(process.pid, signal.SIGINT)
        printed = process.communicate()[0]
    assert process.returncode == 130
    lines = [line for line in printed.splitlines()[2:] if not line.endswith(" left")]  # progress
    assert lines == ["Interrupted. The same command carries on from here."]
    assert not list(tmp_path.glob(".snakemake/locks/*"))


def cut_at_a_chunk(path):
    with path.open("r+b") as file:
        np.load(file), np.load(file)
        file.truncate()


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize(
    "damage",
    [cut_at_a_chunk, flip_a_bit, lambda p: os.truncate(p, 999), lambda p: os.truncate(p, 0)],
)
@pytest.mark.parametrize("kind", ["trees/*", "estimates/*/*"])
def test_each_kind_of_damage_is_noticed(finished, monkeypatch, kind, damage):
    monkeypatch.chdir(finished)
    plan = Plan(load_experiment([finished / "small.yaml"], {}))
    assert plan.damaged() == []
    (path,) = plan.place.glob(f"work/{kind}")
    damage(path)
    assert plan.damaged() == [path]
    if kind != "trees/*":
        with pytest.raises(InputError, match="is damaged"):
            next(plan.groups()).read()


def test_damaged_files_are_made_again_and_a_name_taken_over_keeps_its_tables(finished, baseline):
    cut_at_a_chunk(*finished.glob("results/small/work/estimates/*/*"))
    flip_a_bit(*finished.glob("results/small/work/trees/*"))
    summary = (finished / "results/small/summary.tsv").read_bytes()
    (finished / "other.yaml").write_text(SMALL.replace("[0.5, 1]", "0.5"))
    printed = run(finished, "other.yaml")
    assert "2 damaged working files" in printed
    assert "holds the results of small.yaml" in printed
    assert estimates(finished, "small").equals(baseline[:1200])
    assert (finished / "results/small/earlier/summary.tsv").read_bytes() == summary
    # A change to the file that now owns the name does not push the kept tables out.
    keep_earlier(finished / "results/small", stored(finished / "results/small") | {"config": {}})
    assert (finished / "results/small/earlier/summary.tsv").read_bytes() == summary


def test_an_edit_in_mid_run_never_reaches_a_table(tmp_path):
    # The first job edits the module, as a user might. The edit keeps the file's size.
    edit = "(p := Path(__file__)).write_text(p.read_text().replace('size, 1.' + '0', 'size, 2.0'))"
    first = OWN.format(f"Path('edited').exists() or {edit}; Path('edited').touch()")
    first += "    return Estimates(rho=np.full(size, 1.0))\n"
    (tmp_path / "mine.py").write_text(first)
    options = ["aggregate", "-c1", "--config", "estimators=mine:f", "rho=1", "batch_size=1000"]
    assert "mine.py was changed while the run" in small(tmp_path, *options, status=1)
    (tmp_path / "mine.py").write_text(first)
    small(tmp_path, *options)
    assert staged(tmp_path)["rho_hat"].tolist() == [1.0] * 1200


def test_the_modules_that_an_estimator_imports_are_watched_too(tmp_path):
    (tmp_path / "outer.py").write_text("from inner import RATE\ndef f(batch): RATE\n")
    (tmp_path / "inner.py").write_text("RATE = 1\n")
    before = find_estimator("outer:f", [tmp_path])
    (tmp_path / "inner.py").write_text("RATE = 2\n")
    assert find_estimator("outer:f", [tmp_path]).id != before.id
    with pytest.raises(InputError, match=r"inner\.py was changed"):
        before.load()


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ("Estimates(rho=[1.0])", "one rho for each"),
        ("Estimates(rho=[1, 1, 1], theta=[1, 2])", "as many numbers"),
        ("Estimates(rho=['a', 'b', 'c'])", "one rho for each"),
        ("Estimates(rho=[1, -1, 1])", "negative rho"),
        ("Estimates(rho=[1, 1, 1], rho_low=[0, 2, 0], rho_high=1.5)", "rho_low above rho_high"),
        ("exit()", "raised SystemExit"),
    ],
)
def test_what_an_estimator_returns_is_checked(tmp_path, request, result, message):
    module = f"checked{request.node.callspec.indices['result']}"
    (tmp_path / f"{module}.py").write_text(OWN.format(f"return {result}"))
    with pytest.raises(InputError, match=message):
        find_estimator(f"{module}:f", [tmp_path]).load()(
            simulated(2, 3, 1, rho=1, mean_length=3), None
        )


def test_an_estimator_that_never_gave_a_value_is_pointed_out(tmp_path):
    values = {"silent": np.full(3, np.nan), "fine": np.ones(3)}
    rows = [{"estimator": name} | summarise(1, x, x, x) for name, x in values.items()]
    write_rows(tmp_path / "summary.tsv", rows)
    warnings = [line for line in headline(tmp_path).splitlines() if "Warning" in line]
    assert warnings == ["Warning: silent never gave a positive, finite estimate."]


def test_results_share_no_file_with_their_staged_copies(tmp_path):
    # Touching a result would then date its input too, and Snakemake would see a skewed clock.
    small(tmp_path, "--notemp", "--config", "replicates=20")
    files = [*tmp_path.glob("results/small/*.*"), *tmp_path.glob("results/small/figures/*")]
    assert len(files) > 20
    assert {file.stat().st_nlink for file in files} == {1}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a job's own peak")
def test_a_log_gives_the_memory_of_the_job_and_not_that_of_its_parent(tmp_path):
    job = "from spacerloss.study.jobs.logs import logged\nwith logged('log'): b'x' * 10**8"
    parent = "import subprocess, sys; held = b'x' * 3 * 10**8; subprocess.run(sys.argv[1:])"
    subprocess.run([sys.executable, "-c", parent, sys.executable, "-c", job], cwd=tmp_path)
    assert 100 < int((tmp_path / "log").read_text().split()[-2]) < 200
