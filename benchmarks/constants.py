"""What halving and doubling each tuned constant does.

Each section of `inference/tuning.py` has conditions, and a loss for each of their data sets. All
values meet the same data sets, so a difference is judged against its paired standard error. Run as
a module, this tries chosen values: `python -m benchmarks.constants --seed 2 MOST_SURPRISE=3`.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import click
import numpy as np
import yaml

from benchmarks import history, species
from benchmarks.measure import Bench
from benchmarks.tables import ROOT
from spacerloss import Batch, Estimate
from spacerloss.inference import comparisons, tuning
from spacerloss.inference.blocks import check_blocks
from spacerloss.inference.estimators.robust_loss import robust_loss
from spacerloss.inference.evidence.screening import screen
from spacerloss.inference.history.inferred import infer_tree
from spacerloss.inference.quote import quote, too_few
from spacerloss.model.coalescent import draw_trees
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import simulate_arrays
from spacerloss.observed.analysis.dataset import put_on_tree
from spacerloss.observed.curation.loci import Locus

CLEAR = 2.5  # standard errors that make a difference clear
LEAST_LOSS = 0.05  # changes are shares of the mean loss, or of this if it is smaller
SLIGHT = 0.01  # a smaller share of the loss is no difference, however clear

# A condition gives rows of losses with a column for each data set, at the constants of the moment.
Condition = Callable[[], np.ndarray]
Conditions = Iterator[tuple[str, Condition]]
Values = dict[str, float]


def _data(seed: int, replicates: int, n: int, rho: float, length: float, **keys: float) -> Batch:
    rng = np.random.default_rng(seed)
    trees, error = draw_trees(n, replicates, rng), keys.pop("tree_error", 0)
    batch = simulate_arrays(trees, rng, Model(rho=rho, mean_length=length, **keys))
    return replace(batch, trees=trees.with_error(error, rng))


def _from_few_snps(batch: Batch, seed: int) -> Batch:
    """With lengths measured by three SNPs on the mean branch, so that many are zero."""
    length = batch.trees.length
    rate = 3 / length[:-1].mean(0)
    measured = np.random.default_rng([seed, 1]).poisson(rate * length) / rate
    return replace(batch, trees=replace(batch.trees, length=measured))


def _rate_losses(rho: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """From rates over the truth: the log error, whether the interval misses, and its score.

    That score is the interval's width plus 40 times the distance by which it misses (Gneiting and
    Raftery's, for 95%). A value counts as at most tenfold off, and a missing one as just that.
    """
    filled = np.where(np.isnan([rho, low, high]), [[0], [0], [np.inf]], [rho, low, high])
    rho, low, high = np.log(np.clip(filled, 0.1, 10))
    miss = np.maximum(low, 0) - np.minimum(high, 0)
    return np.array([abs(rho), miss > 0, high - low + 40 * miss])


def _robust(batch: Batch, rho: float, faultless: bool = False) -> np.ndarray:
    """In `faultless` data, it is a further loss to set anything aside."""
    batch = replace(batch)  # a copy, for which no evidence is remembered
    losses = _rate_losses(*robust_loss(batch).table()[[0, 2, 3]] / rho)
    return np.vstack([losses, screen(batch).verdict.any(0)]) if faultless else losses


def _rates(seed: int) -> Conditions:
    scenarios = yaml.safe_load((ROOT / "config/data_faults.yaml").read_bytes())["scenarios"]
    scenarios |= {"3% miscalls": {"miscall": 0.03}, "5% miscalls": {"miscall": 0.05}}
    for n, rho, replicates in ((10, 0.1, 400), (10, 0.5, 400), (50, 0.1, 100), (50, 0.5, 100)):
        for name, keys in scenarios.items():
            batch = _data(seed, replicates, n, rho, 30, **keys)
            faultless = name in ("clean", "blocks")
            yield f"{name}, n={n}, ρ={rho}", partial(_robust, batch, rho, faultless)
        batch = _from_few_snps(_data(seed, replicates, n, rho, 30), seed)
        yield f"few SNPs, n={n}, ρ={rho}", partial(_robust, batch, rho, faultless=True)
    for n, rho, length in species.DESIGNS[:4]:
        for name, keys in species.CONDITIONS.items():
            # Long deletions are rare, so it takes more data sets to see an interval miss them.
            batch = _data(seed, 400 if keys is species.LONG else 100, n, rho, length, **keys)
            yield f"{name}, n={n}, ρ={rho}", partial(_robust, batch.completed(), rho)
            if keys is species.LONG:
                yield f"{name}, not known to be whole, n={n}, ρ={rho}", partial(_robust, batch, rho)


def _quoted(batch: Batch, fits: list[Estimate], rho: float) -> np.ndarray:
    """It is a further loss if just one holds: the quote is twofold off, or called a rough guide."""
    losses = _rate_losses(*quote(batch).table()[[0, 2, 3]] / rho)
    return np.vstack([losses, (losses[0] > np.log(2)) != [too_few(fit) for fit in fits]])


def _quotes(seed: int) -> Conditions:
    for n, rho, length in ((2, 2, 30), (3, 2, 8), (4, 0.5, 12), (5, 0.1, 20), (10, 0.02, 30)):
        for name, keys in (("blocks", {}), ("blocks and gain shift", {"gain_factor": 4})):
            batch = _data(seed, 200, n, rho, length, block_length=2.7, **keys)
            fits = [Estimate.of(robust_loss(batch.between(i, i + 1))) for i in range(len(batch))]
            yield f"{name}, n={n}, ρ={rho}", partial(_quoted, batch, fits, rho)


def _clades_misjudged(batch: Batch, differ: bool) -> np.ndarray:
    return np.array([(comparisons.between_sides(batch).p_value <= 0.05) != differ])


def _blocks_misjudged(each: list[Batch], in_blocks: bool) -> np.ndarray:
    checks = (check_blocks(one, np.random.default_rng(1)) for one in each)
    return np.array([[bool(check and check.p_value <= 0.05) != in_blocks for check in checks]])


def _tests(seed: int) -> Conditions:
    for rho in (0.1, 0.6):
        for factor in (1, 4, 10):
            batch = _data(seed, 200, 24, rho, 30, block_length=2.7, clade_factor=factor)
            yield f"clade × {factor}, ρ={rho}", partial(_clades_misjudged, batch, factor > 1)
    for mean in (1, 2.7):
        batch = _data(seed, 40, 10, 0.1, 30, block_length=mean)
        each = [batch.between(index, index + 1) for index in range(len(batch))]
        yield f"blocks of {mean}", partial(_blocks_misjudged, each, mean > 1)


def _wrong_spacers(cases: list) -> np.ndarray:
    """The Brier score of each data set's ancestors."""
    scores = []
    for tree, arrays, truth in cases:
        found = put_on_tree(Locus("1", arrays), tree, []).history
        there = [np.isin(found.spacers, array) for array in truth]
        scores.append(((found.probability[len(arrays) :] - there) ** 2).sum())
    return np.array([scores])


def _ancestors(seed: int) -> Conditions:
    for name, keys in history.CONDITIONS.items():
        cases = history.with_ancestors(10, Model(rho=0.5, mean_length=30, **keys), 40, seed)
        yield name, partial(_wrong_spacers, list(cases))


def _wrong_clades(batch: Batch) -> np.ndarray:
    pairs = ((history.clades(true), history.clades(infer_tree(arrays))) for true, arrays in batch)
    return np.array([[len(true ^ found) for true, found in pairs]])


def _trees(seed: int) -> Conditions:
    for name, keys in list(history.CONDITIONS.items())[:4]:
        yield name, partial(_wrong_clades, _data(seed, 40, 10, 0.5, 30, **keys))


SECTIONS = {
    "Which trials `robust_loss` counts": _rates,
    "Which strains and branches are suspects": _rates,
    "The interval of `robust_loss`": _rates,
    "The quote": _quotes,
    "Tests of the model": _tests,
    "Ancestors": _ancestors,
    "Trees from arrays": _trees,
}


def judges() -> dict[str, Callable[[int], Conditions]]:
    """The conditions on which each constant is tried."""
    parts = re.split(r"(?m)^# ---- (.*)", Path(tuning.__file__).read_text("utf-8"))[1:]
    return {
        name: SECTIONS[section]
        for section, text in zip(parts[::2], parts[1::2], strict=True)
        for name in re.findall(r"(?m)^([A-Z_]+) =", text)
        if section in SECTIONS
    }


@dataclass
class Effect:
    """Of other values, over the conditions."""

    changes: list[float]  # in each mean loss, as a share of it
    better: list[str]
    worse: list[str]

    def add(self, condition: str, before: np.ndarray, after: np.ndarray) -> None:
        difference, size = after - before, np.maximum(before.mean(1), LEAST_LOSS)
        mean, error = difference.mean(1), difference.std(1) / np.sqrt(difference.shape[1])
        clear = abs(mean) > np.maximum(CLEAR * error, SLIGHT * size)
        self.changes += (mean / size).tolist()
        if (clear & (mean > 0)).any():
            self.worse.append(f"{condition} ({(mean / size).max():+.0%})")
        elif clear.any():
            self.better.append(f"{condition} ({(mean / size).min():+.0%})")


def compare(trials: list[Values], seed: int) -> None:
    """Print each trial's effect. A trial has values for constants that share their conditions."""
    judge = [judges()[next(iter(values))] for values in trials]
    found = [Effect([], [], []) for _ in trials]
    for conditions in dict.fromkeys(judge):
        for name, losses in conditions(seed):
            before = losses().astype(float)
            for values, own, effect in zip(trials, judge, found, strict=True):
                if own is conditions:
                    with patch.multiple(tuning, **values):
                        effect.add(name, before, losses())
    for values, effect in zip(trials, found, strict=True):
        print(f"{values}: mean loss {np.mean(effect.changes):+.1%}")
        print(f"  better: {'; '.join(effect.better)}\n  worse: {'; '.join(effect.worse)}")


def _times(name: str, factor: float) -> Values:
    value = getattr(tuning, name)
    scaled = min(value * factor, 0.95) if value < 1 and "COST" not in name else value * factor
    return {name: round(scaled) if isinstance(value, int) else scaled}


def halved_and_doubled(bench: Bench) -> None:
    compare([_times(name, factor) for name in judges() for factor in (0.5, 2)], seed=1)


@click.command()
@click.option("--seed", default=2)
@click.argument("trials", nargs=-1)
def main(seed: int, trials: tuple[str, ...]) -> None:
    """Try each of the TRIALS, such as MOST_SURPRISE=3,BRANCH_SLACK=0.5."""
    pairs = ([pair.split("=") for pair in trial.split(",")] for trial in trials)
    compare([{k: type(getattr(tuning, k))(v) for k, v in one} for one in pairs], seed)


if __name__ == "__main__":
    main()
