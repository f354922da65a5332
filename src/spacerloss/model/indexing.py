"""Places in flat arrays."""

import numpy as np

from spacerloss.model.types import Ints


def stretches(starts: Ints, sizes: Ints) -> Ints:
    """The places from each start on, end to end."""
    places = (starts + sizes - sizes.cumsum()).repeat(sizes)
    return np.asarray(places + np.arange(len(places)))


def divided(values: Ints, divisor: int) -> tuple[Ints, Ints]:
    """As `np.divmod`, which takes several times as long."""
    quotient = values // divisor
    return quotient, values - quotient * divisor


def distinct(values: Ints) -> Ints:
    """As `np.unique`, whose hashing takes several times as long as a sort."""
    values = np.sort(values)
    return np.concatenate([values[:1], values[1:].compress(values[1:] != values[:-1])])
