"""Loss in blocks: how often deletions start, how many spacers each takes, and a test for blocks.

A spacer whose neighbour on the trailer side was kept is lost only by a deletion that starts at it.
So those trials give the rate of deletions, whatever the law of their lengths, and ρ over that rate
is their mean length.
"""

from dataclasses import dataclass

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.estimators.proven_loss import proven_loss
from spacerloss.inference.evidence.screening import screen
from spacerloss.inference.evidence.trust import Evidence
from spacerloss.inference.maximiser import TWO_SIDED_DROP
from spacerloss.inference.outcomes import (
    Dispersion,
    dispersion,
    fit_trials,
    freedom,
    widening_of_rho,
    with_long_deletions,
)
from spacerloss.model.batch import Batch
from spacerloss.model.types import Bools, Floats, Ints

LONGEST = 20.0  # a longer mean block is reported as "over" this
_SHUFFLES = 999


@dataclass(frozen=True)
class Deletions:
    """A column for each replicate. Rows are the estimate, and the ends of its 95% interval."""

    events: Ints
    rate: Floats  # per spacer per unit of branch length
    mean_length: Floats  # NaN where no deletion was seen to start


def fit_deletions(evidence: Evidence) -> Deletions:
    """The rate and the mean length of the deletions in each replicate, with their intervals."""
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
    # Each branch's influence on the logarithm of that ratio.
    influence = evidence.tally(loss_score) / np.maximum(loss_information.sum(0), 1e-30)
    influence -= evidence.tally(score) / np.maximum(information.sum(0), 1e-30)
    return Deletions(
        evidence.events.sum(0).astype(np.intp),
        np.array([rate, low, high]),
        np.array([length, *_length_interval(evidence, length, (influence**2).sum(0))]),
    )


def _length_interval(evidence: Evidence, mean: Floats, variance: Floats) -> Floats:
    """Rows for the ends of the interval of the `mean` length α̂.

    It takes the `variance` of log α̂ over the branches, or that of geometric lengths if larger. Two
    longer deletions are added to the latter, so that a few single losses prove little.
    """
    events = np.maximum(evidence.events.sum(0), 1)
    geometric = (1 - 1 / mean + 2 / events) / events
    scatter = Dispersion(np.maximum(variance / geometric, 1), freedom(evidence))
    reach = np.sqrt(
        2 * TWO_SIDED_DROP * with_long_deletions(scatter, evidence).widening() * geometric
    )
    return np.asarray(np.maximum(mean * np.exp([-reach[0], reach[1]]), 1))


@dataclass(frozen=True)
class BlockCheck:
    correlation: float
    p_value: float
    block_length: float | None  # None: over LONGEST
    rho_low: float
    rho_high: float


def check_blocks(data: Batch, rng: np.random.Generator) -> BlockCheck | None:
    """Check one data set; None if it has too few losses.

    If spacers are lost one at a time, every order of a branch's outcomes is equally likely,
    whatever its length. In blocks, the outcome changes less often along the array.
    """
    evidence = screen(data).evidence
    mixed = (evidence.lost > 0) & (evidence.lost < evidence.trials)
    if evidence.lost.sum() < tuning.FEWEST_LOSSES_FOR_BLOCKS or not mixed.any():
        return None
    used = evidence.counted & mixed.take(evidence.proofs.branch)
    branch, kept = evidence.proofs.branch[used], evidence.proofs.kept[used]

    def changes(outcomes: Bools, branch: Ints) -> int:
        return int(((branch[1:] == branch[:-1]) & (outcomes[1:] != outcomes[:-1])).sum())

    observed = changes(kept, branch)
    # Branches are ranked by their counts, so the draws do not depend on how the tree is written.
    ranked = np.lexsort((kept, branch, evidence.lost.take(branch), evidence.trials.take(branch)))
    kept, rank = kept[ranked], np.append(0, np.diff(branch[ranked]) != 0).cumsum()
    orders = (np.argsort(rank + rng.random(len(rank))) for _ in range(_SHUFFLES))
    shuffled = np.array([changes(kept[order], rank) for order in orders])
    length = float(np.nan_to_num(fit_deletions(evidence).mean_length[0, 0], nan=np.inf))
    scatter = Dispersion(np.array([2 * min(length, LONGEST) - 1]), freedom(evidence))
    low, high = proven_loss(data).widened(float(scatter.widening()[0])).table()[2:4, 0].tolist()
    return BlockCheck(
        correlation=float(1 - observed / shuffled.mean()),
        p_value=float(1 + (shuffled <= observed).sum()) / (1 + _SHUFFLES),
        block_length=length if length <= LONGEST else None,
        rho_low=low,
        rho_high=high,
    )
