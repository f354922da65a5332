"""The deletions themselves: how often they start, and how many spacers each takes.

A spacer whose neighbour on the trailer side was kept is lost only by a deletion that starts at it.
So those trials give the rate of deletions, whatever the law of their lengths, and ρ over that rate
is their mean length.
"""

from dataclasses import dataclass

import numpy as np

from spacerloss.inference.evidence.trust import Evidence
from spacerloss.inference.fitting.dispersion import (
    Dispersion,
    dispersion,
    freedom,
    widening_of_rho,
    with_long_deletions,
)
from spacerloss.inference.fitting.outcomes import fit_trials
from spacerloss.inference.fitting.peaks import TWO_SIDED_DROP
from spacerloss.model.types import Floats, Ints


@dataclass(frozen=True)
class Deletions:
    """A column for each replicate. Rows are the estimate, and the ends of its 95% interval."""

    events: Ints
    rate: Floats  # per spacer per unit of branch length
    mean_length: Floats  # NaN where no deletion was seen to start


def fit_deletions(evidence: Evidence) -> Deletions:
    losses, loss_score, loss_information = fit_trials(evidence, evidence.weight)
    # Where another strain has a spacer between two trials, a deletion may have started at that one.
    adjacent = np.diff(evidence.proofs.height, prepend=0) <= 1
    starts, score, information = fit_trials(evidence, (evidence.after_kept & adjacent) * 1.0)
    scatter = dispersion(evidence, score, information, in_runs=False)
    low, high = starts.interval(np.where(np.isnan(starts.information), 1, scatter.widening()))
    # Each deletion takes a spacer or more, so deletions are at least as rare as losses may be.
    rho_low, _ = losses.interval(widening_of_rho(evidence, losses, loss_score, loss_information))
    rate, low = np.where(
        np.isnan(starts.rho), np.nan, np.fmin([starts.rho, low], [losses.rho, rho_low])
    )

    known = ~np.isnan(starts.information + losses.information)
    length = np.divide(losses.rho, rate, where=known, out=np.full(len(rate), np.nan))
    # What each branch adds to the logarithm of that ratio.
    pull = evidence.tally(loss_score) / np.maximum(loss_information.sum(0), 1e-30)
    pull -= evidence.tally(score) / np.maximum(information.sum(0), 1e-30)
    return Deletions(
        evidence.events.sum(0).astype(np.intp),
        np.array([rate, low, high]),
        np.array([length, *_length_interval(evidence, length, (pull**2).sum(0))]),
    )


def _length_interval(evidence: Evidence, mean: Floats, variance: Floats) -> Floats:
    """From the `variance` of log α̂ over the branches, but at least that of geometric lengths.

    Two longer deletions are added to the latter, so that a few single losses prove little.
    """
    events = np.maximum(evidence.events.sum(0), 1)
    geometric = (1 - 1 / mean + 2 / events) / events
    scatter = Dispersion(np.maximum(variance / geometric, 1), freedom(evidence))
    reach = np.sqrt(
        2 * TWO_SIDED_DROP * with_long_deletions(scatter, evidence).widening() * geometric
    )
    return np.asarray(np.maximum(mean * np.exp([-reach[0], reach[1]]), 1))
