"""Comparing two groups by the lengths of their arrays, where their trials are too few.

Fast loss leaves short arrays that share little, and so few trials: the larger a difference, the
less the trials show of it. But at one gain rate, lengths approach θ/ρ from a common start. So the
ratio of the rates is at least the inverse ratio of the lengths.
"""

from dataclasses import replace

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.evidence.trust import Evidence
from spacerloss.inference.hypotheses.contrast import Contrast
from spacerloss.model.parameters import LONG_BLOCK
from spacerloss.model.survival import Branches
from spacerloss.model.types import Bools, Floats


def or_by_lengths(found: Contrast, evidence: Evidence, groups: Bools) -> Contrast:
    """Let the lengths speak where they differ clearly, and the trials are few and show nothing."""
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
    closer = np.sign(second - first) * ndtri(1 - tuning.SIGNIFICANCE_LEVEL / 2) * error / 2
    end = ((second - closer) / (first + closer)) ** 2
    ends = np.where(ratio > 1, [end, np.inf + end], [0 * end, end])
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
    return np.asarray(against < -np.log(tuning.SIGNIFICANCE_LEVEL))
