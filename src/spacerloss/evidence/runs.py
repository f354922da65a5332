"""Runs of neighbouring lost trials, which show the deletions."""

from dataclasses import dataclass

import numpy as np

from spacerloss.evidence.ledger import Ledger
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
    tally, lost = ledger.tally, counted & ~ledger.proofs.kept
    branch, kept = tally.branch[counted], ledger.proofs.kept[counted]
    neighbours = branch[:-1] == branch[1:]
    after_kept, after_lost = np.zeros((2, len(counted)), dtype=bool)
    for after, behind in ((after_kept, kept[:-1]), (after_lost, ~kept[:-1])):
        after[counted] = np.r_[False, neighbours & behind][: len(kept)]
    return Runs(tally(counted), tally(lost), tally(lost & ~after_lost), after_kept)
