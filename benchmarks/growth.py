"""How the time and memory of a study's steps grow. Run as a module, this file times one."""

import statistics
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

from benchmarks.measure import RHO, Bench, aim, command, data
from benchmarks.tables import publish
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.study.jobs import steps
from spacerloss.study.jobs.logs import prepare_process
from tests.study.workbench import planned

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
        row, peaks = [what], []
        for step in STEPS:
            # The two sizes take turns, so that a slow spell of the machine falls on both.
            rounds = [[measure(step, size) for size in sizes] for _ in range(3)]
            row.append(f"{statistics.median(grown[0] / base[0] for base, grown in rounds):.1f}×")
            peaks.append([peak for _, peak in rounds[0]])
        before, after = map(max, zip(*peaks, strict=True))
        aim(f"The largest job, with ten times the {what}", "500 MB", after <= 500)
        rows.append([*row, f"{before:.0f} to {after:.0f} MB"])
    names = ["Simulation", *(f"`{name}`" for name in ESTIMATORS)]
    publish("growth", ["Ten times the", *names, "Largest job"], rows)


def job(folder: str, step: str, sample_size: int, mean_length: int, replicates: int) -> None:
    """Run a study's jobs up to this step in a new folder, and time those of the step alone."""
    import scipy.special  # noqa: F401 - a fixed cost, which would flatter the ratios

    keys = {"sample_size": sample_size, "mean_length": mean_length, "replicates": replicates}
    timed = "estimate" if step in ESTIMATORS else "simulate_arrays"
    prepare_process()
    with tempfile.TemporaryDirectory(dir=folder) as place, chdir(place):
        ESTIMATORS.get(step, len)(data(sample_size, 2, mean_length))  # loading Numba is fixed too
        plan = planned(**keys, rho=RHO, estimators=step if step in ESTIMATORS else "equal_spacer")
        for name, jobs in plan.jobs.items():
            start = time.perf_counter()
            for one in jobs.values():
                getattr(steps, name)(one)
            if name == timed:
                break
        Path(folder, "seconds").write_text(str(time.perf_counter() - start))


if __name__ == "__main__":
    job(*sys.argv[1:3], *map(int, sys.argv[3:]))
