"""Whether two classes of trials lose spacers at the same rate.

Each comparison only says which trials are in which class, and `contrast` does the rest. On a
branch, a trial is kept with probability e^(−H). Near the pooled rate, log H is linear in log ρ.
Each stratum has a rate of its own, within which the first class's is e^ψ times the second's. The
profile likelihood in ψ gives the ratio, its interval and the test, and is scaled for blocks and
wrong branch lengths as the interval of `robust_loss` is.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.evidence.screening import screen
from spacerloss.inference.evidence.trust import Evidence
from spacerloss.inference.maximiser import TWO_SIDED_DROP
from spacerloss.inference.outcomes import Dispersion, dispersion, fit_outcomes, outcome_scores
from spacerloss.inference.quote import quote
from spacerloss.inference.roots import find_roots
from spacerloss.model.batch import Batch
from spacerloss.model.parameters import LONG_BLOCK, Model
from spacerloss.model.survival import Branches
from spacerloss.model.types import Bools, Floats, Ints

_FAR = 12.0  # a ψ that stands for a ratio of zero or infinity
_TOLERANCE, _NEWTON_STEPS = 1e-5, 4


@dataclass(frozen=True)
class Classes:
    """Which trials of some evidence are in the first class, and which in the second."""

    evidence: Evidence
    members: Bools  # two rows, with a column for each trial

    def counts(self) -> Floats:
        """The trials, losses and loss events, by class and replicate."""
        evidence = self.evidence
        trials, lost = (
            np.array([evidence.tally(row & evidence.counted & which) for row in self.members])
            for which in (True, ~evidence.proofs.kept)
        )
        events = evidence.events * lost / np.maximum(evidence.lost, 1)
        return np.asarray(np.sum([trials, lost, events], 2))


@dataclass(frozen=True)
class Contrast:
    """One column per replicate. Where the data are too few, all but the counts are NaN."""

    rates: Floats  # a row for each class, like the next two
    trials: Ints
    lost: Ints
    ratio: Floats  # the first rate over the second
    p_value: Floats
    # Rows for the ends of the ratio's 95% interval. They take most of the work, so only on request.
    interval: Callable[[], Floats]
    expected: Floats  # the losses in the class that would have fewer, were the rates equal
    dispersion: Floats  # how much more the trials scatter than independent ones would
    by_lengths: Bools  # the lengths of the arrays stood in for the trials
    by_quotes: Bools  # two loci's quotes did


def between_groups(batch: Batch, groups: Bools) -> Contrast:
    """Compare two `groups`, each a table of leaves by replicates. A branch is in one if all its
    tips are.
    """
    evidence = screen(batch).evidence
    members = []
    for group in groups:
        strangers = np.zeros(batch.trees.parent.shape)
        strangers[: batch.trees.leaves] = ~group & ~evidence.aside
        members.append(batch.trees.sum_below(strangers).take(evidence.proofs.branch) == 0)
    return or_by_lengths(contrast([Classes(evidence, np.array(members))]), evidence, groups)


def between_sides(batch: Batch) -> Contrast:
    """Compare the strains on the two sides of the root."""
    second = batch.trees.second_side()[: batch.trees.leaves]
    return between_groups(batch, np.array([~second, second]))


def trailer_against_rest(batch: Batch, last: int | Ints) -> Contrast:
    """Compare the `last` trials of each branch with those ahead of them.

    A trial's place is the number of believed trials behind it, which its fate cannot change.
    """
    evidence = screen(batch).evidence
    behind, _ = evidence.tally.behind_and_ahead(evidence.believed)
    last = np.broadcast_to(last, len(batch))[evidence.proofs.branch % len(batch)]
    members = np.array([behind < last, behind >= last])
    return contrast([Classes(evidence, members)], within_branches=True)


def short_against_long(batch: Batch) -> Contrast:
    """The shortest branches and the longest, each with a third of the losses to be expected."""
    evidence = screen(batch).evidence
    length = batch.trees.length
    expected = evidence.trials * evidence.branches.survival(evidence.rough_rho).absent
    order = length.argsort(0)
    below = np.take_along_axis(expected, order, 0).cumsum(0)
    # Cutting at a length, and not at a rank, keeps branches of equal length together.
    short, long = (
        np.take_along_axis(length, np.take_along_axis(order, rank[None], 0), 0)
        for rank in ((below >= share * below[-1]).argmax(0) for share in (1 / 3, 2 / 3))
    )
    members = [length <= short, (length >= long) & (length > short)]
    return contrast(
        [Classes(evidence, np.array([m.take(evidence.proofs.branch) for m in members]))]
    )


def between_loci(one: Batch, other: Batch) -> Contrast:
    """Compare all the trials of one locus with all those of another."""
    parts = []
    for index, batch in enumerate((one, other)):
        evidence = screen(batch).evidence
        members = np.zeros((2, len(evidence.proofs.kept)), dtype=bool)
        members[index] = True
        parts.append(Classes(evidence, members))
    return contrast(parts)


def at_quotes(by_trials: Contrast, one: Floats, other: Floats) -> Contrast:
    """A locus has one rate, its quote. Only where that is a mere bound do the trials decide.

    Each quote has rows for the rate and the ends of its interval. On the log scale, the distances
    to those ends add as independent errors do.
    """
    from scipy.special import ndtr, ndtri  # here, since the first estimators need no SciPy

    enough = ~np.isnan(by_trials.p_value)
    used = enough & ((one > 0) & (one < np.inf) & (other > 0) & (other < np.inf)).all(0)
    with np.errstate(divide="ignore", invalid="ignore"):
        first, second = np.log(one), np.log(other)
        psi = first[0] - second[0]
        below = np.hypot(first[0] - first[1], second[2] - second[0])
        above = np.hypot(first[2] - first[0], second[0] - second[1])
        p_value = 2 * ndtr(-ndtri(0.975) * abs(psi) / np.where(psi > 0, below, above))
        ends = np.exp([psi - below, psi + above])
    return replace(
        by_trials,
        rates=np.where(enough, [one[0], other[0]], np.nan),
        ratio=np.where(used, np.exp(psi), by_trials.ratio),
        p_value=np.where(used, p_value, by_trials.p_value),
        interval=lambda: ends if used.all() else np.where(used, ends, by_trials.interval()),
        by_quotes=used,
    )


def second_against_first(batch: Batch) -> Contrast:
    """Compare a batch's second locus with its first, as `estimate` compares two loci."""
    assert batch.second_locus is not None
    loci = batch.second_locus, batch
    quotes = (quote(locus) for locus in loci)
    return at_quotes(
        between_loci(*loci), *(np.array([x.rho, x.rho_low, x.rho_high]) for x in quotes)
    )


# Those that a study can name.
COMPARISONS: dict[str, Callable[[Batch, Model], Contrast]] = {
    "clade": lambda batch, _: between_sides(batch),
    "trailer": lambda batch, model: trailer_against_rest(batch, model.trailer_length),
    "branch_length": lambda batch, _: short_against_long(batch),
    "loci": lambda batch, _: second_against_first(batch),
}


def contrast(parts: Sequence[Classes], *, within_branches: bool = False) -> Contrast:
    """The rates of the two classes over all `parts`, their ratio, and the test that it is 1.

    `within_branches` makes each branch a stratum, so that rates which differ there cancel.
    """
    from scipy.special import fdtrc  # here, since the other estimators need no SciPy

    own = [_Cells.of(part) for part in parts]
    tables = (np.concatenate(table, 1) for table in zip(*(c.tables for c in own), strict=True))
    pooled = _Cells(*tables)
    cells = replace(pooled, within_branches=within_branches)
    zero = np.zeros(cells.kept.shape[-1])
    psi = _root(cells.slope, zero - _FAR, zero + _FAR)
    height = cells.log_likelihood(psi)

    scatter = _dispersion(parts, cells, psi)
    statistic = 2 * np.maximum(height - cells.log_likelihood(zero), 0) / scatter.factor
    counts = np.sum([part.counts() for part in parts], 0)
    trials, lost, events = counts[0].astype(np.intp), counts[1].astype(np.intp), counts[2].sum(0)
    expected = cells.expected_losses(zero).min(0)
    enough = (events >= tuning.FEWEST_EVENTS_TO_COMPARE) & (
        expected >= tuning.FEWEST_EXPECTED_LOSSES
    )
    rates = np.exp(pooled.level(psi)[0] + np.array([psi, zero])) * (lost > 0)

    def as_ratio(x: Floats) -> Floats:
        return np.select(
            [~enough, x < 0.01 - _FAR, x > _FAR - 0.01], [np.nan, 0, np.inf], np.exp(x)
        )

    def interval() -> Floats:
        floor = height - TWO_SIDED_DROP * scatter.widening()
        low = _root(lambda x: floor - cells.log_likelihood(x), zero - _FAR, psi)
        high = _root(lambda x: cells.log_likelihood(x) - floor, psi, zero + _FAR)
        return np.array([as_ratio(low), as_ratio(high)])

    p_value = np.where(enough, fdtrc(1, scatter.freedom, statistic), np.nan)
    rates = np.where(enough, rates, np.nan)
    never = np.zeros(len(psi), dtype=bool)
    return Contrast(
        rates,
        trials,
        lost,
        as_ratio(psi),
        p_value,
        interval,
        expected,
        scatter.factor,
        never,
        never,
    )


def _root(decreasing: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where a decreasing function crosses zero, or else the end that comes nearest."""
    points = low.copy()  # the function takes all replicates, those that are done too

    def bisect(x: Floats, todo: Ints) -> tuple[Bools, Floats, Bools]:
        points[todo] = x
        return decreasing(points)[todo] > 0, x * np.nan, np.zeros(len(x), dtype=bool)

    return find_roots(bisect, low, (low + high) / 2, high, _TOLERANCE)


@dataclass(frozen=True)
class _Cells:
    """Tables of classes by branches by replicates, with log H = offset + power × log ρ."""

    kept: Floats
    lost: Floats
    offset: Floats  # this and the next two have one row, for both classes
    power: Floats
    near: Floats  # the log ρ at which the line touches
    within_branches: bool = field(default=False, kw_only=True)

    @classmethod
    def of(cls, part: Classes) -> "_Cells":
        evidence, is_kept = part.evidence, part.evidence.proofs.kept
        kept, lost = (
            np.array([evidence.tally(evidence.weight * outcome * row) for row in part.members])
            for outcome in (is_kept, ~is_kept)
        )
        rho = fit_outcomes(kept.sum(0), lost.sum(0), evidence.branches).rho
        rho = np.where((rho > 0) & (rho < np.inf), rho, evidence.rough_rho)
        hazard = np.clip(-evidence.branches.survival(rho).log_seen(), 1e-12, 1e6)
        power = np.clip(-outcome_scores(evidence.branches, rho)[0] / hazard, 1, 3)
        near = np.broadcast_to(np.log(rho), hazard.shape)
        return cls(kept, lost, (np.log(hazard) - power * near)[None], power[None], near[None])

    @property
    def tables(self) -> tuple[Floats, ...]:
        return self.kept, self.lost, self.offset, self.power, self.near

    def by_stratum(self, values: Floats) -> Floats:
        return np.asarray(values.sum(0 if self.within_branches else (0, 1), keepdims=True))

    @cached_property
    def _informative(self) -> tuple[Floats, Floats]:
        """The counts, without the strata in which all trials had one fate: those fit any ψ."""
        informative = (self.by_stratum(self.kept) > 0) & (self.by_stratum(self.lost) > 0)
        return self.kept * informative, self.lost * informative

    def _hazard(self, level: Floats, psi: Floats) -> Floats:
        log_rho = level + np.array([psi, 0 * psi])[:, None]
        return np.asarray(np.exp(np.clip(self.offset + self.power * log_rho, -200, 5)))

    def level(self, psi: Floats) -> Floats:
        """Each stratum's best log ρ for the second class: as if losses were rare, then Newton."""
        kept, lost = self._informative
        level = self.by_stratum((kept + lost) * self.near) / np.maximum(
            self.by_stratum(kept + lost), 1e-300
        )
        level = np.where(self.by_stratum(lost) > 0, level, self.near[:, :1]) - np.maximum(psi, 0)
        expected = self.by_stratum((kept + lost / 2) * self._hazard(level, psi))
        level = level + np.log((self.by_stratum(lost) + 1e-300) / (expected + 1e-300))
        for _ in range(_NEWTON_STEPS):
            hazard = self._hazard(level, psi)
            if_lost = hazard / np.expm1(hazard)
            slope = self.by_stratum(self.power * (lost * if_lost - kept * hazard))
            information = kept * hazard + lost * if_lost * (hazard + if_lost - 1)
            step = slope / (self.by_stratum(self.power**2 * information) + 1e-300)
            level = level + np.clip(step, -2, 2)
        return level

    def fitted(self, psi: Floats) -> Floats:
        return self._hazard(self.level(psi), psi)

    def log_likelihood(self, psi: Floats) -> Floats:
        (kept, lost), hazard = self._informative, self.fitted(psi)
        return np.asarray((lost * np.log(-np.expm1(-hazard)) - kept * hazard).sum((0, 1)))

    def scores(self, psi: Floats) -> tuple[Floats, Floats]:
        """The slope in log ρ for a kept trial and a lost one; 0 in an uninformative stratum."""
        (kept, lost), hazard = self._informative, self.fitted(psi)
        used = self.by_stratum(kept + lost) > 0
        return -self.power * hazard * used, self.power * hazard / np.expm1(hazard) * used

    def slope(self, psi: Floats) -> Floats:
        """The profile likelihood's slope in ψ, read from the slower class, where little cancels."""
        if_kept, if_lost = self.scores(psi)
        first, second = (self.kept * if_kept + self.lost * if_lost).sum(1)
        return np.asarray(np.where(psi < 0, first, -second))

    def expected_losses(self, psi: Floats) -> Floats:
        kept, lost = self._informative
        return np.asarray(((kept + lost) * -np.expm1(-self.fitted(psi))).sum(1))


def _dispersion(parts: Sequence[Classes], cells: _Cells, psi: Floats) -> Dispersion:
    """The dispersion of the trials about their class's rate, in the locus that scatters most.

    Measured class by class, one that happens to lack the long deletions would seem both slow and
    precise.
    """
    # Where a class lost nothing, its residuals vanish with its rate. A ratio of ten stands in.
    if_kept, if_lost = cells.scores(np.clip(psi, -np.log(10), np.log(10)))
    information = -((cells.kept + cells.lost) * if_kept * if_lost).sum(0)

    factor, freedom, start = np.ones(len(psi)), np.zeros(len(psi)), 0
    for part in parts:
        evidence, own = part.evidence, slice(start, start + part.evidence.batch.trees.nodes)
        start, score = own.stop, np.zeros(len(evidence.weight))
        for row, kept, lost in zip(part.members, if_kept, if_lost, strict=True):
            score += row * evidence.weight * evidence.by_outcome(kept[own], lost[own])
        scatter = dispersion(evidence, score, information[own])
        factor, freedom = np.maximum(factor, scatter.factor), freedom + scatter.freedom
    return Dispersion(factor, freedom)


def or_by_lengths(found: Contrast, evidence: Evidence, groups: Bools) -> Contrast:
    """`found`, with the lengths of the arrays in place of trials that are few and show nothing.

    Fast loss leaves short arrays that share little, and so few trials: the larger a difference, the
    less the trials show of it. But at one gain rate, lengths approach θ/ρ from a common start. So
    the ratio of the rates is at least the inverse ratio of the lengths.
    """
    from scipy.special import ndtr, ndtri  # here, since the first estimators need no SciPy

    groups = groups & ~evidence.aside
    strains = groups.sum(1)
    lengths = (groups * evidence.batch.lengths.T).sum(1) / np.maximum(strains, 1)
    # Relatives are alike, so a group counts as a single array. The root of its length has the
    # standard error 1/2 under single losses, whatever the length. Until the deletions show how
    # much more it is, we allow for long ones.
    events = evidence.events.sum(0)
    scatter = (events * found.dispersion + 2 * LONG_BLOCK) / (events + 2)
    error, (first, second) = np.sqrt(scatter / 2), np.sqrt(lengths + 3 / 8)
    p_value = 2 * 2 * ndtr(-abs(first - second) / error)  # two-sided, and a second try

    ratio = (second / first) ** 2
    few = np.isnan(found.p_value) | (
        (found.expected < tuning.FEW_EXPECTED_LOSSES) & (found.p_value > tuning.SIGNIFICANCE_LEVEL)
    )
    used = few & strains.all(0) & (p_value <= tuning.SIGNIFICANCE_LEVEL)
    if not used.any():
        return found
    shorter = np.where(ratio > 1, groups[0], groups[1])
    used &= _turns_over_fast(evidence, shorter, np.maximum(ratio, 1 / ratio))

    # The end of the interval brings the two lengths as close as chance allows.
    closer = np.sign(second - first) * ndtri(0.975) * error / 2
    end = ((second - closer) / (first + closer)) ** 2
    ends = np.array([np.where(ratio > 1, end, 0), np.where(ratio > 1, np.inf, end)])
    return replace(
        found,
        rates=np.where(used, np.nan, found.rates),
        ratio=np.where(used, ratio, found.ratio),
        p_value=np.where(used, p_value, found.p_value),
        interval=lambda: np.where(used, ends, found.interval()),
        by_lengths=used,
    )


def _turns_over_fast(evidence: Evidence, group: Bools, factor: Floats) -> Bools:
    """Whether the group's distinct spacers are not clearly too few for loss `factor` times faster.

    Slow gain makes short arrays too, but then relatives keep the same few spacers.
    """
    batch = evidence.batch
    own = batch.slices(batch.starts, batch.lengths * group.T)
    length = own.lengths.sum(1) / np.maximum(group.sum(0), 1)
    branches = Branches.of(batch.trees, ~group)
    further = (own.carriers > 0).sum(1) - length
    if_slow_gain, if_fast_loss = (
        1e-9 + length * np.maximum(branches.survival(rho).distinct() - 1 - (~group).sum(0), 0)
        for rho in (evidence.rough_rho, evidence.rough_rho * factor)
    )
    # Poisson's log-likelihood ratio for the spacers beyond those of one array.
    against = further * np.log(if_slow_gain / if_fast_loss) - if_slow_gain + if_fast_loss
    return np.asarray(against < np.log(tuning.SLOW_GAIN_ODDS))
