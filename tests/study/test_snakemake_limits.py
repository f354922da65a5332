"""Where Snakemake, or a cluster's file system, works otherwise than our plan would like."""

import fcntl
import os
import re
import signal
import socket
import subprocess
import sys

import pytest
from helpers import ROOT, SMALL, run, run_command, small, staged, wait_for


def test_a_sweep_can_be_run_in_batches(baseline, tmp_path):
    def batch(part):
        options = ["--batch", f"aggregate={part}/2", "--config", "batch_size=1", "rho=1"]
        small(tmp_path, "aggregate", *options)
        return len(list(tmp_path.glob("results/small/work/estimates/*/*")))

    assert [batch(1), batch(1), batch(2)] == [2, 2, 3]
    assert staged(tmp_path).equals(baseline.query("rho == 1").reset_index(drop=True))


@pytest.mark.parametrize(
    "options",
    [
        ["--default-storage-provider", "fs", "--default-storage-prefix", "elsewhere"],
        ["--shared-fs-usage", "persistence", "sources"],
    ],
)
def test_storage_that_is_not_shared_is_refused_at_once(tmp_path, options):
    assert "needs a shared file system" in small(tmp_path, *options, status=2)
    assert not (tmp_path / "results").exists()


def on_another_node():
    """It has another name, and sees none of this node's locks."""
    fcntl.flock = lambda *_: None
    socket.gethostname = lambda: "node2"


def test_a_run_on_another_node_is_unlocked_only_on_the_users_word(tmp_path):
    (tmp_path / "small.yaml").write_text(SMALL)
    command = run_command("small.yaml", "aggregate")
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True) as process:
        try:
            wait_for(lambda: list(tmp_path.glob("results/small/work/trees/*.npy")), process)
            os.killpg(process.pid, signal.SIGSTOP)
            locks = list(tmp_path.glob(".snakemake/locks/*"))
            printed = run(tmp_path, "small.yaml", "aggregate", status=2, prepare=on_another_node)
            assert f"locked by a run on {socket.gethostname()}" in printed
            assert locks == list(tmp_path.glob(".snakemake/locks/*")) != []
        finally:
            os.killpg(process.pid, signal.SIGKILL)
    options = ["aggregate", "--resume", "--config", "replicates=5"]
    assert "was killed" in run(tmp_path, "small.yaml", *options, prepare=on_another_node)


def without_a_function():
    import snakemake.cli

    del snakemake.cli.get_argument_parser


def without_a_method():
    import snakemake.modules

    def renamed(self):
        if sys._getframe(1).f_globals["__name__"].startswith("spacerloss"):
            raise AttributeError("'WorkflowModifier' object has no attribute 'is_main_snakefile'")
        return known(self)

    known = snakemake.modules.WorkflowModifier.is_main_snakefile
    snakemake.modules.WorkflowModifier.is_main_snakefile = renamed


@pytest.mark.parametrize("change", [without_a_function, without_a_method])
def test_a_snakemake_whose_internals_have_moved_gets_one_message(tmp_path, change):
    printed = small(tmp_path, status=2, prepare=change)
    assert "Traceback" not in printed
    (pin,) = re.findall(r"pip install (snakemake==\S+)", printed)
    assert pin in (ROOT / "envs/requirements.txt").read_text().split()


def test_only_one_module_leans_on_snakemakes_internals():
    documented = r"snakemake\.utils |snakemake_interface_logger_plugins\.(base|common) "
    leaning = re.compile(
        rf"(from|import) (?!{documented})snakemake|\bworkflow\.\w+[.(]|\.snakemake/locks"
    )
    files = [ROOT / "Snakefile", *ROOT.glob("workflow/rules/*"), *ROOT.glob("src/**/*.py")]
    found = [file.name for file in files if leaning.search(file.read_text(encoding="utf-8"))]
    assert found == ["internals.py"]


def test_we_allow_no_scipy_on_which_the_search_for_components_hangs():
    for file in ("pyproject.toml", "envs/environment.yaml"):
        (floor,) = re.findall(r"scipy ?>=([\d.]+)", (ROOT / file).read_text())
        assert tuple(map(int, floor.split("."))) >= (1, 13, 1)
