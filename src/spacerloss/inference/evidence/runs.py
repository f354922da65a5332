"""Runs of neighbouring lost trials, which show the deletions."""

from dataclasses import dataclass

import numpy as np

from spacerloss.inference.evidence.ledger import Ledger
from spacerloss.model.types import Bools, Floats


@dataclass(frozen=True, eq=False)
class Runs:
    """Of the trials that count."""

    # Nodes by replicates.
    trials: Floats
    lost: Floats
    events: Floats  # the runs of lost trials

    # For each trial: the one behind it was kept, so it is lost only if a deletion starts just here.
    after_kept: Bools


def count_runs(ledger: Ledger, counted: Bools) -> Runs:
    tally, order = ledger.tally, np.flatnonzero(counted)
    trials, lost = tally(counted), counted & ~ledger.proofs.kept
    # Each trial follows a kept one, but for the first of a branch and those just ahead of a loss.
    first = order[(trials.cumsum() - trials.ravel())[trials.ravel() > 0].astype(np.intp)]
    after_lost = np.zeros_like(counted)
    after_lost[order[1:].compress(lost.take(order[:-1]))] = True
    after_lost[first] = False
    after_kept = counted & ~after_lost
    after_kept[first] = False
    return Runs(trials, tally(lost), tally(lost & ~after_lost), after_kept)
