"""Beside panicmage and SpacerPlacer, on the same data sets. Without the peer, a part is skipped."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import RATIO, RHO, Bench, data, faster, seconds
from benchmarks.tables import publish
from spacerloss import Batch
from spacerloss.estimators import ESTIMATORS
from spacerloss.estimators.frequency_spectrum import fit_spectrum
from spacerloss.formats.simulated import write_simulated
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import simulate_arrays
from spacerloss.study.results.summary import summarise

DRIVER = Path(__file__).with_name("spacerplacer_driver.py")
FAULTS = {
    "clean": {},
    "blocks of 2.7": {"block_length": 2.7},
    "1% miscalls": {"miscall": 0.01},
    "10% truncation": {"truncation": 0.1},
    "5% transfer": {"transfer": 0.05},
    "10% ectopic gains": {"ectopic": 0.1},
}


def written(batch: Batch, count: int, folder: Path) -> list[Path]:
    folders = [folder / str(index) for index in range(count)]
    for target, (tree, arrays) in zip(folders, batch, strict=False):
        write_simulated(target, tree, arrays)
    return folders


def panicmage(bench: Bench) -> None:
    """Both sides start from the tree and the spectrum. Ours also finds the interval."""
    if not bench.panicmage:
        return print("Skipped: give --panicmage.")
    rows = []
    # The batches are the blocks that the workflow uses at these sizes.
    sizes = ((2, 1000, 50, 500), (3, 1000, 50, 500), (100, 250, 20, 10), (300, 50, 5, 50))
    for n, block, fits, target in sizes:
        batch = data(n, block, 100)
        ours = seconds(partial(fit_spectrum, batch.trees, batch.spectrum())) / block
        arguments = [bench.panicmage, *f"tree.nwk spectrum.txt {n} -z -b -n -d".split()]
        fit = partial(subprocess.run, arguments, capture_output=True, check=True)
        folders = written(batch, fits, bench.folder / str(n))
        theirs = float(np.mean([seconds(partial(fit, cwd=folder), 1) for folder in folders]))
        rows.append(faster(f"Spectrum fit, n = {n}", ours, theirs, target))
    return publish("panicmage", RATIO, rows)


def _drive(bench: Bench, job: str, batch: Batch, count: int, name: str) -> list[dict[str, float]]:
    folder = bench.folder / name
    folders, output = written(batch, count, folder), folder / "answers.json"
    driver = [bench.spacerplacer_python, "-Wignore", DRIVER, bench.spacerplacer]
    subprocess.run([*driver, job, output, *folders], check=True, cwd=folder)
    return json.loads(output.read_text())


def spacerplacer(bench: Bench) -> None:
    if not bench.spacerplacer:
        return print("Skipped: give --spacerplacer.")
    rows, rng = [], np.random.default_rng(1)

    def theirs(job: str, batch: Batch, count: int) -> float:
        answers = _drive(bench, job, batch, count, str(len(rows)))
        return float(np.mean([answer["seconds"] for answer in answers]))

    blocks = Model(rho=RHO, mean_length=30, block_length=2.7)
    for work, job, n, model in (
        ("single losses", "simulate", 3, Model(rho=RHO, mean_length=100)),
        ("single losses", "simulate", 10, Model(rho=RHO, mean_length=100)),
        ("blocks (theirs event by event)", "block_events", 10, blocks),
        ("blocks (theirs in one step a branch)", "block_branches", 10, blocks),
    ):
        batch = data(n, 1000, 1)
        ours = seconds(partial(simulate_arrays, batch.trees, rng, model)) / len(batch)
        work = f"Simulating {work}, n = {n}, θ/ρ = {model.mean_length}"
        rows.append(faster(work, ours, theirs(job, batch, 200), 50))

    for n in (10, 50):
        batch = data(n, 500, 30)
        peer = theirs("estimate", batch, 15)
        for name, target in (("proven_loss", 1000), ("robust_loss", 100)):
            # A new slice each time, since a batch's trials are kept while it lives.
            ours = seconds(lambda b=batch, fit=ESTIMATORS[name]: fit(b.between(0, len(b))))
            rows.append(faster(f"`{name}`, n = {n}, θ/ρ = 30", ours / len(batch), peer, target))
    return publish("spacerplacer", RATIO, rows)


def accuracy(bench: Bench) -> None:
    if not bench.spacerplacer:
        return print("Skipped: give --spacerplacer.")
    ours, rho, count = ("robust_loss", "proven_loss", "presence_pattern"), 0.1, 80

    def cell(rho_hat: np.ndarray) -> str:
        row = summarise(rho, rho_hat, rho_hat, rho_hat)
        lacking = row["undefined"] + row["infinite"]
        return f"{row['q50']:.2f} ({row['rmse']:.2f})" + f", {lacking} not finite" * bool(lacking)

    batches = [data(20, count, 30, rho, **keys) for keys in FAULTS.values()]
    with ThreadPoolExecutor(2) as pool:
        jobs = [
            pool.submit(_drive, bench, "estimate", b, count, str(i)) for i, b in enumerate(batches)
        ]
    rows = []
    for name, batch, job in zip(FAULTS, batches, jobs, strict=True):
        rates = [ESTIMATORS[estimator](batch).rho for estimator in ours]
        rates += [np.array([one[key] for one in job.result()]) for key in ("independent", "block")]
        rows.append([name, *map(cell, rates)])
    peer = ("SpacerPlacer, single losses", "SpacerPlacer, blocks")
    return publish("accuracy", ["", *(f"`{name}`" for name in ours), *peer], rows)
