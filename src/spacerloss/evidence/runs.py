"""Runs of neighbouring lost trials, which show the deletions."""

from dataclasses import dataclass

import numpy as np

from spacerloss.evidence.ledger import Ledger
from spacerloss.model.types import Bools, Floats


@dataclass(frozen=True)
class Runs:
    """Counts on each branch, as nodes by replicates."""

    trials: Floats
    lost: Floats
    events: Floats  # the runs of lost trials
    block_length: Floats  # for each replicate


def count_runs(ledger: Ledger, counted: Bools) -> Runs:
    tally, branch, lost = ledger.tally, ledger.tally.branch[counted], ~ledger.proofs.kept[counted]
    same_branch = branch == np.roll(branch, 1)
    same_branch[:1] = False
    change = same_branch & (lost != np.roll(lost, 1))
    trials, losses, events, changes = (
        np.bincount(branch, x, ledger.ignored.size).reshape(tally.shape).astype(float)
        for x in (None, lost, lost & (change | ~same_branch), change)
    )
    return Runs(trials, losses, events, _block_length(trials, losses, changes))


def _block_length(trials: Floats, lost: Floats, changes: Floats) -> Floats:
    """The mean run of a deletion: how much less often outcomes change than by chance."""
    share = lost / np.maximum(trials, 1)
    per_pair, seen = 2 * share * (1 - share), changes.sum(0) + 1
    first = np.maximum(((trials * per_pair).sum(0) + 1) / seen, 1)
    # A branch's own share follows its blocks, which hides 2(α − 1) of its pairs.
    return np.asarray(first + 2 * (first - 1) * per_pair.sum(0) / seen)
