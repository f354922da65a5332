"""How one job's time and memory grow. Run as a module, this file is that job."""

import sys
import time
from pathlib import Path

from benchmarks.measure import RHO, Bench, command, show
from spacerloss.estimators import ESTIMATORS
from spacerloss.study import jobs
from spacerloss.study.plugins import find_estimator
from spacerloss.study.settings import Setting, Task

STEPS = ("simulate", *ESTIMATORS)
# Sample size, mean length and replicates, before and after. 50,000 replicates are a default batch.
TENFOLD = {
    "replicates": ((3, 100, 50_000), (3, 100, 500_000)),
    "array length": ((10, 100, 5000), (10, 1000, 5000)),
    "leaves": ((10, 100, 5000), (100, 100, 5000)),
}


def growth(bench: Bench) -> None:
    def measure(size: tuple[int, int, int]) -> dict[str, tuple[float, float]]:
        result = {}
        for step in ("trees", *STEPS):
            arguments = [sys.executable, "-m", __name__, bench.folder, step, *size]
            runs = []
            for _ in range(1 if step == "trees" else 3):
                _, peak = command(arguments, Path(__file__).parents[1])
                runs.append((float((bench.folder / "seconds").read_text()), peak))
            result[step] = sorted(runs)[len(runs) // 2]
        return result

    for what, sizes in TENFOLD.items():
        base, grown = map(measure, sizes)
        for step in STEPS:
            slower, peak = grown[step][0] / base[step][0], grown[step][1]
            result = f"{slower:.1f}× the time; {base[step][1]:.0f} MB to {peak:.0f} MB"
            limit = 11 if what == "replicates" else 10
            if (what, step) == ("leaves", "frequency_spectrum"):
                limit = 100
            # Trees differ from block to block, so the largest of more blocks is a little larger.
            memory = 1.1 * base[step][1] if what == "replicates" else 1000
            show(
                f"10× the {what}: {step}",
                result,
                f"{limit}×, {memory:.0f} MB",
                slower <= limit and peak <= memory,
            )


def job(folder: str, step: str, sample_size: int, mean_length: int, replicates: int) -> None:
    setting = Setting(
        sample_size=sample_size,
        rho=RHO,
        theta=RHO * mean_length,
        mean_length=mean_length,
        gain_factor=1,
        block_length=1,
        tree_error=0,
        growth_rate=0,
        demography=None,
        tree=None,
    )
    task = Task(setting, 1, 0, replicates)
    trees, arrays, estimates = (f"{folder}/{name}" for name in ("trees", "arrays", "estimates"))
    start = time.perf_counter()
    if step == "trees":
        jobs.write_trees(task, trees)
    elif step == "simulate":
        jobs.write_arrays(task, trees, arrays)
    else:
        jobs.write_estimates([find_estimator(step, [])], arrays, estimates)
    Path(folder, "seconds").write_text(str(time.perf_counter() - start))


if __name__ == "__main__":
    job(*sys.argv[1:3], *map(int, sys.argv[3:]))
