"""Pearson's χ² tests of counts against a law."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.stats import chi2

_FEWEST = 5  # rarer outcomes are pooled, as the χ² approximation needs

K = TypeVar("K", bound=Hashable)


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
