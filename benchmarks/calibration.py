"""The quote and the check of fit: on simulated arrays, on real ones, and their cost."""

import json
import shutil
import subprocess
import textwrap
import time
import timeit
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import psutil

import spacerloss
from benchmarks.measure import RHO, SPACERLOSS, Bench, aim, data
from benchmarks.species import CONDITIONS
from benchmarks.tables import ROOT, place, publish, say, share, span
from spacerloss import Batch
from spacerloss.common.numerals import p_value, with_interval
from spacerloss.inference.calibration import SIMULATIONS, Simulations
from spacerloss.inference.estimators.robust_loss import robust_loss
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
            batch = data(strains, 1000, 30, **keys)
            rows[name] += [_cell(one(batch).table()[[0, 2, 3]]) for one in (quote, robust_loss)]
            judged = simulations.judge(_on_tree_of(sample, REPLICATES, **keys))
            alarms.append(np.mean([fit.fails for _, fit in judged]))
    rows["Both, and miscalls"][0] = "Long deletions, recombination, miscalls"
    header = ["", "Quote, 10 strains", "`robust_loss`", "Quote, 40 strains", "`robust_loss`"]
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
    if record is None or record["rho_low"] is None:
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
            rates = _rate(one["quote"]), _rate(one["estimates"]["robust_loss"])
            rows.append([label, one["strains"], *rates, verdict])
    publish("real_loci", ["Locus", "Strains", "Quote", "`robust_loss`", "p"], rows)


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
    _, wall, peak = min((_watched(first) for _ in range(3)), key=lambda one: one[1])
    aim(f"--calibrate on the first Listeria locus took {wall:.1f} s", "at most 6 s", wall <= 6)
    aim(f"It held {peak:.0f} MB", "at most 400 MB", peak <= 400)

    arrays, tree = (REAL / path for path in SAMPLES["*Listeria*"])
    with warnings.catch_warnings(action="ignore"):
        given = spacerloss.parse_tree(tree.read_text())
        locus = spacerloss.read_arrays(arrays, given)[0]
        once = _least_seconds(lambda: spacerloss.estimate(given, locus), 20)
    aim(f"The quote of that locus took {1000 * once:.0f} ms", "at most 20 ms", once <= 0.02)
    batch = data(24, 1000, 30, block_length=2.7, miscall=0.01)
    ours, plain = (
        _least_seconds(lambda one=one: one(replace(batch)), 3) for one in (quote, robust_loss)
    )
    aim(f"In a study it took {ours / plain:.1f} times robust_loss", "at most 3", ours <= 3 * plain)
    say(
        "calibration_cost",
        f"A *Listeria* locus of 38 strains and 1,300 spacers takes {wall:.1f} s and {peak:.0f} MB "
        f"with `--calibrate`. Its quote alone takes {1000 * once:.0f} ms in Python. In a study, "
        f"the quote takes {ours / plain:.1f} times as long as `robust_loss`.",
    )


def _least_seconds(work: Callable[[], object], repeats: int) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeats))


def tutorial(bench: Bench) -> None:
    folder = ROOT / "examples" / "tutorial"
    arguments = ["estimate", folder / "genomes", "--tree", folder / "genomes.nwk", "--locus", "2"]
    paragraph = _printed([*SPACERLOSS, *arguments, "--calibrate"]).split("\n\n")[1]
    said = " ".join(paragraph.partition("Locus 2: ")[2].split())
    place("tutorial", textwrap.fill(said, 110, initial_indent="> ", subsequent_indent="> ") + "\n")
