"""Simulations like a sample: a check that the model fits, and of how the quote fares.

Data sets are simulated on the sample's tree, with rates and departures drawn from the priors. The
check asks whether the sample is odder than simulations are: in its distance from the nearest ones,
or in one count among those of its size and rate.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from spacerloss.common.errors import InputError
from spacerloss.common.numerals import with_interval
from spacerloss.inference import tuning
from spacerloss.inference.learnt.correction import uncorrelating
from spacerloss.inference.learnt.summaries import summarise
from spacerloss.inference.learnt.traits import traits
from spacerloss.inference.priors import Priors, simulate_like
from spacerloss.inference.quote import quote
from spacerloss.model.batch import Batch
from spacerloss.model.types import Floats, Ints

SIMULATIONS, FEWEST_SIMULATIONS, MOST_SIMULATIONS = 1500, 500, 100_000
MAX_STRAINS, MAX_SPACERS = 500, 15_000  # the second in all the sample's arrays together

# Large batches are simulated faster, and small ones are summarised in less memory.
_PER_BATCH, _SPACERS_PER_BATCH, _FEWEST_PER_BATCH = 500, 130_000, 20
_HELD_OUT = 2000  # simulations whose distances from the others give the p-value
_FEWEST_BARS, _MOST_BARS = 4, 30  # in the picture of a trait


def check_size(strains: int, spacers: int) -> None:
    """Refuse a sample whose simulations would take more than a few minutes."""
    if strains > MAX_STRAINS or spacers > MAX_SPACERS:
        raise InputError(
            f"{strains:,} arrays with {spacers:,} spacers in all pass the limit for a calibration, "
            f"of {MAX_STRAINS} arrays or {MAX_SPACERS:,} spacers. Use --write-study in place of "
            "--calibrate, and run the simulations as a study, on a cluster if need be."
        )


@dataclass(frozen=True)
class CalibratedRate:
    """The quote with its 95% interval, and how it fares in the simulations most like the sample."""

    rho: float
    rho_low: float
    rho_high: float
    quote_bias: float  # the median of the quote over the true rate
    quote_coverage: float  # the chance that its 95% interval holds the true rate

    @property
    def text(self) -> str:
        return with_interval(self.rho, self.rho_low, self.rho_high)


@dataclass(frozen=True, eq=False)
class Trait:
    """A count in the sample, and in the simulations that have about its size and its rate."""

    name: str
    value: int
    simulated: Ints

    @cached_property
    def usual(self) -> tuple[int, int]:
        """The range that holds 95% of the simulations."""
        low, high = np.quantile(self.simulated, [0.025, 0.975], method="nearest").tolist()
        return low, high

    @property
    def is_odd(self) -> bool:
        return not self.usual[0] <= self.value <= self.usual[1]

    @property
    def is_high(self) -> bool:
        return bool(self.value > np.median(self.simulated))

    @property
    def as_extreme(self) -> float:
        """The share of the simulations that lie as far out on the sample's side."""
        return float(
            min(np.mean(self.simulated >= self.value), np.mean(self.simulated <= self.value))
        )

    @property
    def distance(self) -> float:
        """From the simulations' median, in widths of their usual range."""
        return float(abs(self.value - np.median(self.simulated)) / (np.ptp(self.usual) + 1))

    def histogram(self) -> tuple[list[float], float]:
        """The heights of bars of equal width, the highest 1, and the sample's place from 0 to 1."""
        least, most = min(self.value, self.simulated.min()), max(self.value, self.simulated.max())
        most = max(most, least + _FEWEST_BARS - 1)  # one bar alone would look like a wide spread
        step = math.ceil((most - least + 1) / _MOST_BARS)
        bars = np.bincount((self.simulated - least) // step, minlength=(most - least) // step + 1)
        return (bars / bars.max()).tolist(), float(self.value - least + 0.5) / (step * len(bars))

    def __str__(self) -> str:
        more = "more" if self.is_high else "fewer"
        if self.as_extreme:
            than = f"{min(1 - self.as_extreme, 0.99):.0%} of simulations"
            span = "mostly {:,} to {:,}".format(*self.usual)
        else:
            than, span = "any simulation", f"{self.simulated.min():,} to {self.simulated.max():,}"
        return f"{more} {self.name} than {than} like it ({self.value:,}; simulated {span})"


@dataclass(frozen=True)
class Fit:
    """Whether the model could have made the data. At a `p_value` up to 0.05 it hardly could."""

    p_value: float
    traits: list[Trait] = field(repr=False)

    @property
    def fails(self) -> bool:
        return self.p_value <= tuning.SIGNIFICANCE_LEVEL

    @property
    def odd_traits(self) -> list[Trait]:
        """The counts that lie outside those of most simulations, the oddest first."""
        odd = (trait for trait in self.traits if trait.is_odd)
        return sorted(odd, key=lambda one: (one.as_extreme, -one.distance))

    @property
    def oddities(self) -> list[str]:
        """The same in words."""
        return list(map(str, self.odd_traits))


@dataclass(frozen=True)
class _Described:
    """Tables with a row for each data set."""

    quotes: Floats  # the rate, and the ends of its interval
    summaries: Floats
    traits: Ints
    anchors: Floats  # what makes data sets similar: their rate, and two traits of size

    @classmethod
    def of(cls, batch: Batch) -> Self:
        quotes, found = quote(batch).table()[[0, 2, 3]].T, summarise(batch)
        counts = np.column_stack(list(traits(batch).values()))
        rate = np.where((quotes[:, 0] > 0) & (quotes[:, 0] < np.inf), quotes[:, 0], found.rough_rho)
        anchors = np.column_stack([np.log(rate), np.log1p(counts[:, :2])])
        return cls(quotes, found.table, counts, anchors)


@dataclass(frozen=True, eq=False)
class Simulations:
    """Simulations like a sample, with their true rates."""

    rho: Floats
    all: _Described

    @classmethod
    def of(
        cls,
        sample: Batch,
        keys: Priors,
        rng: np.random.Generator,
        count: int = SIMULATIONS,
        progress: Callable[[str], None] = lambda _: None,
    ) -> Self:
        size = min(_PER_BATCH, max(_SPACERS_PER_BATCH // len(sample.spacers), _FEWEST_PER_BATCH))
        rates, parts = [], []
        for start in range(0, count, size):
            progress(f"{start:,} of {count:,} simulations")
            rho, batch = simulate_like(sample, keys, min(size, count - start), rng)
            rates.append(rho)
            parts.append(vars(_Described.of(batch)).values())
        return cls(np.concatenate(rates), _Described(*map(np.vstack, zip(*parts, strict=True))))

    def judge(self, batch: Batch) -> list[tuple[CalibratedRate, Fit]]:
        """How the quote fares, and the check of fit, for each replicate."""
        own, names = _Described.of(batch), list(traits(batch))
        _, similar = self._by_anchors.nearest(own.anchors)
        oddness = self._oddness(own.traits, self._by_all.nearest(own.summaries)[0], similar)
        usual, found = self._oddest(self._usual), []
        for row, (others, oddest) in enumerate(zip(similar, self._oddest(oddness), strict=True)):
            counts = zip(names, own.traits[row].tolist(), self.all.traits[others].T, strict=True)
            p_value = float(1 + (usual >= oddest).sum()) / (1 + len(usual))
            fit = Fit(p_value, [Trait(*one) for one in counts])
            found.append((self._fares(own.quotes[row], others), fit))
        return found

    def _fares(self, quoted: Floats, similar: Ints) -> CalibratedRate:
        """A simulation with no quote does not cover its rate, and has no say in the bias."""
        rho, low, high = self.all.quotes[similar].T / self.rho[similar]
        rated = rho[~np.isnan(rho)]
        bias, coverage = (
            np.median(rated) if rated.size else np.nan,
            np.mean((low <= 1) & (high >= 1)),
        )
        return CalibratedRate(*map(float, (*quoted, bias, coverage)))

    @cached_property
    def _by_anchors(self) -> "_Index":
        anchors = self.all.anchors
        return _Index(anchors, np.diag(1 / (anchors.std(0) + 1e-3)), tuning.SIMILAR_SIMULATIONS)

    @cached_property
    def _by_all(self) -> "_Index":
        """With the summaries made uncorrelated, so that an odd combination is far away too."""
        scale = (table := self.all.summaries).std(0) + 0.01
        whitening = uncorrelating(table / scale) / scale[:, None]
        return _Index(table, whitening, tuning.NEAREST_SIMULATIONS)

    def _oddness(self, counts: Ints, distances: Floats, similar: Ints) -> Floats:
        """Data sets by measures of oddness.

        The first is the distance to the nearest simulations. The others say how many standard
        deviations each trait lies from the `similar` ones: as a count, which shows an excess, and
        as a logarithm, which shows a lack.
        """
        measures = [distances.mean(1)]
        for own, simulated in zip(counts.T + 1, self.all.traits.T + 1, strict=True):
            others, logs = simulated[similar], np.log(simulated)[similar]
            # A count is never more exact than about a half.
            by_count = (own - others.mean(1)) / np.hypot(others.std(1), 0.5)
            by_log = (np.log(own) - logs.mean(1)) / np.hypot(logs.std(1), 0.5 / others.mean(1))
            measures += abs(by_count), abs(by_log)
        return np.column_stack(measures)

    @cached_property
    def _usual(self) -> Floats:
        """The oddness of some simulations, each against the others."""
        distances, similar = self._by_all.held_out()[0], self._by_anchors.held_out()[1]
        return self._oddness(self.all.traits[:_HELD_OUT], distances, similar)

    def _oddest(self, oddness: Floats) -> Floats:
        """Each data set's highest measure, once each has its median at 0 and its top 1% at 1."""
        median, top = np.quantile(self._usual, [0.5, 0.99], 0)
        return np.asarray(((oddness - median) / np.maximum(top - median, 1)).max(1))


class _Index:
    """Finds the `count` nearest rows of a table, once all are multiplied by `metric`."""

    def __init__(self, table: Floats, metric: Floats, count: int) -> None:
        from scipy.spatial import KDTree  # here, since only a calibration needs it

        self.table, self.metric, self.count = table, metric, count
        self.search = KDTree(table @ metric)

    def nearest(self, rows: Floats, skip: int = 0) -> tuple[Floats, Ints]:
        """For each of the `rows`, their distances and their places in the table."""
        distances, places = self.search.query(rows @ self.metric, self.count + skip)
        return distances[:, skip:], places[:, skip:]

    def held_out(self) -> tuple[Floats, Ints]:
        """The same for the table's first rows, each without itself."""
        return self.nearest(self.table[:_HELD_OUT], skip=1)
