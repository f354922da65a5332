"""A small sweep through a real one-node Slurm. Run it with `make test-cluster`."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from helpers import ROOT, estimates, run_command

pytestmark = pytest.mark.cluster
LOCAL_SLURM = ROOT / "tests" / "local-slurm"
CONFIG = """\
name: sweep
replicates: 2000
batch_size: 1000
sample_size: 3
rho: [0.25, 1]
mean_length: 30
estimators: [proven_loss]
"""


@pytest.fixture
def slurm():
    """The environment in which Slurm's commands reach the test cluster, which has no accounting."""
    with tempfile.TemporaryDirectory(prefix="slurm") as folder:
        Path(folder).chmod(0o755)  # munge insists that others can reach its socket
        start = ["bash", LOCAL_SLURM, "start", folder]
        started = subprocess.run(start, capture_output=True, text=True, check=False)
        if started.returncode:
            pytest.skip(f"Slurm cannot start here: {started.stderr.strip()[-300:]}")
        try:
            yield os.environ | {
                "SLURM_CONF": f"{folder}/slurm.conf",
                "PATH": f"{folder}/bin:{os.environ['PATH']}",
            }
        finally:
            subprocess.run(["bash", LOCAL_SLURM, "stop", folder], check=True)


def queue(env, *options):
    command = ["squeue", "--noheader", "--format", "%i %m %k", *options]
    lines = subprocess.check_output(command, env=env, text=True).splitlines()
    return [line.split(maxsplit=2) for line in lines]


def test_slurm_retries_a_cancelled_job_and_gives_the_local_numbers(slurm, tmp_path):
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    for folder in (local, cluster):
        folder.mkdir()
        (folder / "sweep.yaml").write_text(CONFIG)
    subprocess.run(run_command("sweep.yaml"), cwd=local, env=slurm, check=True, timeout=900)

    polling = ["--slurm-init-seconds-before-status-checks", "2"]
    (cluster / "sweep.yaml").rename(cluster / "the lab's sweep.yaml")
    command = run_command("the lab's sweep.yaml", "--profile", "slurm", *polling)
    log = cluster / "run.log"
    with (
        log.open("w") as output,
        subprocess.Popen(command, cwd=cluster, env=slurm, stderr=output) as job,
    ):
        try:
            deadline = time.monotonic() + 300
            while not (victims := [row for row in queue(slurm) if "simulate_arrays" in row[2]]):
                assert job.poll() is None, log.read_text()
                assert time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
            identifier, _, comment = victims[0]
            subprocess.run(["scancel", identifier], env=slurm, check=True)
            assert job.wait(timeout=900) == 0, log.read_text()
        finally:
            job.kill()

    assert "Error" not in log.read_text()  # its retry has succeeded
    assert "Snakemake warns: No SLURM account" in log.read_text()
    assert identifier in [row[0] for row in queue(slurm, "--states", "CANCELLED")]
    attempts = sorted(row for row in queue(slurm, "--states", "all") if row[2] == comment)
    first, second = sorted(int(memory.rstrip("M")) for _, memory, _ in attempts)
    assert second == pytest.approx(2 * first, abs=1)
    assert estimates(cluster, "sweep").equals(estimates(local, "sweep"))
    assert (cluster / "results/sweep/figures/box_percentile.png").exists()


def test_a_job_that_fails_is_named_with_its_cause(slurm, tmp_path):
    (tmp_path / "sweep.yaml").write_text(CONFIG)
    (tmp_path / "broken.py").write_text("def f(batch):\n    raise ValueError('no luck')\n")
    options = ["--slurm-init-seconds-before-status-checks", "2", "--retries", "0"]
    options += ["--config", "replicates=10", "rho=1", "estimators=broken:f"]
    command = run_command("sweep.yaml", "--profile", "slurm", *options)
    ended = subprocess.run(command, cwd=tmp_path, env=slurm, capture_output=True, timeout=900)
    assert ended.returncode == 1
    assert b"the step estimate failed" in ended.stderr
    assert b"no luck" in ended.stderr
