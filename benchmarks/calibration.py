"""The calibrated rate and the check of fit: on simulated arrays, on real ones, and their cost."""

import json
import os
import resource
import shutil
import subprocess
import textwrap
import time
from contextlib import suppress
from unittest.mock import patch

import numpy as np
import psutil

from benchmarks.measure import RHO, SPACERLOSS, Bench, aim, data
from benchmarks.species import CONDITIONS
from benchmarks.tables import ROOT, place, publish, say, share, span
from spacerloss import Batch
from spacerloss.common.numerals import number, p_value, with_interval
from spacerloss.inference.calibration import SIMULATIONS, Simulations
from spacerloss.inference.priors import priors
from spacerloss.inference.quote import quote
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import simulate_arrays

REPLICATES = 200
CASES = {"Single losses": {}, "5% miscalled": {"miscall": 0.05}} | {
    name: CONDITIONS[name] for name in ("Blocks of 2.7", "Long deletions", "Both, and miscalls")
}
# Other people's files, which are no part of the project: arrays, tree and options.
REAL = ROOT.parent / "shared" / "data"
SAMPLES = {
    "*Listeria*": ("species/listeria/minced", "species/listeria/tree.nwk"),
    "*Campylobacter*": ("species/campylobacter/minced", "species/campylobacter/tree.nwk"),
    "*M. bovis*": (
        "species/mbovis/spoligotypes.csv",
        "species/mbovis/tree.nwk",
        "--drop-unmatched",
    ),
    "*Listeria*, CRISPRCasdb": ("listeria", "listeria.nwk"),
    "*Salmonella*": ("salmonella/reports", "salmonella/parsnp.tree"),
}


def _calibrated(sample: Batch, count: int = SIMULATIONS) -> Simulations:
    return Simulations.of(sample, priors(sample, panel=False), np.random.default_rng(1), count)


def _on_tree_of(sample: Batch, replicates: int, **departures: float) -> Batch:
    trees = sample.trees.take(np.zeros(replicates, dtype=int))
    model = Model(rho=RHO, mean_length=30, **departures)
    return simulate_arrays(trees, np.random.default_rng(2), model)


def _cell(table: np.ndarray) -> str:
    rho, low, high = table / RHO
    return f"{np.nanmedian(rho):.2f} ({share(np.mean((low <= 1) & (high >= 1)))})"


def accuracy(bench: Bench) -> None:
    rows, alarms = {name: [name] for name in CASES}, []
    for strains in (10, 40):
        sample = data(strains, 1, 30)
        simulations = _calibrated(sample)
        for name, keys in CASES.items():
            batch = _on_tree_of(sample, REPLICATES, **keys)
            rates, fits = zip(*simulations.judge(batch), strict=True)
            ours = np.array([(one.rho, one.rho_low, one.rho_high) for one in rates]).T
            rows[name] += [_cell(quote(batch).table()[[0, 2, 3]]), _cell(ours)]
            alarms.append(np.mean([fit.fails for fit in fits]))
    rows["Both, and miscalls"][0] = "Long deletions, recombination, miscalls"
    header = ["", "Quote, 10 strains", "Calibrated", "Quote, 40 strains", "Calibrated"]
    publish("calibration", header, rows.values())

    # As in a user's run, the simulations are centred on arrays that are at the wrong tips.
    rng, rejected = np.random.default_rng(3), []
    samples = data(20, 4, 30)
    for row in range(len(samples)):
        batch = _on_tree_of(samples.between(row, row + 1), REPLICATES // 4, block_length=2.7)
        order = rng.random(batch.lengths.shape).argsort(1)
        batch = batch.slices(
            *(np.take_along_axis(x, order, 1) for x in (batch.starts, batch.lengths))
        )
        rejected += [fit.fails for _, fit in _calibrated(batch.between(0, 1)).judge(batch)]
    say(
        "wrong_tips",
        f"The check fails in {span(alarms)} of those data sets, and in {share(np.mean(rejected))} "
        "if the arrays of 20 strains are dealt to random tips.",
    )


def _arguments(arrays: str, tree: str, *options: str) -> list[object]:
    return [*SPACERLOSS, "estimate", REAL / arrays, "--tree", REAL / tree, "--calibrate", *options]


def _printed(arguments: list[object]) -> str:
    return subprocess.check_output(list(map(str, arguments)), encoding="utf-8")


def _rate(record: dict[str, float | None] | None) -> str:
    if record is None:
        return "–"
    ends = (
        np.inf if record[key] is None else record[key] for key in ("rho", "rho_low", "rho_high")
    )
    return with_interval(*ends, digits=2)


def real_loci(bench: Bench) -> None:
    if not REAL.is_dir():
        print(f"Skipped: there is no {REAL}.")
        return
    # One strain of this sample is in the folders of both strands.
    once = shutil.copytree(
        REAL / "staphylococcus",
        bench.folder / "staphylococcus",
        ignore=lambda folder, _: ["CP061030.fna"] if folder.endswith("neg_strand") else [],
    )
    rows = []
    for name, sample in (SAMPLES | {"*Staphylococcus*": (once, "staphylococcus.nwk")}).items():
        loci = json.loads(_printed(_arguments(*sample, "--json")))["loci"]
        for one in loci:
            fit, label = one["fit"], f"{name} {one['locus']}" if loci[1:] else name
            verdict = p_value(fit["p_value"]) if fit else "too few data"
            print(label, one["calibrated"], verdict, fit and fit["oddities"], flush=True)
            rates = _rate(one["quote"]), _rate(one["calibrated"])
            rows.append([label, one["strains"], *rates, verdict])
    publish("real_loci", ["Locus", "Strains", "Quote", "Calibrated", "p"], rows)


def _watched(arguments: list[object]) -> tuple[str, float, float]:
    """A command's short output, its wall time, and the peak MB of all its processes together."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen(list(map(str, arguments)), stdout=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            with suppress(psutil.Error):  # a process may end meanwhile
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(one.memory_info().rss for one in family))
            time.sleep(0.05)
        return process.stdout.read(), time.perf_counter() - start, peak / 1e6


def cost(bench: Bench) -> None:
    if not REAL.is_dir():
        print(f"Skipped: there is no {REAL}.")
        return
    first = _arguments(*SAMPLES["*Listeria*"], "--locus", "1", "--json")
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    output, wall, peak = _watched(first)
    used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    aim(f"The first Listeria locus took {wall:.0f} s", "at most 30 s on two cores", wall <= 30)
    aim(f"Its processes held {peak:.0f} MB", "at most 1 GB on two cores", peak <= 1000)
    records = [json.loads(one)["loci"][0] for one in (output, _printed([*first, "--seed", 2]))]
    rates = [record["calibrated"]["rho"] for record in records]
    print(*(record["fit"]["p_value"] for record in records), *rates, flush=True)
    aim("Two seeds", "within 5%", max(rates) <= 1.05 * min(rates))

    def seconds(strains: int, length: int) -> float:
        """For each spacer of the sample, in one process."""
        sample = data(strains, 1, length, rho=0.2)
        with patch.dict(os.environ, LOKY_MAX_CPU_COUNT="1"):
            start = time.process_time()
            _calibrated(sample)
        return (time.process_time() - start) / len(sample.spacers)

    _calibrated(data(5, 1, 20), 500)  # loads the libraries
    base, *grown = seconds(20, 30), seconds(200, 30), seconds(20, 300)
    aim("Ten times the strains or the length", "at most ten times the time", max(grown) <= base)
    say(
        "calibration_cost",
        f"A *Listeria* locus of 38 strains and 1,300 spacers takes {wall:.0f} s ({used:.0f} s of "
        f"processor time) and {peak:.0f} MB. Two seeds gave rates of {number(rates[0])} and "
        f"{number(rates[1])}. Compared with 20 strains of 30 spacers, ten times the strains take "
        f"{10 * grown[0] / base:.1f} times as long, and ten times the spacers "
        f"{10 * grown[1] / base:.1f} times.",
    )


def tutorial(bench: Bench) -> None:
    folder = ROOT / "examples" / "tutorial"
    arguments = ["estimate", folder / "genomes", "--tree", folder / "genomes.nwk", "--locus", "2"]
    paragraph = _printed([*SPACERLOSS, *arguments, "--calibrate"]).split("\n\n")[1]
    said = " ".join(paragraph.partition("Locus 2: ")[2].split())
    place("tutorial", textwrap.fill(said, 110, initial_indent="> ", subsequent_indent="> ") + "\n")
