"""How far the warnings, fallbacks and tests of `spacerloss estimate` can be trusted."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from benchmarks.measure import RHO, Bench, data
from benchmarks.tables import publish, say, share, span
from spacerloss.inference import tuning
from spacerloss.inference.blocks import check_blocks
from spacerloss.inference.quote import quote
from spacerloss.observed.analysis.dataset import Dataset
from spacerloss.observed.analysis.suspects import find_suspects

BLOCKS = {"block_length": 2.7}


def _false_alarms(n: int, rho: float, block_length: float) -> tuple[float, float]:
    found = Counter[str]()
    for tree, arrays in data(n, 500, 30, rho, block_length=block_length):
        named = find_suspects(Dataset(tree, arrays))
        found.update(any=bool(named), aside=any(one.set_aside for one in named))
    return found["any"] / 500, found["aside"] / 500


def suspects(bench: Bench) -> None:
    designs = product((10, 50), (0.1, 0.5), (1, 2.7))
    with ProcessPoolExecutor() as pool:
        named, aside = zip(*pool.map(_false_alarms, *zip(*designs, strict=True)), strict=True)
    say(
        "suspects",
        f"Of faultless data sets, {span(named, '.1%')} have a suspect, and at most "
        f"{max(aside):.1%} have anything set aside.",
    )


def quotes(bench: Bench) -> None:
    """The coverage of the quote among few strains. A data set with no interval is not covered."""
    designs, rows = ((0.1, 20), (0.5, 8), (0.5, 30), (2, 30)), []
    for n in (4, 6, 10):
        cells = []
        for gain_factor in (0.25, 1, 4):
            covered = []
            for rho, mean_length in designs:
                fit = quote(data(n, 2000, mean_length, rho, gain_factor=gain_factor, **BLOCKS))
                low, high = fit.table()[2:4]
                covered.append(np.mean((low <= rho) & (rho <= high)))
            cells.append(span(covered))
        rows.append([f"{n} strains", *cells])
    publish("quote", ["", "Gain rate falls fourfold", "Stays", "Rises fourfold"], rows)


def _block_checks(block_length: float) -> tuple[float, float]:
    """The shares rejected and covered. A data set that cannot be checked counts as neither."""
    batch = data(10, 500, 30, block_length=block_length)
    each = [batch.between(index, index + 1) for index in range(len(batch))]
    with ProcessPoolExecutor() as pool:
        results = pool.map(check_blocks, each, np.random.default_rng(2).spawn(len(each)))
    checks = [check for check in results if check]
    return (
        sum(check.p_value <= tuning.SIGNIFICANCE_LEVEL for check in checks) / len(batch),
        sum(check.rho_low <= RHO <= check.rho_high for check in checks) / len(batch),
    )


def model_check(bench: Bench) -> None:
    rejected, covered = zip(*map(_block_checks, (1, 1.5, 2.7)), strict=True)
    single, short, usual = map(share, rejected)
    say(
        "model_check",
        f"`--check-model` finds blocks of 1.5 spacers in {short} of data sets, and blocks of 2.7 "
        f"in {usual}. It gives a false alarm in {single}. Its interval has a coverage of "
        f"{span(covered)}.",
    )
