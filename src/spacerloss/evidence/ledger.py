"""A batch's trials, branch by branch, before any of them is doubted."""

from dataclasses import dataclass

import numpy as np

from spacerloss.evidence.proofs import Bridges, Proofs, find_proofs
from spacerloss.model.batch import Batch
from spacerloss.model.survival import Branches
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Floats, Ints


class Tally:
    """Sums over the trials of each branch."""

    def __init__(self, proofs: Proofs, trees: Trees) -> None:
        self.shape = trees.parent.shape
        self.branch = proofs.node * len(trees) + proofs.replicate
        sizes = np.bincount(self.branch, minlength=trees.parent.size)
        self.first = (sizes.cumsum() - sizes)[self.branch]

    def __call__(self, values: Floats | Bools) -> Floats:
        """The sum on each branch, as nodes by replicates."""
        total = np.bincount(self.branch, values, self.shape[0] * self.shape[1])
        return total.reshape(self.shape).astype(float)

    def behind_and_ahead(self, which: Bools) -> tuple[Ints, Ints]:
        """For each trial, how many of `which` stand behind it and ahead of it on its branch."""
        before = which.cumsum() - which
        behind = before - before[self.first]
        return behind, self(which).take(self.branch).astype(np.intp) - behind - which


@dataclass(frozen=True, eq=False)
class Ledger:
    """The trials, and where each stands in the tree and in the array."""

    batch: Batch  # in which the arrays set aside are empty
    aside: Bools  # leaves by replicates
    proofs: Proofs
    entries: Bridges
    tally: Tally
    branches: Branches

    # Nodes by replicates.
    ignored: Bools  # the branches whose trials do not count
    strains_below: Floats

    # One value for each trial.
    open: Bools  # its branch is not ignored, and leads to a strain
    may_be_cut: Bools  # its outcome rests on one or two arrays, neither known to be whole
    held_ahead: Bools  # order proves it at the root, so its branch kept spacers ahead of it
    kept_around: tuple[Ints, Ints]  # the kept trials behind it and ahead of it on its branch

    @staticmethod
    def of(batch: Batch, aside: Bools, ignored: Bools) -> "Ledger":
        trees, (proofs, entries) = batch.trees, find_proofs(batch)
        tally, read = Tally(proofs, trees), np.zeros(ignored.shape)
        read[: trees.leaves] = ~aside
        strains_below = trees.sum_below(read)
        read[: trees.leaves] *= False if batch.whole is None else batch.whole.T
        whole_below = trees.sum_below(read)
        return Ledger(
            batch=batch,
            aside=aside,
            proofs=proofs,
            entries=entries,
            tally=tally,
            branches=Branches.of(trees, aside),
            ignored=ignored,
            strains_below=strains_below,
            open=(~ignored & (strains_below > 0)).take(tally.branch),
            may_be_cut=((strains_below <= 2) & (whole_below == 0)).take(tally.branch),
            held_ahead=proofs.by_order & (trees.parent == trees.nodes - 1).take(tally.branch),
            kept_around=tally.behind_and_ahead(proofs.kept),
        )

    @property
    def mean_length(self) -> Floats:
        return np.asarray(self.batch.lengths.sum(1) / (~self.aside).sum(0))

    def by_outcome(self, if_kept: Floats, if_lost: Floats) -> Floats:
        """For each trial, its branch's value in the table for its outcome."""
        branch = self.tally.branch
        return np.where(self.proofs.kept, if_kept.take(branch), if_lost.take(branch))

    def along(self, bridges: Bridges, cost: Floats) -> Floats:
        """The sum of `cost` over the branches that leave each bridge."""
        trees = self.batch.trees
        from_root = trees.sum_above(trees.sum_siblings(cost))
        low, top = (from_root[end, bridges.replicate] for end in (bridges.low, bridges.top))
        return np.asarray(low - top)
