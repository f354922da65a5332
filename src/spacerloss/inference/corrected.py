"""The rate of `robust_loss` under the learnt correction, with an interval that allows for doubts.

A doubt is something that the correction cannot settle. The interval then spans each reading of the
data that can be defended.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.estimates import DetailedEstimates
from spacerloss.inference.estimators.robust_loss import fit_evidence
from spacerloss.inference.evidence.screening import Verdict, screen, unscreened
from spacerloss.inference.evidence.trust import Ledger, weigh
from spacerloss.inference.learnt.correction import shipped
from spacerloss.inference.learnt.summaries import summarise
from spacerloss.model.batch import Batch
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Floats

# Each ends the sentence "The interval spans more than one reading, since".
UNFAMILIAR = "these data are unlike the simulations that the quote was learnt from"
SET_ASIDE = "the rate depends on strains or branches that were set aside"
ONE_BRANCH = "the rate depends on one very long branch"
ENDS = "the rate depends on whether the arrays are whole"


@dataclass(frozen=True)
class Corrected:
    fit: DetailedEstimates  # θ, the evidence and the likelihood are those of `robust_loss`
    doubts: dict[str, Bools]  # for each reason, the replicates in which it matters


def corrected(batch: Batch) -> Corrected:
    """Where `robust_loss` has no finite rate there is nothing to correct, and its result stands."""
    own = _learnt(batch)
    found, doubts = own.copy(), dict[str, Bools]()
    for reason, suspected, reading in _doubts(batch, own):
        doubted = suspected & ~np.isnan(own[1])
        low, rho, high = np.where(doubted, reading, np.nan)
        found[0], found[2] = np.fmin(found[0], low), np.fmax(found[2], high)
        # A reading whose rate the interval held anyway is not worth a warning.
        matters = (rho < own[0]) | (rho > own[2]) | (doubted & (reason == UNFAMILIAR))
        doubts[reason] = doubts.get(reason, False) | matters
    fit = replace(summarise(batch).robust, rho_low=found[0], rho=found[1], rho_high=found[2])
    return Corrected(fit, doubts)


def _learnt(batch: Batch) -> Floats:
    """Rows for the lower end, the rate and the upper end, like each reading below.

    Most summaries believe the tree. So a branch that is far too long first gets a length that fits.
    """
    found, screened = _on_its_tree(batch), screen(batch)
    too_long = screened.verdict == Verdict.TOO_LONG
    if (rows := np.flatnonzero(too_long.any(0) & np.isfinite(found[1]))).size:
        some, length = batch.take(rows), np.where(too_long, screened.length, batch.trees.length)
        mended = _on_its_tree(
            replace(some, trees=replace(some.trees, length=length[:, rows].copy()))
        )
        found[:, rows] = np.where(np.isfinite(mended[1]), mended, found[:, rows])
    return found


def _on_its_tree(batch: Batch) -> Floats:
    found = summarise(batch)
    plain, learnt = _rows(found.robust), found.rough_rho * shipped().factors(found.table)
    # Given k events, the median of a rate that is free on the log scale lies near k - 1/3. So it
    # would run low where deletions are few, unless other evidence has narrowed the interval.
    variance = (np.log(learnt[2] / learnt[0]) / (2 * 1.96)) ** 2
    events = np.maximum(found.robust.evidence["loss_events"], np.maximum(1 / variance, 1))
    learnt[1] = np.minimum(learnt[1] * np.exp(1 / (3 * events)), learnt[2])
    # With no loss, a lower end would come from the priors alone.
    bound = [plain[0], plain[1], np.maximum(plain[2], learnt[2])]
    return np.select([plain[1] == 0, np.isfinite(plain[1])], [np.array(bound), learnt], plain)


def _rows(fit: DetailedEstimates) -> Floats:
    return np.asarray(fit.table()[[2, 0, 3]])


def _doubts(batch: Batch, own: Floats) -> Iterator[tuple[str, Bools, Floats]]:
    """Each reason, the replicates in which it may matter, and the other reading of those."""
    found = summarise(batch)
    plain = _rows(found.robust)
    yield UNFAMILIAR, shipped().is_unfamiliar(found.table), plain

    everything = _read(batch, np.asarray(screen(batch).verdict.any(0)), _with_everything)
    at_odds = (plain[0] > everything[2]) | (everything[0] > plain[2])
    yield SET_ASIDE, at_odds, plain
    yield SET_ASIDE, at_odds, everything

    dominated = np.asarray(dominant_branches(batch.trees).any(0))
    yield ONE_BRANCH, dominated, _read(batch, dominated, _without_dominant_branch)

    if_whole = found.rough_rho * np.exp(found.named["rate: whole"])
    rises = (if_whole > tuning.OTHER_READING_FACTOR * plain[1]) & (own[1] > 0)
    yield ENDS, rises, _read(batch, rises, lambda some: _learnt(some.completed()))


def _read(batch: Batch, wanted: Bools, read: Callable[[Batch], Floats]) -> Floats:
    """A reading of the `wanted` replicates, with NaN for the others."""
    reading = np.full((3, len(batch)), np.nan)
    if wanted.any():
        reading[:, wanted] = read(batch.take(np.flatnonzero(wanted)))
    return reading


def _with_everything(batch: Batch) -> Floats:
    return _rows(fit_evidence(unscreened(batch)))


def _without_dominant_branch(batch: Batch) -> Floats:
    ledger = Ledger.of(batch, unscreened(batch).aside, dominant_branches(batch.trees))
    return _rows(fit_evidence(weigh(ledger)))


def dominant_branches(trees: Trees) -> Bools:
    """The branch that holds most of each tree's length, if one does, as nodes by replicates.

    Two branches at the root are one, which the rooting has cut.
    """
    total, at_root = trees.length.sum(0), trees.parent == trees.nodes - 1
    at_root[-1] = False
    pair = at_root & (at_root.sum(0) == 2)
    pair &= (trees.length * pair).sum(0) > tuning.LONG_ROOT_SHARE * total
    found = np.where(pair.any(0), pair, trees.length > tuning.LONG_BRANCH_SHARE * total)
    return np.asarray(found & (trees.leaves >= tuning.FEWEST_TIPS_FOR_LONG_BRANCH))
