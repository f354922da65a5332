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
    tally, kept, (which,) = ledger.tally, ledger.proofs.kept, counted.nonzero()
    behind, own = which[:-1], which[1:]
    neighbours = tally.branch[behind] == tally.branch[own]
    after_kept, after_lost = np.zeros((2, len(counted)), dtype=bool)
    after_kept[own], after_lost[own] = neighbours & kept[behind], neighbours & ~kept[behind]
    lost = counted & ~kept
    return Runs(tally(counted), tally(lost), tally(lost & ~after_lost), after_kept)
