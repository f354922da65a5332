"""Setting aside the strains and branches that no loss rate can square with the rest."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.evidence.checks import foreign, observed_hazard, too_long, too_short
from spacerloss.inference.evidence.ledger import Ledger
from spacerloss.inference.evidence.trust import Evidence, weigh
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
        """The last word on all the replicates."""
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
