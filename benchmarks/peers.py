"""Beside panicmage and SpacerPlacer, on the same data sets. Without the peer, a part is skipped."""

import json
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np
import yaml

from benchmarks.charts import MEDIAN, Panel, chart
from benchmarks.measure import RATIO, RHO, SPACERLOSS, Bench, data, faster, seconds
from benchmarks.tables import publish, say, span
from spacerloss import Batch
from spacerloss.inference.estimators import ESTIMATORS
from spacerloss.inference.estimators.frequency_spectrum import fit_spectrum
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import simulate_arrays
from spacerloss.model.simulated import write_simulated
from spacerloss.study import shipped
from spacerloss.study.config.fields import read_yaml
from spacerloss.study.jobs.logs import prepare_process
from spacerloss.study.results.measures import finite
from spacerloss.study.results.rows import Row, read_rows

DRIVER = Path(__file__).with_name("spacerplacer_driver.py")
_ROUNDS = 5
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
    # The batches are the chunks that the workflow uses at these sizes.
    sizes = ((2, 1000, 50, 500), (3, 1000, 50, 500), (100, 250, 20, 10), (300, 50, 5, 50))
    for n, chunk, fits, target in sizes:
        batch = data(n, chunk, 100)
        ours = seconds(partial(fit_spectrum, batch.trees, batch.spectrum())) / chunk
        arguments = [bench.panicmage, *f"tree.nwk spectrum.txt {n} -z -b -n -d".split()]
        fit = partial(subprocess.run, arguments, capture_output=True, check=True)
        folders = written(batch, fits, bench.folder / str(n))
        theirs = float(np.mean([seconds(partial(fit, cwd=folder), 1) for folder in folders]))
        rows.append(faster(f"Spectrum fit, n = {n}", ours, theirs, target))
    return publish("panicmage", RATIO, rows)


def _drive(
    bench: Bench, job: str, batch: Batch, count: int, folder: Path
) -> list[dict[str, float]]:
    folders, output = written(batch, count, folder), folder / "answers.json"
    driver = [bench.spacerplacer_python, "-Wignore", DRIVER, bench.spacerplacer]
    subprocess.run([*driver, job, output, *folders], check=True, cwd=folder)
    return json.loads(output.read_text())


def _fit_as_a_job_does(estimator: str, batch: Batch) -> None:
    for part in batch.parts():
        ESTIMATORS[estimator](part)


def spacerplacer(bench: Bench) -> None:
    if not bench.spacerplacer:
        return print("Skipped: give --spacerplacer.")
    prepare_process()
    rows, rng = [], np.random.default_rng(1)

    def in_turns(job: str, theirs: Batch, count: int, *ours: Callable[[], object]) -> list[float]:
        """Mean seconds for a data set, theirs first. Slow spells of the machine fall on both."""
        rounds = []
        for _ in range(_ROUNDS):
            before = [seconds(work, 3) for work in ours]
            answers = _drive(bench, job, theirs, count, Path(tempfile.mkdtemp(dir=bench.folder)))
            own = np.mean([before, [seconds(work, 3) for work in ours]], 0) / len(theirs)
            rounds.append([np.mean([answer["seconds"] for answer in answers]), *own])
        return np.mean(rounds, 0).tolist()

    blocks = Model(rho=RHO, mean_length=30, block_length=2.7)
    for work, job, n, model in (
        ("single losses", "simulate", 3, Model(rho=RHO, mean_length=100)),
        ("single losses", "simulate", 10, Model(rho=RHO, mean_length=100)),
        ("blocks (theirs event by event)", "block_events", 10, blocks),
        ("blocks (theirs in one step a branch)", "block_branches", 10, blocks),
    ):
        batch = data(n, 1000, 1)
        peer, ours = in_turns(job, batch, 200, partial(simulate_arrays, batch.trees, rng, model))
        work = f"Simulating {work}, n = {n}, θ/ρ = {model.mean_length}"
        rows.append(faster(work, ours, peer, 50 if model.block_length == 1 else 300))

    for n, target in ((10, 6000), (50, 6000)):
        batch = data(n, 1000 if n == 10 else 500, 30)  # a chunk of the workflow
        targets = {"proven_loss": 1000, "robust_loss": target}
        fits = (partial(_fit_as_a_job_does, name, batch) for name in targets)
        peer, *own = in_turns("estimate", batch, 15, *fits)
        for (name, least), ours in zip(targets.items(), own, strict=True):
            rows.append(faster(f"`{name}`, n = {n}, θ/ρ = 30", ours, peer, least))
    return publish("spacerplacer", RATIO, rows)


def _study(bench: Bench, peer: str, starts_it: list[Path], **keys: object) -> Path:
    """Run the shipped experiment of a peer through its adapter, as a user would."""
    shipped.copy(peer, bench.folder)
    file = bench.folder / f"{peer}.yaml"
    config = read_yaml(file)
    *ours, theirs = config["estimators"]
    program = shlex.join(map(str, starts_it))
    theirs["command"] = re.sub(rf"(?<= ){peer}\b", lambda _: program, theirs["command"])
    theirs["options"] = keys.pop("options", {})
    config |= keys | {"estimators": [*keys.get("estimators", ours), theirs]}
    file.write_text(yaml.safe_dump(config, sort_keys=False))
    subprocess.run([*SPACERLOSS, "run", file], cwd=bench.folder, check=True)
    return bench.folder / "results" / peer


def _summary(results: Path) -> list[Row]:
    rows = read_rows(results / "summary.tsv")
    if lacking := [row for row in rows if finite(row) < row["replicates"]]:
        sys.exit(f"The page says that every estimate is finite, but see {lacking}.")
    return rows


def _beside_panicmage(results: Path) -> None:
    rows = _summary(results)
    ours, theirs = (
        [row for row in rows if (row["estimator"] == "panicmage") == peer] for peer in (False, True)
    )
    medians, errors = (
        [span((row[key] for row in own), ".2f") for own in (ours, theirs)]
        for key in ("q50", "rmse")
    )
    say(
        "accuracy_panicmage",
        f"The median of estimate over truth is {medians[0]} for ours and {medians[1]} for "
        f"panicmage. The root mean squared errors are {errors[0]} and {errors[1]}.",
    )


def accuracy(bench: Bench) -> None:
    if bench.panicmage:
        _beside_panicmage(_study(bench, "panicmage", [bench.panicmage]))
    else:
        print("panicmage is skipped: give --panicmage.")
    if not bench.spacerplacer:
        return print("SpacerPlacer is skipped: give --spacerplacer.")
    results = _study(
        bench,
        "spacerplacer",
        [bench.spacerplacer_python, bench.spacerplacer / "spacerplacer.py"],
        options={"model": ["single", "blocks"]},
        estimators=["robust_loss", "proven_loss", "presence_pattern"],
        scenarios=FAULTS,
        replicates=25,
        sample_size=10,
        rho=0.1,
    )
    rows = {
        scenario: {row["estimator"]: (row["q50"], row["rmse"]) for row in own}
        for scenario, own in groupby(_summary(results), lambda row: row["scenario"])
    }
    return chart("spacerplacer", (MEDIAN, Panel("Root mean squared error", share=False)), rows)
