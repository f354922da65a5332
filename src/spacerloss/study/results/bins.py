"""Cutting a setting's replicates into bins of a key that each has drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from spacerloss.model.parameters import Prior
from spacerloss.model.types import Bools, Floats
from spacerloss.study.config.settings import DEFAULTS, DRAWN
from spacerloss.study.results.rows import is_prior

BINS = 5


@dataclass(frozen=True, order=True)
class Bin:
    """The values of a drawn key from `low` up to `high`, or just one value."""

    low: float
    high: float

    def __format__(self, form: str) -> str:
        return "–".join(dict.fromkeys(format(end, form) for end in (self.low, self.high)))


def bins_of(key: str, given: Any, values: Floats, priors: Sequence[Prior]) -> dict[Bin, Bools]:
    """The replicates in each bin. `given` is the key's entry in the summary.

    The bins span all the `priors` that the key has in a study.
    """
    everything = np.ones(len(values), dtype=bool)
    if given == DRAWN:
        bins = {Bin(float(f"{values.min():.2g}"), float(f"{values.max():.2g}")): everything}
    elif not is_prior(given):
        bins = {Bin(given, given): everything}
    else:
        prior, edges = next(one for one in priors if str(one) == given), _edges(priors)
        default = DEFAULTS[key] if prior.chance < 1 else math.nan
        places = np.where(values == default, -1, np.searchsorted(edges[1:-1], values, "right"))
        bins = {
            Bin(*edges[i : i + 2]) if i >= 0 else Bin(default, default): places == i
            for i in np.unique(places).tolist()
        }
    return bins


def _edges(priors: Sequence[Prior]) -> list[float]:
    """Even steps on the priors' scale, rounded to the fewest digits that keep them nearly so."""
    low, high = min(one.low for one in priors), max(one.high for one in priors)
    if low == high:
        return [low, high]
    steps = np.geomspace if all(one.kind == "log_uniform" for one in priors) else np.linspace
    exact = steps(low, high, BINS + 1).tolist()
    edges = [low]
    for below, edge in pairwise(exact[:-1]):
        step = edge - below or edge
        edges.append(round(edge, 1 - math.floor(math.log10(abs(step)))))
    return [*edges, high]
