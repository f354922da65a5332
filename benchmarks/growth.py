"""How one job's time and memory grow. Run as a module, this file is that job."""

import statistics
import sys
import time
from pathlib import Path

from benchmarks.measure import RHO, Bench, aim, command
from benchmarks.tables import publish
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.model.parameters import Model
from spacerloss.study.config.methods import Method
from spacerloss.study.config.settings import Setting, Task
from spacerloss.study.jobs import steps as jobs
from spacerloss.study.jobs.code import DATA, METHODS, Code
from spacerloss.study.jobs.logs import prepare_process

STEPS = ("simulate", *ESTIMATORS)
# Sample size, mean length and replicates, before and after.
TENFOLD = {
    "replicates (from 5,000 at n = 3)": ((3, 100, 5000), (3, 100, 50_000)),
    "array length (from 100 at n = 10)": ((10, 100, 1000), (10, 1000, 1000)),
    "leaves (from 10)": ((10, 100, 1000), (100, 100, 1000)),
}


def growth(bench: Bench) -> None:
    def measure(step: str, size: tuple[int, int, int]) -> tuple[float, float]:
        (folder := bench.folder / "-".join(map(str, size))).mkdir(exist_ok=True)
        arguments = [sys.executable, "-m", __name__, folder, step, *size]
        _, peak = command(arguments, Path(__file__).parents[1])
        return float((folder / "seconds").read_text()), peak

    rows = []
    for what, sizes in TENFOLD.items():
        for size in sizes:
            measure("trees", size)
        row, peaks = [what], []
        for step in STEPS:
            # The two sizes take turns, so that a slow spell of the machine falls on both.
            rounds = [[measure(step, size) for size in sizes] for _ in range(3)]
            row.append(f"{statistics.median(grown[0] / base[0] for base, grown in rounds):.1f}×")
            peaks.append([peak for _, peak in rounds[0]])
        before, after = map(max, zip(*peaks, strict=True))
        aim(f"The largest job, with ten times the {what}", "500 MB", after <= 500)
        rows.append([*row, f"{before:.0f} to {after:.0f} MB"])
    steps = ["Simulation", *(f"`{name}`" for name in ESTIMATORS)]
    publish("growth", ["Ten times the", *steps, "Largest job"], rows)


def job(folder: str, step: str, sample_size: int, mean_length: int, replicates: int) -> None:
    model = Model(rho=RHO, mean_length=mean_length)
    setting = Setting(sample_size=sample_size, model=model, theta=RHO * mean_length)
    methods = [Method(step, step)] if step in ESTIMATORS else []
    task = jobs.Job([Task(setting, 1, 0, replicates)], methods, Code.of(*DATA, *METHODS))
    trees, arrays, estimates = (f"{folder}/{name}" for name in ("trees", "arrays", "estimates"))
    import scipy.special  # noqa: F401 - a fixed cost, which would flatter the ratios

    prepare_process()
    start = time.perf_counter()
    if step == "trees":
        jobs.write_trees(task, trees)
    elif step == "simulate":
        jobs.write_arrays(task, trees, arrays)
    else:
        jobs.write_estimates(task, arrays, estimates, folder)
    Path(folder, "seconds").write_text(str(time.perf_counter() - start))


if __name__ == "__main__":
    job(*sys.argv[1:3], *map(int, sys.argv[3:]))
