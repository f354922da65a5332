"""Clocks, memory and the rows that compare them."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spacerloss import Batch
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import simulate_arrays

RHO = 0.5
RATIO = ("Work", "Ours", "Baseline", "Ratio")
SPACERLOSS = (sys.executable, "-m", "spacerloss")


@dataclass(frozen=True)
class Bench:
    """An empty folder to work in, and the peers that are present."""

    folder: Path
    panicmage: Path | None
    spacerplacer: Path | None
    spacerplacer_python: Path | None


def data(
    sample_size: int, replicates: int, mean_length: float, rho: float = RHO, **departures: float
) -> Batch:
    rng = np.random.default_rng(1)
    trees = draw_trees(sample_size, replicates, rng)
    return simulate_arrays(trees, rng, Model(rho=rho, mean_length=mean_length, **departures))


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median wall time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def command(arguments: Sequence[object], folder: Path) -> tuple[float, float]:
    """Run a command. Returns its wall time, and the peak MB of its largest process."""
    # A child starts with its parent's peak memory, so a small process in between takes the reading.
    meter = (
        "import resource, subprocess, sys, time; start = time.perf_counter(); "
        "subprocess.run(sys.argv[1:], check=True, stdout=sys.stderr); "
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    done = subprocess.run(
        [sys.executable, "-c", meter, *map(str, arguments)],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(done.stderr[-3000:])
    wall, peak = map(float, done.stdout.split())
    return wall, peak / (1e6 if os.uname().sysname == "Darwin" else 1e3)


def duration(time: float) -> str:
    unit, scale = ("s", 1) if time >= 1 else ("ms", 1e3) if time >= 1e-3 else ("µs", 1e6)
    return f"{float(f'{time * scale:.3g}'):,g} {unit}"


def aim(work: str, target: str, met: bool) -> None:
    """Targets are for the terminal. The docs give the figures alone."""
    print(f"{work}: {target}: {'met' if met else 'MISSED'}", flush=True)


def at_most(work: str, ours: float, baseline: float, limit: float) -> list[str]:
    """A row under RATIO."""
    aim(work, f"at most {limit:g}×", ours <= limit * baseline)
    return [work, duration(ours), duration(baseline), f"{ours / baseline:#.3g}×"]


def faster(work: str, ours: float, peer: float, target: float) -> list[str]:
    """A row under RATIO."""
    aim(work, f"{target:,}× faster", peer >= target * ours)
    return [work, duration(ours), duration(peer), f"{peer / ours:,.0f}× faster"]
