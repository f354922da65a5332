"""Each theorem against simulation: counts observed beside counts expected."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy.stats import chi2

from spacerloss.model import laws
from spacerloss.model.newick import parse_newick
from spacerloss.model.parameters import Model
from spacerloss.model.simulate import simulate_arrays
from spacerloss.model.trees import Tree, Trees

RHO, THETA = 0.5, 2.0
TIME, PAIR_TIME = 0.8, 0.3
TWO = f"(1:{TIME},2:{TIME});"
THREE = f"((1:{PAIR_TIME},2:{PAIR_TIME}):{TIME - PAIR_TIME},3:{TIME});"
FIVE = "((A:0.1,B:0.4):0.3,(C:0.2,(D:0.05,E:0.3):0.25):0.15);"  # not ultrametric
LONG_ROOT = 60.0  # so long that a data set with fewer than two common spacers does not arise

Sample = list[dict[str, list[int]]]
_FEWEST = 5  # rarer outcomes are pooled, as the χ² approximation needs
K = TypeVar("K", bound=Hashable)


def sample(
    tree: Tree, replicates: int, rng: np.random.Generator, *, root: float, gained: float
) -> Sample:
    """Arrays from a root of mean length `root`, with θ/ρ = `gained` below it."""
    trees = Trees.repeat(tree, replicates)
    batch = simulate_arrays(trees, rng, Model(rho=RHO, mean_length=root, gain_factor=gained / root))
    return [dict(zip(tree.names, arrays.values(), strict=True)) for _, arrays in batch]


def patterns(tree: Tree) -> list[frozenset[str]]:
    """The non-empty sets of leaves, small ones first and the set of all leaves last."""
    sizes = range(1, len(tree.names) + 1)
    return [
        frozenset(names) for size in sizes for names in itertools.combinations(tree.names, size)
    ]


def pattern_counts(data: Sample) -> Counter[frozenset[str]]:
    return Counter(p for arrays in data for p in laws.presence_patterns(arrays).values())


def first_gaps(tree: Tree, data: Sample) -> list[tuple[int, ...]]:
    """F_1 of each data set, as a count for each pattern. Later gaps feel the array's end."""
    proper = patterns(tree)[:-1]
    first = (laws.gap_counts(_to_second_common(arrays))[1] for arrays in data)
    return [tuple(gap[pattern] for pattern in proper) for gap in first]


def _to_second_common(arrays: dict[str, list[int]]) -> dict[str, list[int]]:
    one, *others = arrays.values()
    common = set(one).intersection(*others)
    last = [spacer for spacer in one if spacer in common][1]
    return {name: array[: array.index(last) + 1] for name, array in arrays.items()}


def small_gaps(tree: Tree, most: int) -> list[tuple[int, ...]]:
    """Every gap of at most `most` spacers."""
    kinds = range(len(patterns(tree)) - 1)
    choices = (
        c for size in range(most + 1) for c in itertools.combinations_with_replacement(kinds, size)
    )
    return [tuple(choice.count(kind) for kind in kinds) for choice in choices]


@dataclass(frozen=True)
class Check:
    """`exhaustive` says that the outcomes share out a fixed total; otherwise they are Poisson."""

    title: str
    observed: list[int]
    expected: list[float]
    exhaustive: bool

    @property
    def p_value(self) -> float:
        observed, expected = np.array(self.observed), np.array(self.expected)
        statistic = ((observed - expected) ** 2 / expected).sum()
        return float(chi2.sf(statistic, len(expected) - self.exhaustive))


def check_law(
    title: str, draws: Iterable[K], outcomes: Iterable[K], log_law: Callable[[K], float]
) -> Check:
    """Pearson's test of independent draws against a law."""
    counts = Counter(draws)
    total = counts.total()
    means = {outcome: total * math.exp(log_law(outcome)) for outcome in outcomes}
    means = {outcome: mean for outcome, mean in means.items() if mean >= _FEWEST}
    observed, expected = [counts[outcome] for outcome in means], list(means.values())
    rest = max(total - sum(expected), 1e-9)  # a misprinted law may add up to more than 1
    return Check(title, [*observed, total - sum(observed)], [*expected, rest], exhaustive=True)


def check_means(title: str, counts: Mapping[K, int], means: Mapping[K, float]) -> Check:
    """Pearson's test of independent Poisson counts. A count where the mean is 0 fails it."""
    keys = [key for key, mean in means.items() if mean > 0 or counts.get(key)]
    observed = [counts.get(key, 0) for key in keys]
    return Check(title, observed, [max(means[key], 1e-9) for key in keys], exhaustive=False)


def verify(seed: int, replicates: int) -> list[Check]:
    rng = np.random.default_rng(seed)
    two, three, five = (parse_newick(text, []) for text in (TWO, THREE, FIVE))
    pairs, triples, fives = (
        sample(tree, replicates, rng, root=LONG_ROOT, gained=THETA / RHO)
        for tree in (two, three, five)
    )
    positions = (laws.equal_spacer_positions(arrays) for arrays in pairs)
    return [
        check_law(
            "Theorem 1: gaps, n = 2",
            first_gaps(two, pairs),
            small_gaps(two, 12),
            lambda gap: laws.log_gap_two(*gap, rho=RHO, time=TIME),
        ),
        check_law(
            "Corollary 3.2: V₁, V₂, W₁, W₂",
            ((tuple(at["1"][:2]), tuple(at["2"][:2])) for at in positions),
            itertools.product(itertools.combinations(range(1, 9), 2), repeat=2),
            lambda vw: laws.log_sampling_two(*vw, rho=RHO, theta=THETA, time=TIME),
        ),
        check_law(
            "Theorem 2: gaps, n = 3",
            first_gaps(three, triples),
            small_gaps(three, 6),
            lambda gap: laws.log_gap_three(gap, rho=RHO, time=TIME, pair_time=PAIR_TIME),
        ),
        _new_spacers("Theorem 2: gains, n = 3", three, replicates, rng),
        general_gaps("Theorem 3: gaps, n = 5", five, first_gaps(five, fives)),
        _new_spacers("Theorem 3: gains, n = 5", five, replicates, rng),
        _old_spacers("Theorem 3: patterns, n = 5", five, replicates, rng),
        _survival("Survival function, n = 5", five, replicates, rng),
    ]


def table(checks: list[Check]) -> Any:
    """A row for each outcome of each check."""
    rows = [
        (check.title, observed, expected, check.p_value)
        for check in checks
        for observed, expected in zip(check.observed, check.expected, strict=True)
    ]
    return pd.DataFrame(rows, columns=["check", "observed", "expected", "p_value"])


def general_gaps(title: str, tree: Tree, observed: list[tuple[int, ...]]) -> Check:
    def log_law(gap: tuple[int, ...]) -> float:
        counts = {key: count for key, count in zip(patterns(tree), gap, strict=False) if count}
        return laws.log_gap(tree, counts, rho=RHO)

    return check_law(title, observed, small_gaps(tree, 2), log_law)


def _new_spacers(title: str, tree: Tree, replicates: int, rng: np.random.Generator) -> Check:
    # From an empty root, every spacer is new.
    data = sample(tree, replicates, rng, root=1e-12, gained=THETA / RHO)
    means = {
        pattern: replicates
        * math.exp(laws.log_new_spacer_mean(tree, pattern, rho=RHO, theta=THETA))
        for pattern in patterns(tree)
    }
    return check_means(title, pattern_counts(data), means)


def _old_spacers(title: str, tree: Tree, replicates: int, rng: np.random.Generator) -> Check:
    data = sample(tree, replicates, rng, root=10.0, gained=0.0)
    means = {
        pattern: 10 * replicates * math.exp(laws.log_pattern(tree, pattern, rho=RHO))
        for pattern in patterns(tree)
    }
    return check_means(title, pattern_counts(data), means)


def _survival(title: str, tree: Tree, replicates: int, rng: np.random.Generator) -> Check:
    """How many of the root's spacers are seen at all, at rates from slow to fast."""
    trees, counts, means = Trees.repeat(tree, replicates), {}, {}
    for rho in (0.5, 2.0, 4.0, 6.0, 9.0, 12.0, 16.0):
        batch = simulate_arrays(trees, rng, Model(rho=rho, mean_length=10, gain_factor=0))
        counts[rho] = int(batch.spectrum().sum())
        means[rho] = 10 * replicates * math.exp(laws.log_survival(tree, rho=rho))
    return check_means(title, counts, means)
