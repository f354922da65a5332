"""Simulations like a sample: a calibrated rate, and a check that the model fits.

This is regression-based approximate Bayesian computation. Data sets are simulated on the sample's
tree, with rates and departures drawn from the priors. A regression learns the true rate
from each data set's summaries, and its errors on held-out data sets give the interval. The check
asks whether the sample is odder than simulations are: in its distance from the nearest ones, or in
one count among those of its size and rate.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from spacerloss.common.errors import InputError
from spacerloss.common.numerals import with_interval
from spacerloss.inference import tuning
from spacerloss.inference.learner import Learner
from spacerloss.inference.priors import Priors, simulate_like
from spacerloss.inference.summaries import RATES, ROUGH_RATES, summarise, traits
from spacerloss.model.batch import Batch
from spacerloss.model.parameters import Prior
from spacerloss.model.types import Floats, Ints

SIMULATIONS, FEWEST_SIMULATIONS, MOST_SIMULATIONS = 6000, 500, 100_000
MAX_STRAINS, MAX_SPACERS = 500, 15_000  # the second in all the sample's arrays together

# Large batches are simulated faster, and small parts of them are summarised in less memory.
_PER_BATCH, _SPACERS_PER_BATCH, _SPACERS_PER_PART = 750, 1_000_000, 250_000
# Each costs a pass over the tree, so with smaller ones time would grow with the strains squared.
_FEWEST_PER_BATCH, _FEWEST_PER_PART = 80, 20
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


def _summarised(sample: Batch, keys: Priors, size: int, rng: np.random.Generator) -> list[Floats]:
    """The true rates of `size` simulations, and then the tables of `summarise`."""
    rho, batch = simulate_like(sample, keys, size, rng)
    count = min(math.ceil(len(batch.spacers) / _SPACERS_PER_PART), size // _FEWEST_PER_PART)
    edges = np.linspace(0, size, max(count, 1) + 1, dtype=int)
    parts = (summarise(batch.between(*span)) for span in pairwise(edges))
    return [rho, *map(np.hstack, zip(*parts, strict=True))]


@dataclass(frozen=True)
class CalibratedRate:
    """The rate with its 95% interval, and how the quote fares on data like these.

    Each of the first three is 0 or infinity where it reaches an end of the simulated rates. If the
    interval reaches both ends, the data tell nothing, and the other three are NaN.
    """

    rho: float
    rho_low: float
    rho_high: float
    quote_bias: float  # the median of the quote over the true rate
    quote_coverage: float  # the chance that its 95% interval holds the true rate

    @property
    def is_bounded(self) -> bool:
        """Whether the data set both ends of the interval, and not the prior."""
        return self.rho_low > 0 and self.rho_high < math.inf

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


@dataclass(frozen=True, eq=False)
class Simulations:
    """Simulations like a sample, and what was learnt from them. Rates are logarithms here."""

    rates: Prior
    traits: Ints
    features: Floats  # simulations by summaries
    learner: Learner

    @classmethod
    def of(
        cls,
        sample: Batch,
        keys: Priors,
        rng: np.random.Generator,
        count: int = SIMULATIONS,
        progress: Callable[[str], None] = lambda _: None,
    ) -> Self:
        """Simulate and learn on all cores. Their number changes no result."""
        from joblib import Parallel, cpu_count, delayed  # here, since only a calibration needs it

        rates = keys["rho"]
        assert isinstance(rates, Prior)
        size = min(_PER_BATCH, max(_SPACERS_PER_BATCH // len(sample.spacers), _FEWEST_PER_BATCH))
        sizes = [min(size, count - start) for start in range(0, count, size)]
        tasks = zip(sizes, rng.spawn(len(sizes)), strict=True)
        parallel, parts = Parallel(min(cpu_count(), len(sizes)), return_as="generator"), []
        progress(f"0 of {count:,} simulations")
        for part in parallel(delayed(_summarised)(sample, keys, *task) for task in tasks):
            parts.append(part)
            progress(f"{sum(sizes[: len(parts)]):,} of {count:,} simulations")
        rho, *summaries = map(np.hstack, zip(*parts, strict=True))

        progress("learning from the simulations")
        truth, features = _log_rate(rho, rates), _features(summaries, rates)
        learner = Learner.of(_to_learn_from(features), truth, rng, parallel)
        return cls(rates, summaries[2], features, learner)

    def judge(self, batch: Batch, quotes: Floats | None = None) -> list[tuple[CalibratedRate, Fit]]:
        """The calibrated rate and the check of fit for each replicate.

        `quotes` has a row for each, with a rate and its interval. By default they are `quote`'s.
        """
        summaries = summarise(batch)
        features = _features(summaries, self.rates)
        learnt, sizes = self.learner.predict(_to_learn_from(features))
        rates = map(self._rate, learnt, sizes, summaries[0][:3].T if quotes is None else quotes)
        return list(zip(rates, self._fits(features, learnt, traits(batch)), strict=True))

    def _rate(self, learnt: float, size: float, quote: Floats) -> CalibratedRate:
        # The true rates of data sets like this one.
        truths = _middle(self.rates) * np.exp(learnt + size * self.learner.errors)
        median, low, high = np.quantile(truths, [0.5, 0.025, 0.975]).tolist()
        covered = float(np.mean((quote[1] <= truths) & (truths <= quote[2])))
        # Near an end of the simulated rates, the prior sets the value and not the data.
        least, most = self.rates.low * tuning.PRIOR_MARGIN, self.rates.high / tuning.PRIOR_MARGIN
        if low <= least and high >= most:
            return CalibratedRate(math.nan, 0.0, math.inf, math.nan, math.nan)
        rho = 0.0 if median <= least else math.inf if median >= most else median
        return CalibratedRate(
            rho=rho,
            rho_low=min(low, most) if low > least else 0.0,
            rho_high=max(high, least) if high < most else math.inf,
            quote_bias=float(quote[0]) / rho if rho == median else math.nan,
            quote_coverage=math.nan if math.isnan(quote[1]) else covered,
        )

    def _anchors(self, features: Floats, learnt: Floats) -> Floats:
        """What makes data sets similar: the learnt rate, and the first two traits, of size."""
        return np.column_stack([learnt, features[:, -len(self.traits) :][:, :2]])

    @cached_property
    def _by_anchors(self) -> "_Index":
        anchors = self._anchors(self.features, self.learner.held_out)
        return _Index(anchors, np.diag(1 / (anchors.std(0) + 1e-3)), tuning.SIMILAR_SIMULATIONS)

    @cached_property
    def _by_all(self) -> "_Index":
        """With the summaries made uncorrelated, so that an odd combination is far away too."""
        scale = self.features.std(0) + 1e-3
        values, vectors = np.linalg.eigh(np.cov(self.features / scale, rowvar=False))
        whitening = vectors / np.sqrt(values + 0.01) / scale[:, None]
        return _Index(self.features, whitening, tuning.NEAREST_SIMULATIONS)

    def _oddness(self, features: Floats, distances: Floats, similar: Ints) -> Floats:
        """Data sets by measures of oddness.

        The first is the distance to the nearest simulations. The others say how many standard
        deviations each trait lies from the `similar` ones: as a count, which shows an excess, and
        as a logarithm, which shows a lack.
        """
        measures = [distances.mean(1)]
        for column in range(-len(self.traits), 0):
            own, others = features[:, column], self.features[:, column][similar]
            counts = np.exp(others)
            # A count is never more exact than about a half.
            by_count = (np.exp(own) - counts.mean(1)) / np.hypot(counts.std(1), 0.5)
            by_log = (own - others.mean(1)) / np.hypot(others.std(1), 0.5 / counts.mean(1))
            measures += abs(by_count), abs(by_log)
        return np.column_stack(measures)

    @cached_property
    def _usual(self) -> Floats:
        """The oddness of some simulations, each against the others."""
        distances, similar = self._by_all.held_out()[0], self._by_anchors.held_out()[1]
        return self._oddness(self.features[:_HELD_OUT], distances, similar)

    def _oddest(self, oddness: Floats) -> Floats:
        """Each data set's highest measure, once each has its median at 0 and its top 1% at 1."""
        median, top = np.quantile(self._usual, [0.5, 0.99], 0)
        return np.asarray(((oddness - median) / np.maximum(top - median, 1)).max(1))

    def _fits(self, features: Floats, learnt: Floats, own: dict[str, Ints]) -> list[Fit]:
        _, similar = self._by_anchors.nearest(self._anchors(features, learnt))
        oddest = self._oddest(self._oddness(features, self._by_all.nearest(features)[0], similar))
        usual, found = self._oddest(self._usual), []
        for row, others in enumerate(similar):
            counts = zip(own.items(), self.traits[:, others], strict=True)
            listed = [Trait(name, int(values[row]), among) for (name, values), among in counts]
            found.append(Fit(float(1 + (usual >= oddest[row]).sum()) / (1 + len(usual)), listed))
        return found


class _Index:
    """Finds the `count` nearest rows of a table, once all are multiplied by `metric`."""

    def __init__(self, table: Floats, metric: Floats, count: int) -> None:
        from sklearn.neighbors import NearestNeighbors

        self.table, self.metric, self.count = table, metric, count
        self.search = NearestNeighbors().fit(table @ metric)

    def nearest(self, rows: Floats, skip: int = 0) -> tuple[Floats, Ints]:
        """For each of the `rows`, their distances and their places in the table."""
        distances, places = self.search.kneighbors(rows @ self.metric, self.count + skip)
        return distances[:, skip:], places[:, skip:]

    def held_out(self) -> tuple[Floats, Ints]:
        """The same for the table's first rows, each without itself."""
        return self.nearest(self.table[:_HELD_OUT], skip=1)


def _middle(rates: Prior) -> float:
    return math.sqrt(rates.low * rates.high)


def _log_rate(rho: Floats, rates: Prior) -> Floats:
    """The logarithm over the prior's middle. Zero and infinity lie far out, and NaN at 0."""
    ratio = np.clip(rho / _middle(rates), 1 / 40, 40)
    return np.asarray(np.log(np.nan_to_num(ratio, nan=1)))


def _features(summaries: Sequence[Floats], rates: Prior) -> Floats:
    """The tables of `summarise` on a log scale, as data sets by summaries."""
    estimates, *counts = summaries
    return np.vstack([_log_rate(estimates, rates), *map(np.log1p, counts)]).T


def _to_learn_from(features: Floats) -> Floats:
    """A rough rate first, and the others relative to it, so that only a correction is learnt."""
    rates, rough = features[:, :RATES], np.median(features[:, ROUGH_RATES], 1, keepdims=True)
    return np.hstack([rough, rates - rough, features[:, RATES:]])
