"""The typical loss rate of many groups, and whether it differs between sets of them.

A mean of the groups' rates would leave out the slow ones, which show no deletion. So the evidence
is pooled: a group's deletions are a Poisson count, whose rate is log-normal among the groups. A
length turns deletions into lost spacers. docs/survey.md explains the method.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.pooling.counts import Counts
from spacerloss.model.types import Floats

Group = Sequence[Counts]  # its loci, each with some time at risk

_STEP = 0.04  # of the grid of log rates
_REACH = 12.0  # of that grid, beyond the groups' own rates
_SPREADS = np.arange(0.05, 4, 0.1)
_NOISE = 1e-13  # of the transforms, beside a highest value of 1
_CUT_SHARES = np.linspace(0, 1, 21)


@dataclass(frozen=True)
class PooledRate:
    rho: float  # the median among groups like these. It is 0 if none shows a deletion
    rho_low: float
    rho_high: float
    spread: float  # the standard deviation of log ρ among them. NaN if nothing measures it


class Pool:
    def __init__(self, groups: Sequence[Group]) -> None:
        self.loci = [locus for group in groups for locus in group]
        # One group shows no spread, so its loci stand in for groups.
        self.group_of = np.repeat(range(len(groups)), list(map(len, groups)))
        if len(groups) == 1:
            self.group_of = np.arange(len(self.loci))
        self._bias = tuning.SHARED_ERROR_NO_TREE if self.loci[0].inferred else tuning.SHARED_ERROR

    @cached_property
    def rate(self) -> PooledRate:
        """The posterior median and 95% interval, under a prior that is flat on the log scale."""
        if len(self.loci) == 1:
            return PooledRate(*self.loci[0].quote, math.nan)
        deletions, time, error = self._evidence
        if not deletions.any():  # at this rate, that happens once in forty surveys
            return PooledRate(0, 0, -math.log(0.025) / time.sum(), math.nan)
        logs, table = self._table
        joint = table - 0.5 * (_SPREADS[:, None] / tuning.USUAL_SPREAD) ** 2
        joint = np.exp(joint - joint.max())
        (chances,) = _blurred(joint.sum(0), [math.hypot(error, self._bias)])
        rho, low, high = np.exp(_quantiles(logs, chances, [0.5, 0.025, 0.975])).tolist()
        return PooledRate(rho, low, high, float(_quantiles(_SPREADS, joint.sum(1), [0.5])[0]))

    @property
    def grid(self) -> Floats:
        """The log rates at which the likelihood is known."""
        return self._table[0]

    def log_likelihood(self, logs: Floats) -> Floats:
        """As spreads by these log rates, for any length of deletions.

        Two pools may be biased differently, so their ratio too is to have the method's error.
        """
        own, table = self._table
        highest, error = (
            table.max(1, keepdims=True),
            math.hypot(self._evidence[2], self._bias / 2**0.5),
        )
        (chances,) = _blurred(np.exp(table - highest), [error])
        return np.array([np.interp(logs, own, row) for row in np.log(chances) + highest])

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """A grid of typical log rates, and the log-likelihood as spreads by those rates."""
        deletions, time, _ = self._evidence
        seen = np.log(np.maximum(deletions, 0.5) / time)
        lowest, highest = np.quantile(seen, [0.02, 0.98])
        size = 256 * math.ceil((highest - lowest + 2 * _REACH) / _STEP / 256)  # quick to transform
        logs = (lowest + highest) / 2 + _STEP * (np.arange(size) - size / 2)
        # Each group's Poisson likelihood, as a share of its highest value.
        expected = time[:, None] * np.exp(logs)
        own = deletions[:, None] * np.log(expected) - expected
        own = np.exp(own - own.max(1, keepdims=True))
        return logs, np.array([np.log(each).sum(0) for each in _blurred(own, _SPREADS)])

    @cached_property
    def _evidence(self) -> tuple[Floats, Floats, float]:
        """Each group's deletions, and those that it would expect at ρ = 1. Last, the standard error
        of log ρ that they all share, from the length of deletions.
        """
        as_read, if_whole = (
            np.array(seen).T
            for seen in zip(*((one.as_read, one.if_whole) for one in self.loci), strict=True)
        )
        share, doubt = _lost_at_ends(self.loci)
        deletions, lost, time = as_read + share * (if_whole - as_read)
        rho, low, high = np.array([one.quote for one in self.loci]).T

        # The quote corrects a locus well if it has many deletions. With few it rests on its priors,
        # whose error would not average out. So the more loci, the more their mean length counts.
        has_own = (deletions > 0) & (low > 0) & (high < np.inf)
        others = min(len(self.loci) - 1, tuning.DELETIONS_FOR_OWN_LENGTH)
        with np.errstate(divide="ignore", invalid="ignore"):
            weight = np.where(has_own, deletions / (deletions + others), 0)
            own = np.where(has_own, rho * time / deletions, 0)
            # What the quote's interval has beyond a Poisson count's makes the count worth less.
            beyond = np.where(has_own, (np.log(high / low) / (2 * 1.96)) ** 2 * deletions - 1, 0)
        shared, variance = _mean_length((1 - weight) * deletions, (1 - weight) * lost)
        length = weight * own + (1 - weight) * shared
        worth = 1 / (1 + weight**2 * np.maximum(beyond, 0))

        variance += doubt * ((if_whole - as_read)[1].sum() / max(lost.sum(), 1)) ** 2
        variance *= (1 - weight.mean()) ** 2
        table = np.zeros((self.group_of[-1] + 1, 2))
        np.add.at(table, self.group_of, (worth * np.array([deletions, time / length])).T)
        return table[:, 0], table[:, 1], math.sqrt(variance)


def _mean_length(deletions: Floats, lost: Floats) -> tuple[float, float]:
    """The spacers lost per deletion, and the variance of its logarithm.

    That is the variance over the loci, or that of geometric lengths if it is larger.
    """
    total = max(deletions.sum(), 1)
    mean = lost.sum() / deletions.sum() if deletions.any() else tuning.USUAL_BLOCK_LENGTH
    geometric = (1 - 1 / mean + 2 / total) / total
    return mean, max(geometric, ((lost - mean * deletions) ** 2).sum() / (mean * total) ** 2)


def _lost_at_ends(loci: Group) -> tuple[float, float]:
    """The share of the spacers missing at the arrays' ends that were lost, and its variance.

    The others were cut off. One locus can seldom tell, but many can: a cut is as likely on a short
    branch as on a long one, and a deletion is not.
    """
    missing = np.concatenate([one.missing for one in loci])
    if not (runs := missing >= tuning.FEWEST_CUT_SPACERS).any():
        return 1, 0
    deletions, lost, time = np.array([one.as_read for one in loci]).T
    length = (lost.sum() + 1) / (deletions.sum() + 1)
    rates = length * (deletions + 1) / (time + time.sum() / (deletions.sum() + 1))
    risk = np.concatenate([rho * np.array(x.branches) for rho, x in zip(rates, loci, strict=True)])
    risk = -np.expm1(-risk) + 1e-9
    cut = _CUT_SHARES[:, None]
    by_loss = (1 - cut) * risk[runs] / risk.mean()
    logs = np.log(by_loss + cut).sum(1)
    chances = np.exp(logs - logs.max())
    chances[0] *= len(cut) * tuning.ODDS_OF_NO_CUT
    chances /= chances.sum()
    shares = by_loss / (by_loss + cut) @ missing[runs] / missing[runs].sum()
    mean = chances @ shares
    return float(mean), float(chances @ (shares - mean) ** 2)


def _blurred(values: Floats, deviations: Iterable[float]) -> Iterator[Floats]:
    """Functions on the grid of log rates, with a normal error of each size added in turn."""
    from scipy.fft import dct, idct  # here, since the estimators need no SciPy

    waves, size = dct(values), values.shape[-1]
    frequency = np.pi * np.arange(size) / (size * _STEP)
    for deviation in deviations:
        yield np.maximum(idct(waves * np.exp(-0.5 * (deviation * frequency) ** 2)), _NOISE)


def _quantiles(points: Floats, chances: Floats, shares: list[float]) -> Floats:
    return np.interp(shares, (chances.cumsum() - chances / 2) / chances.sum(), points)


def p_value(pools: Sequence[Pool]) -> float:
    """The likelihood-ratio test that all have one typical rate, given that they have one spread.

    With few groups that spread is uncertain, and the usual χ² would give false alarms. So the ratio
    is read as that of an analysis of variance, which it is where all groups have many deletions.
    """
    from scipy.special import fdtrc

    lowest, highest = min(pool.grid[0] for pool in pools), max(pool.grid[-1] for pool in pools)
    logs = np.arange(lowest, highest, _STEP / 2)
    tables = np.array([pool.log_likelihood(logs) for pool in pools])
    gain = tables.max(2).sum(0).max() - tables.sum(0).max()
    groups = sum(pool.group_of[-1] + 1 for pool in pools)
    between, within = len(pools) - 1, groups - len(pools)
    explained = math.expm1(2 * gain / groups)
    return float(fdtrc(between, within, explained * within / between))
