"""Beside panicmage and SpacerPlacer, on the same data sets."""

import json
import subprocess
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import RHO, Bench, data, faster, seconds, show
from spacerloss import Batch
from spacerloss.estimators import ESTIMATORS
from spacerloss.estimators.frequency_spectrum import fit_spectrum
from spacerloss.formats.simulated import write_simulated
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import simulate_arrays
from spacerloss.study.results.summary import summarise

DRIVER = Path(__file__).with_name("spacerplacer_driver.py")


def written(batch: Batch, count: int, folder: Path) -> list[Path]:
    folders = [folder / str(index) for index in range(count)]
    for target, (tree, arrays) in zip(folders, batch, strict=False):
        write_simulated(target, tree, arrays)
    return folders


def spectrum(bench: Bench) -> None:
    """Both sides start from the tree and the spectrum. Ours also finds the interval."""
    # The batches are the blocks that the workflow uses at these sizes.
    for n, block, fits, target in (
        (2, 1000, 50, 500),
        (3, 1000, 50, 500),
        (100, 250, 20, 10),
        (300, 50, 5, 50),
    ):
        batch = data(n, block, 100)
        ours = seconds(partial(fit_spectrum, batch.trees, batch.spectrum())) / block
        theirs = None
        if bench.panicmage:
            arguments = [
                bench.panicmage,
                "tree.nwk",
                "spectrum.txt",
                str(n),
                "-z",
                "-b",
                "-n",
                "-d",
            ]
            fit = partial(subprocess.run, arguments, capture_output=True, check=True)
            folders = written(batch, fits, bench.folder / str(n))
            theirs = float(np.mean([seconds(partial(fit, cwd=folder), 1) for folder in folders]))
        faster(f"Spectrum fit, n = {n}", ours, theirs, target)


def spacerplacer(bench: Bench) -> None:
    def drive(job: str, folders: list[Path]) -> list[dict[str, float]] | None:
        if not (bench.spacerplacer and bench.spacerplacer_python):
            return None
        output = bench.folder / "answers.json"
        arguments = [
            bench.spacerplacer_python,
            "-Wignore",
            DRIVER,
            bench.spacerplacer,
            job,
            output,
            *folders,
        ]
        subprocess.run(arguments, check=True, cwd=bench.folder)
        return json.loads(output.read_text())

    def mean_time(answers: list[dict[str, float]] | None) -> float | None:
        return float(np.mean([answer["seconds"] for answer in answers])) if answers else None

    for n in (3, 10):
        batch, rng = data(n, 1000, 100), np.random.default_rng(1)
        ours = (
            seconds(partial(simulate_arrays, batch.trees, rng, Model(rho=RHO, mean_length=100)))
            / 1000
        )
        answers = drive("simulate", written(batch, 200, bench.folder / f"trees{n}"))
        faster(f"Simulating arrays, n = {n}", ours, mean_time(answers), 50)

    batch = data(10, 1000, 30)
    ours = seconds(lambda: ESTIMATORS["proven_loss"](batch.between(0, 1000))) / 1000
    answers = drive("estimate", written(batch, 200, bench.folder / "arrays"))
    faster("proven_loss with its interval, n = 10", ours, mean_time(answers), 1000)

    rates = {name: estimator(batch.between(0, 200)).rho for name, estimator in ESTIMATORS.items()}
    if answers:
        rates["SpacerPlacer, independent loss"] = np.array([answer["rho"] for answer in answers])
    for name, rho_hat in rates.items():
        row = summarise(RHO, rho_hat, rho_hat, rho_hat)
        finite = row["replicates"] - row["undefined"] - row["infinite"]
        error = f"RMSE {row['rmse']:.3f} ± {row['rmse_mcse']:.3f}"
        show(f"Accuracy, {name}", f"{finite} of 200 finite, median {row['q50']:.3f}, {error}")
