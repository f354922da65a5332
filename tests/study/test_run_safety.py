"""Failures, kills and damage: results are never lost or mixed."""

import itertools
import os
import resource
import select
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from dataclasses import astuple
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    ROOT,
    SMALL,
    cli,
    estimates,
    ran,
    run,
    run_command,
    simulated,
    small,
    staged,
    wait_for,
)
from study import workbench
from study.workbench import replay_arguments, script

from spacerloss import InputError, read_results
from spacerloss.study.config.methods import find_methods
from spacerloss.study.config.problems import Problem
from spacerloss.study.config.roles import ESTIMATOR
from spacerloss.study.jobs import logs, storage
from spacerloss.study.launch import locks
from spacerloss.study.results import publish
from spacerloss.study.results.headline import headline
from spacerloss.study.results.provenance import damaged_results

pytestmark = pytest.mark.usefixtures("blank_figures")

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
    return find_methods({ESTIMATOR: [{"use": name}]}, folders)[0]


def results(folder):
    files = (path for path in (folder / "results/small").rglob("*") if path.is_file())
    return {p: p.read_bytes() for p in files if not {"work", "logs", "reuse"} & set(p.parts)}


HELD = "name: small\nreplicates: 2\nsample_size: 3\nrho: 1\nmean_length: 5\n"


@contextmanager
def held_run(folder):
    """A run whose command hangs until the file `go` exists. Gives it, and the command's pipe.

    So a signal always meets the run in the same state, however busy the machine is.
    """
    os.mkfifo(folder / "pipe")
    hang = f"exec 3>'{folder}/pipe'; echo held >&3; sleep 600"
    script(folder / "tool.sh", f"test -e '{folder}/go' || {{ {hang}; }}; echo 1")
    (folder / "small.yaml").write_text(HELD + "estimators: {command: ./tool.sh, timeout: 600}\n")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    command = run_command("small.yaml", "aggregate")
    # A suite that runs in the background would hand on that it ignores Ctrl-C or a hangup.
    with (
        subprocess.Popen(command, cwd=folder, preexec_fn=heed_signals, **pipes) as process,
        os.fdopen(os.open(folder / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe,
    ):
        try:
            wait_for(lambda: pipe.read(5), process)
            os.set_blocking(pipe.fileno(), True)
            yield process, pipe
        finally:
            process.kill()
    (folder / "go").touch()


def heed_signals():
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def has_ended(pipe):
    """Whether the command is gone, with all that it started. They hold the pipe's other end."""
    return bool(select.select([pipe], [], [], 120)[0]) and pipe.read() == b""


def test_a_failure_is_told_briefly_and_leaves_the_earlier_results(finished):
    before = results(finished)
    (finished / "mine.py").write_text(OWN.format("return {}['typo']"))
    printed = small(
        finished, "--config", "estimators=mine:f", "rho=0.5", "batch_size=2000", status=1
    )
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
    replay = [sys.executable, "-m", "spacerloss", *replay_arguments(printed)]
    assert "mine:f fails on it" in ran(replay, finished, status=None)


def test_a_full_disk_in_aggregate_leaves_the_earlier_results(finished):
    small_disk = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (60_000, 60_000))
    before = results(finished)
    printed = small(finished, "--config", "figure.y_max=3", status=1, prepare=small_disk)
    assert "the step aggregate failed" in printed
    assert "File too large" in printed
    assert results(finished) == before


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a disk that is always full")
def test_a_full_disk_is_called_a_full_disk(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.TemporaryFile", lambda **_: Path("/dev/full").open("wb"))  # noqa: SIM115
    assert cli("run").stderr == f"Error: {logs.FULL_DISK}\n"
    log = str(tmp_path / "log")
    with pytest.raises(SystemExit), logs.logged(log):
        Path("/dev/full").write_text("x")
    assert logs.read_failure(log) == ("", [logs.FULL_DISK])
    with pytest.raises(SystemExit, match="The disk is full"), logs.logged("/dev/full"):
        pass


def test_the_log_of_a_killed_job_names_the_setting_that_it_had_reached(tmp_path):
    job = """from spacerloss.study.jobs.logs import logged, working_on
import os
with logged("log"):
    working_on("the first"), working_on("the second"), os.kill(os.getpid(), 9)"""
    ran([sys.executable, "-c", job], tmp_path, status=-9)
    assert logs.read_failure(str(tmp_path / "log")) == (" on the second", [])


def test_a_live_run_is_never_unlocked_and_a_killed_one_carries_on(tmp_path):
    with held_run(tmp_path) as (process, pipe):
        assert "still going" in run(tmp_path, "small.yaml", "--resume", status=2)
        process.kill()
        assert has_ended(pipe)
    signature = tmp_path / ".snakemake/spacerloss/small.lock"
    signature.write_text("node2")
    assert "locked by a run on node2" in run(tmp_path, "small.yaml", "aggregate", status=2)
    signature.write_text(socket.gethostname())
    assert "was killed" in run(tmp_path, "small.yaml", "aggregate")
    assert staged(tmp_path)["rho_hat"].tolist() == [1, 1]


def test_resume_vouches_for_a_run_on_another_node(here):
    locks.OURS.mkdir(parents=True)
    (locks.OURS / "small.lock").write_text("node2")
    with pytest.raises(InputError, match="with --resume"):
        locks.check_ended("small", resume=False)
    locks.check_ended("small", resume=True)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_is_no_crash_and_ends_a_hung_command(tmp_path, number):
    with held_run(tmp_path) as (process, pipe):
        process.send_signal(number)
        printed = process.communicate()[0]
        assert has_ended(pipe)
    assert process.returncode == 128 + number
    lines = [line for line in printed.splitlines()[2:] if not line.endswith(" left")]  # progress
    assert lines == ["Interrupted. The same command carries on from here."]
    assert not list(tmp_path.glob(".snakemake/locks/*"))


def test_a_working_file_gives_back_what_was_written(tmp_path):
    batch = simulated(200, 3, 1, rho=1, mean_length=300).completed()
    problems = [Problem("crash", 'a "table"', 2)]
    storage.write_records(path := tmp_path / "file", {"a": (batch, problems), "b": batch.trees})
    (again, told), trees = storage.read_records(path).values()
    assert (told, again.breaks, again.spacers.dtype) == (problems, None, batch.spacers.dtype)
    for name in ("lengths", "spacers", "whole"):
        np.testing.assert_array_equal(getattr(again, name), getattr(batch, name))
    np.testing.assert_equal(astuple(trees), astuple(batch.trees))
    assert path.stat().st_size < 2.3 * len(batch.spacers)  # each id fits two bytes


def test_no_damage_gives_other_content(tmp_path):
    trees = simulated(3, 2, 1, rho=1, mean_length=3).trees
    storage.write_records(path := tmp_path / "file", {"trees": trees})
    whole, lost = path.read_bytes(), 0
    for place in range(len(whole)):
        flipped = whole[:place] + bytes([whole[place] ^ 1 << place % 8]) + whole[place + 1 :]
        for damaged in (whole[:place], flipped):
            path.write_bytes(damaged)
            if found := storage.read_records(path, ["trees"]):
                np.testing.assert_equal(astuple(found["trees"]), astuple(trees))
            lost += not found
    assert lost > 1.5 * len(whole)


def test_damaged_files_are_made_again_and_a_name_taken_over_keeps_its_tables(finished, baseline):
    for kind in ("estimates", "trees"):
        os.truncate(min(finished.glob(f"results/small/work/{kind}/*/*")), 999)
    summary = (finished / "results/small/summary.tsv").read_bytes()
    (finished / "other.yaml").write_text(SMALL + "figure: {y_max: 3}")
    printed = run(finished, "other.yaml")
    assert "damaged working files of 1 finished job" in printed
    assert "holds the results of small.yaml" in printed
    assert estimates(finished, "small").equals(baseline)
    assert (finished / "results/small/earlier/summary.tsv").read_bytes() == summary
    # A change to the file that now owns the name does not push the kept tables out.
    assert "kept in" not in run(finished, "other.yaml", "--config", "replicates=5")
    assert (finished / "results/small/earlier/summary.tsv").read_bytes() == summary


def test_a_kill_at_any_point_of_publishing_leaves_whole_results(finished, monkeypatch):
    class Killed(BaseException):
        pass

    def counting(real):
        def step(*arguments, **options):
            if next(steps) == fatal:
                raise Killed
            return real(*arguments, **options)

        return step

    small(finished, "--until", "plot_estimates", "plot_measures", "--notemp", "-C", "replicates=5")
    monkeypatch.setattr(signal, "pthread_sigmask", lambda *_: None)
    sizes = []
    for fatal in range(0, 30, 3):
        folder = shutil.copytree(finished / "results/small", finished / f"killed{fatal}")
        steps = itertools.count()
        with monkeypatch.context() as patch, suppress(Killed):
            for name in ("rename", "replace", "unlink"):
                patch.setattr(Path, name, counting(getattr(Path, name)))
            publish.publish(folder, ["report.html"])
        sizes.append(len(read_results(folder).estimates))
        assert damaged_results(folder) == []
    assert sizes == [2 * 1200] + [2 * 5] * 9


def test_snakemake_deletes_no_result_before_publishing(finished, tmp_path):
    for name in ("workflow", "scripts", "profiles"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    (tmp_path / "scripts/publish.py").write_text("import os\nos.killpg(0, 9)")
    before, options = results(finished), ["--configfile", "small.yaml", "-C", "replicates=5"]
    command = [sys.executable, "-m", "snakemake", "-c1", "-s", tmp_path / "Snakefile", *options]
    ran(command, finished, status=-9, prepare=os.setsid)
    assert results(finished) == before
    small(finished, "--config", "replicates=5", "--resume")
    assert len(estimates(finished, "small")) == 2 * 5


FLAKY = """\
import os
from pathlib import Path
from spacerloss import Estimates

def once(batch):
    if not Path("tried").exists():
        Path("tried").touch()
        os._exit(1)
    return Estimates(rho=[1] * len(batch))

def always(batch):
    raise ValueError("no way")
"""


def test_only_the_jobs_that_failed_on_their_last_attempt_are_blamed(tmp_path):
    (tmp_path / "mine.py").write_text(FLAKY)
    keys = ["estimators=[mine:once,mine:always]", "replicates=5", "batch_size=5"]
    printed = small(tmp_path, "-c1", "-k", "--retries=1", "--config", *keys, status=1)
    assert (tmp_path / "tried").exists()
    assert printed.count("Error: the step") == 1
    assert "no way" in printed
    assert "left no message" not in printed
    assert "1 more job failed:\n  estimate on n = 30, ρ = " in printed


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


def test_an_estimator_that_never_gave_a_value_is_pointed_out(here):
    (here / "mute.py").write_text(OWN.format("return Estimates(rho=np.full(size, np.nan))"))
    folder = workbench.study(estimators=["presence_pattern", {"use": "mute:f", "name": "silent"}])
    warnings = [line for line in headline(folder).splitlines() if "Warning" in line]
    assert warnings == ["Warning: silent never gave a positive, finite estimate."]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a job's own peak")
def test_a_log_gives_the_memory_of_the_job_and_not_that_of_its_parent(tmp_path):
    job = "from spacerloss.study.jobs.logs import logged\nwith logged('log'): b'x' * 10**8"
    parent = "import subprocess, sys; held = b'x' * 3 * 10**8; subprocess.run(sys.argv[1:])"
    subprocess.run([sys.executable, "-c", parent, sys.executable, "-c", job], cwd=tmp_path)
    assert 100 < int((tmp_path / "log").read_text().split()[-2]) < 200
