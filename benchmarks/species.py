"""`robust_loss` and the comparisons under what whole species show."""

from dataclasses import replace

import numpy as np

from benchmarks.charts import COVERAGE, MEDIAN, Panel, chart
from benchmarks.measure import Bench, data
from spacerloss.inference import comparisons, tuning
from spacerloss.inference.blocks import fit_deletions
from spacerloss.inference.estimators.robust_loss import robust_loss
from spacerloss.inference.evidence.screening import screen
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.parameters import LONG_BLOCK, Model
from spacerloss.model.simulate import simulate_arrays

REPLICATES = 400
BLOCKS = {"block_length": 2.7}
LONG = {"block_length": 1.3, "long_share": 0.6}
CONDITIONS = {
    "Blocks of 2.7": BLOCKS,
    "Long deletions": LONG,
    "Recombination": BLOCKS | {"recombination": 0.3},
    "Both, and miscalls": LONG | {"recombination": 0.3, "miscall": 0.005},
}
# Strains, ρ and θ/ρ. The rules were developed on the first three.
DESIGNS = ((40, 0.5, 30), (40, 2, 30), (80, 5, 6), (12, 1, 20), (20, 0.3, 80), (150, 1, 12))


def _centre(
    estimate: np.ndarray, low: np.ndarray, high: np.ndarray, truth: float
) -> tuple[float, float]:
    """The median over the truth, and the coverage. A missing interval does not cover."""
    return np.nanmedian(estimate) / truth, np.mean((low <= truth) & (truth <= high))


def _rate(
    n: int, rho: float, length: float, *, complete: bool, **departures: float
) -> tuple[float, float]:
    fit = robust_loss(data(n, REPLICATES, length, rho, **departures), complete=complete)
    return _centre(*fit.table()[[0, 2, 3]], rho)


def species(bench: Bench) -> None:
    cases = {name: keys | {"complete": True} for name, keys in CONDITIONS.items()}
    cases["Long deletions,\nnot known to be whole"] = LONG | {"complete": False}
    design = "{} strains, ρ = {}, {} spacers"
    rows = {
        name: {design.format(*one): _rate(*one, **keys) for one in DESIGNS}
        for name, keys in cases.items()
    }
    chart("species", [MEDIAN, COVERAGE], rows)


def deletions(bench: Bench) -> None:
    long = 1 / ((1 - LONG["long_share"]) / LONG["block_length"] + LONG["long_share"] / LONG_BLOCK)
    rows = {}
    for name, keys, mean in (
        ("Single losses", {}, 1),
        ("Blocks of 2.7", BLOCKS, 2.7),
        ("Long deletions", LONG, long),
    ):
        batch = data(40, REPLICATES, 30, 0.5, **keys)
        for label, read in ((name, batch.completed()), (f"{name}, not known to be whole", batch)):
            found = fit_deletions(screen(read).evidence)
            rows[label] = {
                "Rate of deletions": _centre(*found.rate, 0.5 / mean),
                "Their mean length": _centre(*found.mean_length, mean),
            }
    chart("deletions", [MEDIAN, COVERAGE], rows)


def _rejected(tree_error: float = 0, other: float = 1, **departures: float) -> dict[str, float]:
    """Each comparison on the same 1,000 trees of 24 strains. `other` multiplies a second locus."""
    rng = np.random.default_rng(1)
    trees = draw_trees(24, 1000, rng)
    models = (Model(rho=rho, mean_length=30, **departures) for rho in (0.6, 0.6 * other))
    loci = [simulate_arrays(trees, rng, model) for model in models]
    stated = trees.with_error(tree_error, rng)
    one, two = (replace(batch, trees=stated) for batch in loci)
    found = {
        "Two clades": comparisons.between_sides(one),
        "Trailer and the rest": comparisons.trailer_against_rest(one, 5),
        "Short and long branches": comparisons.short_against_long(one),
        "Two loci": comparisons.second_against_first(replace(one, second_locus=two)),
    }
    p_values = {name: result.p_value for name, result in found.items()}
    return {name: np.mean(p <= tuning.SIGNIFICANCE_LEVEL) for name, p in p_values.items()}


def levels(bench: Bench) -> None:
    losses = {"Single losses": {}, "Blocks of 2.7": BLOCKS}
    one_rate = losses | {name: CONDITIONS[name] for name in ("Long deletions", "Recombination")}
    one_rate["1% miscalls, 10% cut short"] = {"miscall": 0.01, "truncation": 0.1}
    one_rate["Wrong branch lengths (tree_error 0.5)"] = {"tree_error": 0.5}
    rows = {
        name: {test: [value] for test, value in _rejected(**keys).items()}
        for name, keys in one_rate.items()
    }
    alarms = Panel(
        "Data sets with p ≤ 0.05, though there is one rate", tuning.SIGNIFICANCE_LEVEL, (0, 0.2)
    )
    chart("false_alarms", [alarms], rows)

    effects = {
        "One clade 2 times as fast": ("Two clades", {"clade_factor": 2}),
        "One clade 4 times as fast": ("Two clades", {"clade_factor": 4}),
        "One clade 10 times as fast": ("Two clades", {"clade_factor": 10}),
        "The last five spacers 10 times as slow": ("Trailer and the rest", {"trailer_factor": 0.1}),
        "One locus 2 times as fast": ("Two loci", {"other": 2}),
    }
    rows = {
        name: {loss: [_rejected(**keys, **more)[test]] for loss, more in losses.items()}
        for name, (test, keys) in effects.items()
    }
    chart("power", [Panel("Data sets in which the difference is found (p ≤ 0.05)")], rows)
