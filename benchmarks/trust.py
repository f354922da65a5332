"""How far the warnings, fallbacks and tests of `spacerloss estimate` can be trusted."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.measure import RHO, Bench, data
from benchmarks.tables import publish, share
from spacerloss.analysis.dataset import Dataset
from spacerloss.analysis.quote import FEWEST_EVENTS
from spacerloss.analysis.suspects import find_suspects
from spacerloss.estimators import ESTIMATORS
from spacerloss.hypotheses import LEVEL
from spacerloss.hypotheses.block_check import check_blocks

BLOCKS = {"block_length": 2.7}


def _false_alarms(n: int, rho: float, block_length: float) -> str:
    found = Counter[str]()
    for tree, arrays in data(n, 500, 30, rho, block_length=block_length):
        named = find_suspects(Dataset(tree, arrays))
        found.update(any=bool(named), aside=any(one.set_aside for one in named))
    return f"{found['any'] / 500:.1%} ({found['aside'] / 500:.1%})"


def suspects(bench: Bench) -> None:
    designs = [(n, rho) for n in (10, 50) for rho in (0.1, 0.5)]
    with ProcessPoolExecutor() as pool:
        rows = [
            [name, *pool.map(_false_alarms, *zip(*designs, strict=True), [length] * 4)]
            for name, length in (("Single losses", 1), ("Blocks of 2.7", 2.7))
        ]
    publish("suspects", ["", *(f"n = {n}, ρ = {rho}" for n, rho in designs)], rows)


def few_losses(bench: Bench) -> None:
    """Among the data sets in which `robust_loss` finds too few events, who lands near the truth."""
    names, rows = ("robust_loss", "proven_loss", "presence_pattern"), []
    for n, rho, mean_length in ((2, 0.5, 30), (4, 0.5, 12), (10, 0.5, 5), (10, 0.02, 30)):
        batch = data(n, 2000, mean_length, rho, **BLOCKS)
        fits = [ESTIMATORS[name](batch) for name in names]
        few = fits[0].evidence["loss_events"] < FEWEST_EVENTS
        near = [np.mean((fit.rho[few] > rho / 2) & (fit.rho[few] < 2 * rho)) for fit in fits]
        rows.append([f"n = {n}, ρ = {rho}, θ/ρ = {mean_length}", *map(share, [few.mean(), *near])])
    publish("few", ["Design", "Too few events", *(f"`{name}`" for name in names)], rows)


def model_check(bench: Bench) -> None:
    """A data set that cannot be checked counts as neither rejected nor covered."""
    rows = []
    for block_length in (1, 1.5, 2.7):
        batch = data(10, 500, 30, block_length=block_length)
        each = [batch.between(index, index + 1) for index in range(len(batch))]
        with ProcessPoolExecutor() as pool:
            results = pool.map(check_blocks, each, np.random.default_rng(2).spawn(len(each)))
        checks, plain = [check for check in results if check], ESTIMATORS["proven_loss"](batch)
        shares = (
            sum(check.p_value <= LEVEL for check in checks) / len(batch),
            sum(check.rho_low <= RHO <= check.rho_high for check in checks) / len(batch),
            np.mean((plain.rho_low <= RHO) & (plain.rho_high >= RHO)),
        )
        median = np.median([check.block_length or np.inf for check in checks])
        rows.append([block_length, len(checks), f"{median:.2f}", *(share(x, 1) for x in shares)])
    header = ["True block length", "Checked", "Median estimate", "Rejected at 5%"]
    publish("model_check", [*header, "Coverage, allowing for blocks", "Coverage, plain"], rows)
