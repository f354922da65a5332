"""Large sweeps: many small settings, and a factorial study on one machine and on Slurm."""

import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import chdir, suppress
from datetime import datetime
from pathlib import Path

from benchmarks.measure import SPACERLOSS, Bench, aim, command, duration
from benchmarks.tables import ROOT, publish, say, share
from spacerloss.study import shipped
from spacerloss.study.config.experiment import load_experiment
from spacerloss.study.jobs.keys import Keys
from spacerloss.study.jobs.plan import Plan

FACTORIAL = """\
replicates: {}
sample_size: [5, 10, 20, 40, 80]
rho: [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5]
mean_length: [10, 20, 40, 80]
block_length: [1, 2, 4]
miscall: [0, 0.01, 0.03]
gain_factor: [0.25, 1, 4]
estimators: [proven_loss, robust_loss, presence_pattern]
"""
RUN = [*SPACERLOSS, "run", "sweep.yaml"]
_END = re.compile(r"Finished in ([\d.]+) s, with at most (\d+) MB")


def many_settings(bench: Bench) -> None:
    rows, times = [], []
    for lengths in (1, 10, 100):
        (folder := bench.folder / str(lengths)).mkdir()
        keys = {"replicates": 50, "sample_size": [3, 4, 5, 6, 7, 8, 9, 10, 11, 12]}
        keys |= {"rho": [(1 + i) / 10 for i in range(10)]}
        keys |= {"mean_length": [10 + 20 * i / lengths for i in range(lengths)]}
        (folder / "sweep.yaml").write_text(json.dumps(keys))
        wall, peak = command([*RUN, "--cores", 2], folder)
        aim(f"{100 * lengths:,} settings", "no job over 1 GB", peak < 1000)
        rows.append([f"{100 * lengths:,}", duration(wall), f"{peak:.0f} MB"])
        times.append(wall)
    aim("1,000 settings", "at most 12 times as long as 100", times[1] <= 12 * times[0])
    publish("many_settings", ("Settings", "Time", "Largest job"), rows)


def answer(bench: Bench) -> None:
    keys = {"name": "sweep", "replicates": 40, "sample_size": [3, 4, 6, 8, 12]}
    keys |= {"rho": [(1 + i) / 10 for i in range(10)], "mean_length": list(range(10, 30, 2))}
    keys |= {"miscall": [0, 0.002, 0.005, 0.01, 0.02], "block_length": [1, 2]}
    keys |= {"estimators": ["proven_loss", "presence_pattern", "frequency_spectrum"]}
    (bench.folder / "sweep.yaml").write_text(json.dumps(keys))
    command([*RUN, "--cores", 2], bench.folder)
    results = bench.folder / "results/sweep"
    steps = ("aggregate", "plot_estimates", "plot_measures")
    ends = [_END.search((results / f"logs/{step}.log").read_text()).groups() for step in steps]
    seconds, peak = sum(float(one[0]) for one in ends), max(int(one[1]) for one in ends)
    size = (results / "summary.html").stat().st_size / 1e6
    aim("Tables, figures and page", "at most a minute and 1 GB", seconds <= 60 and peak <= 1000)
    aim("The page", "under 5 MB", size < 5)
    say(
        "answer",
        f"For 5,000 settings and three estimators, the tables, figures and page take "
        f"{seconds:.0f} s in all and at most {peak} MB. The page has {size:.1f} MB.",
    )


def _disk_bytes(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in [".", *names]:
            with suppress(OSError):
                total += 512 * Path(parent, name).stat().st_blocks
    return total


def _watched(folder: Path, until: Callable[[], bool]) -> tuple[float, int]:
    """Run the sweep to its end, or kill it. Returns the seconds and the most bytes on the disk."""
    start, peak = time.monotonic(), 0
    with subprocess.Popen([*RUN, "--cores", "2"], cwd=folder, stdout=subprocess.DEVNULL) as run:
        while run.poll() is None and not until():
            with suppress(subprocess.TimeoutExpired):
                run.wait(3)
            peak = max(peak, _disk_bytes(folder))
        if run.poll():
            raise RuntimeError("The sweep failed.")
        run.kill()
    return time.monotonic() - start, peak


def _lost_seconds(folder: Path) -> float:
    """For each job that was running, the time since it started or last stored something."""
    killed, lost = time.time(), 0.0
    with chdir(folder):
        experiment = load_experiment([Path("sweep.yaml")], {})
        plan = Plan(experiment, Keys(experiment, Path("results/sweep"), shipped.script))
        for log in Path("results/sweep/logs").glob("*/*.log"):
            if not _END.search(log.read_text()):
                job = plan.job(log.parent.name, log.stem)
                places = [
                    job.scratch,
                    *(job.store.folder("estimates", t.setting) for t in job.tasks),
                ]
                stored = [file for place in places for file in place.glob("*.npz")]
                waited_for = Path("results/sweep/work/done").glob("*/*")
                lost += killed - max(file.stat().st_mtime for file in stored or waited_for)
    return lost


def factorial(bench: Bench) -> None:
    folder = bench.folder
    (folder / "sweep.yaml").write_text(FACTORIAL.format(200))
    plan = [*SPACERLOSS, "plan", "sweep.yaml", "--jobs", "2", "--json"]
    planned = json.loads(subprocess.check_output(plan, cwd=folder))
    third = time.monotonic() + planned["core_hours"] * 3600 / 2 / 3
    before, early_peak = _watched(folder, lambda: time.monotonic() > third)
    lost = _lost_seconds(folder)
    time.sleep(2)  # for its jobs to end
    after, peak = _watched(folder, lambda: False)
    minutes, gigabytes = 2 * (before + after) / 60, max(early_peak, peak) / 1e9
    memory = max(int(m[2]) for log in folder.rglob("*.log") for m in _END.finditer(log.read_text()))
    ratios = 60 * planned["core_hours"] / minutes, planned["disk_gb"] / gigabytes
    aim("plan", "within a factor of two", all(0.5 <= ratio <= 2 for ratio in ratios))
    aim("A kill", "loses at most a minute", lost <= 60)
    say(
        "factorial",
        f"With 200 replicates it has {planned['jobs']} jobs. It held two cores for {minutes:.0f} "
        f"core-minutes and filled {gigabytes:.2f} GB, where `spacerloss plan` had said "
        f"{60 * planned['core_hours']:.0f} and {planned['disk_gb']:.2f}. Its largest job took "
        f"{memory} MB. It was killed once on the way, which lost {lost:.1f} s of work.",
    )


def slurm(bench: Bench) -> None:
    """Needs root on Debian, as `make test-cluster` does, and the environment that that makes."""
    python, control = ROOT / ".venv-slurm/bin/python", ROOT / "tests/local-slurm"
    if os.geteuid() or not python.exists():
        return print("Skipped: run `make test-cluster` as root first.")
    (bench.folder / "sweep.yaml").write_text(FACTORIAL.format(2000))
    with tempfile.TemporaryDirectory(prefix="slurm") as home:
        Path(home).chmod(0o755)
        subprocess.run(["bash", control, "start", home], check=True, stdout=subprocess.DEVNULL)
        try:
            path = f"{home}/bin:{os.environ['PATH']}"
            env = os.environ | {"SLURM_CONF": f"{home}/slurm.conf", "PATH": path}
            run = [python, *RUN[1:], "--profile", "slurm", "--jobs", "3"]
            with subprocess.Popen(run, cwd=bench.folder, env=env) as process:
                while len(held := _held_seconds(env)) < 10 and process.poll() is None:
                    time.sleep(5)
                process.terminate()
        finally:
            subprocess.run(["bash", control, "stop", home], check=True)
    logs = (bench.folder / f"results/sweep/logs/estimate/{job}.log" for job in held)
    worked = sum(float(match[1]) for log in logs for match in _END.finditer(log.read_text()))
    aim(
        "Jobs on Slurm",
        "work for three quarters of their time",
        worked >= 0.75 * sum(held.values()),
    )
    return say(
        "slurm",
        f"With 2,000 replicates on a one-node Slurm, its first {len(held)} jobs of estimates held "
        f"their cores for {sum(held.values()):.0f} s, and worked for "
        f"{share(worked / sum(held.values()))} of that.",
    )


def _held_seconds(env: dict[str, str]) -> dict[str, float]:
    """For the first ten jobs of estimates that have ended, by their names."""
    ask = ["squeue", "--noheader", "--states", "COMPLETED", "--sort", "i", "--format", "%S %e %k"]
    queue = subprocess.check_output(ask, env=env, text=True)
    found = re.findall(r"(\S+) (\S+) rule_estimate_wildcards_(\w+)", queue)[:10]
    when = datetime.fromisoformat
    return {job: (when(end) - when(start)).total_seconds() for start, end, job in found}
