"""`robust_loss` and the comparisons under what whole species show."""

from dataclasses import replace

import numpy as np

from benchmarks.measure import Bench, data
from benchmarks.tables import publish, share
from spacerloss.estimators.robust_loss import robust_loss
from spacerloss.evidence.screening import screen
from spacerloss.fitting.deletions import fit_deletions
from spacerloss.hypotheses import LEVEL, classes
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


def _centre(estimate: np.ndarray, low: np.ndarray, high: np.ndarray, truth: float) -> str:
    """A missing interval does not cover."""
    covered = np.mean((low <= truth) & (truth <= high))
    return f"{np.nanmedian(estimate) / truth:.2f} ({share(covered)})"


def _rate(n: int, rho: float, length: float, *, complete: bool, **departures: float) -> str:
    fit = robust_loss(data(n, REPLICATES, length, rho, **departures), complete=complete)
    return _centre(*fit.table()[[0, 2, 3]], rho)


def species(bench: Bench) -> None:
    rows = [
        [
            "{}, {}, {}".format(*design),
            *(_rate(*design, complete=True, **keys) for keys in CONDITIONS.values()),
            _rate(*design, complete=False, **LONG),
        ]
        for design in DESIGNS
    ]
    publish("species", ["n, ρ, θ/ρ", *CONDITIONS, "Long deletions, not known to be whole"], rows)

    doses = (0.01, 0.03, 0.05)
    rows = [
        [f"{n} strains", *(_rate(n, 0.5, 30, complete=False, miscall=dose) for dose in doses)]
        for n in (10, 50)
    ]
    publish("miscalls", ["", *(f"{dose:.0%} miscalled" for dose in doses)], rows)


def deletions(bench: Bench) -> None:
    long = 1 / ((1 - LONG["long_share"]) / LONG["block_length"] + LONG["long_share"] / LONG_BLOCK)
    rows = []
    for name, keys, mean in (
        ("Single losses", {}, 1),
        ("Blocks of 2.7", BLOCKS, 2.7),
        ("Long deletions", LONG, long),
    ):
        batch, row = data(40, REPLICATES, 30, 0.5, **keys), [name]
        for read in (batch.completed(), batch):
            found = fit_deletions(screen(read).evidence)
            row += [_centre(*found.mean_length, mean), _centre(*found.rate, 0.5 / mean)]
        rows.append(row)
    header = ["", "Mean length", "Rate", "Mean length, not known to be whole", "Rate, the same"]
    publish("deletions", header, rows)


def levels(bench: Bench) -> None:
    """Each comparison on the same 1,000 trees of 24 strains, with one rate and with two."""

    def row(tree_error: float = 0, other: float = 1, **departures: float) -> list[str]:
        rng = np.random.default_rng(1)
        trees = draw_trees(24, 1000, rng)
        models = (Model(rho=rho, mean_length=30, **departures) for rho in (0.6, 0.6 * other))
        loci = [simulate_arrays(trees, rng, model) for model in models]
        stated = trees.with_error(tree_error, rng)
        one, two = (replace(batch, trees=stated) for batch in loci)
        found = (
            classes.between_sides(one),
            classes.trailer_against_rest(one, 5),
            classes.short_against_long(one),
            classes.between_loci(one, two),
        )
        return [share(np.mean(result.p_value <= LEVEL), 1) for result in found]

    header = ["Sides of the root", "Trailer", "Branch length", "Two loci"]
    level = {"Single losses": {}} | dict(list(CONDITIONS.items())[:3])
    level |= {
        "1% miscalls, 10% cut short": {"miscall": 0.01, "truncation": 0.1},
        "`tree_error` 0.5": {"tree_error": 0.5},
    }
    publish("levels", ["One rate, with", *header], [[k, *row(**v)] for k, v in level.items()])

    effects = {
        "One side of the root 2 times as fast": (0, {"clade_factor": 2}),
        "One side 4 times as fast": (0, {"clade_factor": 4}),
        "One side 10 times as fast": (0, {"clade_factor": 10}),
        "The last five spacers 10 times as slow": (1, {"trailer_factor": 0.1}),
        "One locus 2 times as fast": (3, {"other": 2}),
    }
    rows = [
        [name, row(**keys)[column], row(**keys, **BLOCKS)[column]]
        for name, (column, keys) in effects.items()
    ]
    publish("power", ["", "Single losses", "Blocks of 2.7"], rows)
