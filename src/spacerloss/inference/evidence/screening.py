"""Setting aside the strains and branches that no loss rate can square with the rest.

`screen` runs the checks that follow it. Each check gives a score that is positive where it fails,
as nodes by replicates unless its docstring says otherwise.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.evidence.proofs import Bridges
from spacerloss.inference.evidence.trust import Evidence, Ledger, Runs, weigh
from spacerloss.model.batch import Batch, once_per_batch
from spacerloss.model.types import Bools, Floats, Ints


class Verdict(IntEnum):
    """On a node and the branch above it."""

    TRUSTED = 0
    TOO_LONG = 1
    FOREIGN = 2  # a strain that carries the spacers of distant ones
    TOO_SHORT = 3


@dataclass(frozen=True)
class Screened:
    """Each round weighs just the replicates in which the round before it found a fault."""

    rounds: list[tuple[Ints, Evidence]]  # replicates and their evidence. The first has them all
    verdict: Ints  # nodes by replicates, like the next
    length: Floats

    @cached_property
    def evidence(self) -> Evidence:
        """The evidence of all replicates, without what any round set aside."""
        (_, first), *later = self.rounds
        return _trusting(first.batch, self.verdict, self.length) if later else first


@once_per_batch  # the estimator, the comparisons and the report share it
def screen(batch: Batch) -> Screened:
    """Look for faults, take the gravest out, and look again until none is left."""
    verdict = np.zeros(batch.trees.parent.shape, dtype=np.int8)
    length = batch.trees.length.copy()
    rounds: list[tuple[Ints, Evidence]] = [(np.arange(len(batch)), unscreened(batch))]
    for _ in range(tuning.SCREENING_ROUNDS):
        rows, evidence = rounds[-1]
        found = _gravest(evidence)
        if not found.any():
            break
        verdict[:, rows] += found
        length[:, rows] = _fitting_lengths(evidence, found)
        if found.any(0).all():  # nothing of this round still holds
            rounds.pop()
        rows = rows[found.any(0)]
        rounds.append((rows, _trusting(batch.take(rows), verdict[:, rows], length[:, rows])))
    return Screened(rounds, verdict, length)


@once_per_batch
def unscreened(batch: Batch) -> Evidence:
    """The evidence with nothing set aside."""
    return _trusting(batch, np.zeros_like(batch.trees.parent), batch.trees.length)


def _trusting(batch: Batch, verdict: Ints, length: Floats) -> Evidence:
    """The evidence that is left. A strain whose branch is too long is still a good witness."""
    aside = verdict[: batch.trees.leaves] > Verdict.TOO_LONG
    left = batch.slices(batch.starts, batch.lengths * ~aside.T) if aside.any() else batch
    trees = replace(batch.trees, length=np.ascontiguousarray(length))
    return weigh(Ledger.of(replace(left, trees=trees), aside, verdict > 0))


def _gravest(evidence: Evidence) -> Ints:
    """New verdicts, of one kind for each replicate."""
    leaves = len(evidence.aside)
    room = int(tuning.MOST_SET_ASIDE * leaves) - evidence.aside.sum(0)
    found = np.zeros(evidence.ignored.shape, dtype=np.int8)
    for kind, score in (
        (Verdict.TOO_LONG, too_long(evidence)),
        (Verdict.FOREIGN, foreign(evidence)),
        (Verdict.TOO_SHORT, too_short(evidence)),
    ):
        failed = (score > 0) & ~evidence.ignored & ~found.any(0)
        if kind != Verdict.TOO_LONG:
            failed[:leaves] &= _among_highest(np.where(failed, score, 0)[:leaves], room)
        found[failed] = kind

    return found


def _fitting_lengths(evidence: Evidence, found: Ints) -> Floats:
    """Each doubted branch at the length at which it would lose its share at the others' rate."""
    length, runs = evidence.batch.trees.length, evidence.as_inherited
    others = (found == 0) * runs.trials
    time_per_loss = (others * length).sum(0) / ((others * observed_hazard(runs)).sum(0) + 0.5)
    fitting = observed_hazard(runs, extra=0.25) * time_per_loss
    return np.where((found > 0) & (time_per_loss > 0), fitting, length)


def _among_highest(score: Floats, count: Ints) -> Bools:
    """At most `count` of each column. A tie at the limit stays out whole."""
    limit = np.take_along_axis(-np.sort(-score, 0), count[None], 0)
    return np.asarray(score > limit * (1 + 1e-9))


def observed_hazard(runs: Runs, extra: float = 0.0) -> Floats:
    """The ρt at which each branch would lose the share of its trials that it did."""
    return np.asarray(-np.log1p(-(runs.lost + extra) / (runs.trials + 0.5)))


def _threshold(places: Floats | Ints | float) -> Floats:
    return np.asarray(np.log(np.maximum(places, 1) / tuning.FALSE_ALARM_CHANCE))


def missing_ends(evidence: Evidence) -> Floats:
    """The trials that each branch lacks at its trailer end, and those at its leader end."""
    lacked = evidence.believed & ~evidence.proofs.kept & evidence.may_be_cut
    behind, ahead = evidence.kept_around
    ends = (behind == 0, (ahead == 0) & ~evidence.held_ahead)
    return np.array([evidence.tally(lacked & end) for end in ends])


def cut_short(evidence: Evidence) -> Floats:
    """Arrays that lack a longer stretch at one end than a deletion on their branch explains."""
    run = missing_ends(evidence).max(0)
    lost = np.clip(evidence.lenient.absent, 1e-300, 1)
    onward = 1 - (1 - lost) / np.maximum(evidence.block_length, tuning.SHORTEST_MEAN_BLOCK)
    surprise = -np.log(lost) - (run - 1) * np.log(onward)
    return np.where(
        run >= tuning.FEWEST_CUT_SPACERS, surprise - _threshold(2 * len(evidence.aside)), 0
    )


def _surprise(evidence: Evidence, bridges: Bridges) -> Floats:
    """Minus the log of the chance of each bridge's losses. An array cut short is no witness."""
    return evidence.along(bridges, -evidence.lenient.log_absent() * (cut_short(evidence) <= 0))


def foreign_entries(evidence: Evidence) -> tuple[Ints, Floats]:
    """The entries whose other carriers are too far away, and by how much."""
    excess = _surprise(evidence, evidence.entries) - _threshold(
        len(evidence.aside) / tuning.PLACES_PER_BRIDGE
    )
    odd = np.flatnonzero(excess > 0)
    return odd, excess[odd]


def foreign(evidence: Evidence) -> Floats:
    """Strains with two or more spacers that their relatives lack and distant strains carry."""
    odd, excess = foreign_entries(evidence)
    entries = evidence.entries.take(odd)
    strain = entries.ends[0]
    score = np.bincount(strain, excess, evidence.ignored.size).astype(float)
    score[np.bincount(strain, minlength=score.size) < tuning.FEWEST_FOREIGN_SPACERS] = 0
    # The donor shares the odd spacers too. Of two strains that accuse each other, the worse goes.
    worst = np.zeros(len(evidence.batch) * evidence.batch.width)
    np.maximum.at(worst, entries.cell, score[strain])
    score[strain[score[strain] < worst[entries.cell] * (1 - 1e-9)]] = 0
    return score.reshape(evidence.ignored.shape)


def misplaced(evidence: Evidence) -> Floats:
    """For each trial: it is lost, and its spacer's bridge needs more losses than chance gives."""
    proofs = evidence.proofs
    # A spacer that stands in another's place needs that one's loss as well.
    own_loss = -evidence.lenient.log_absent().take(proofs.ends[0]) * evidence.replacing
    excess = _surprise(evidence, proofs) + own_loss
    excess -= _threshold(evidence.batch.lengths.sum(1) / tuning.PLACES_PER_BRIDGE)[proofs.replicate]
    return np.where(evidence.doubted_loss, excess, 0)


def too_short(evidence: Evidence) -> Floats:
    """Branches with far more loss events than their length allows, by Poisson's law."""
    from scipy.special import gammainc  # here, since the other estimators need no SciPy

    runs = evidence.as_inherited
    expected = tuning.TOO_SHORT_FACTOR * runs.trials * -evidence.lenient.log_seen()
    expected /= evidence.block_length
    tail, many = np.ones(expected.shape), runs.events > np.maximum(expected, 1)
    tail[many] = gammainc(runs.events[many], expected[many])
    surprise = -np.log(np.maximum(tail, 1e-300))
    return np.asarray(surprise - _threshold((runs.trials > 0).sum(0)))


def too_long(evidence: Evidence) -> Floats:
    """Branches with far fewer losses than their length demands.

    A few such branches drag the rough rate down and hide each other. So those due to lose most
    are first tested together, and each is then compared with the branches that remain.
    """
    runs = evidence.as_inherited
    seen = runs.trials * observed_hazard(runs)
    due = runs.trials * -evidence.branches.survival(evidence.rough_rho).log_seen()
    # A branch that kept nothing may be as long as it likes.
    due = np.where(runs.lost == runs.trials, np.minimum(due, seen), due)
    # One misplaced strain must not make all the others look slow.
    all_seen, all_due = (
        seen.sum(0) - np.maximum(seen - tuning.TOO_LONG_FACTOR * due, 0).max(0),
        due.sum(0),
    )

    most_due = np.argsort(-due, 0)[: max(1, int(tuning.MOST_TOO_LONG * len(due)))]
    top_seen, top_due = (np.take_along_axis(x, most_due, 0).cumsum(0) for x in (seen, due))
    rest = np.maximum(all_seen - top_seen, 0), all_due - top_due
    best = _shortfall(top_seen, top_due, *rest).argmax(0)[None]
    surprise = _shortfall(seen, due, *(np.take_along_axis(x, best, 0) for x in rest))
    return np.asarray(surprise / (2 * evidence.block_length - 1) - _threshold(1))


def _shortfall(seen: Floats, due: Floats, others_seen: Floats, others_due: Floats) -> Floats:
    """The log-likelihood ratio for a rate below the others' by more than the tolerance."""
    due = due / tuning.TOO_LONG_FACTOR
    share = np.clip(due / np.maximum(due + others_due, 1e-300), 1e-12, 1 - 1e-12)
    fitted = np.clip(seen / np.maximum(seen + others_seen, 1e-300), 1e-300, share)
    own, others = np.log(fitted / share), np.log((1 - fitted) / (1 - share))
    return np.asarray(seen * own + others_seen * others)
