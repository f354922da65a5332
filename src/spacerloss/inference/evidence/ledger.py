"""A batch's trials, branch by branch, before any of them is doubted."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from spacerloss.inference.evidence.bridges import Bridges
from spacerloss.inference.evidence.proofs import Proofs, find_proofs
from spacerloss.model.batch import Batch
from spacerloss.model.survival import Branches
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Floats, Ints

Value = TypeVar("Value", bound=np.generic)


class Tally:
    """Between values for each trial and values for each branch. Trials stand branch by branch."""

    def __init__(self, proofs: Proofs, trees: Trees) -> None:
        self.shape = trees.parent.shape
        self._sizes = np.bincount(proofs.branch, minlength=trees.parent.size)
        self._edges = np.concatenate([[0], self._sizes.cumsum()])
        self._word, self._bit = self._edges >> 6, (self._edges & 63).astype(np.uint64)

    def __call__(self, values: Floats | Bools) -> Floats:
        """The sum on each branch, as nodes by replicates."""
        if values.dtype == bool:
            return np.diff(self._before_edges(values.view(bool))).reshape(self.shape).astype(float)
        total, used = np.zeros(self.shape), np.flatnonzero(self._sizes)
        total.put(used, np.add.reduceat(values, self._edges[used]))
        return total

    def _before_edges(self, which: Bools) -> Ints:
        """How many of `which` stand before each branch, and before the end. Counts 64 at a time."""
        bits = np.packbits(which, bitorder="little")
        words = np.append(bits, np.zeros(8 - len(bits) % 8, np.uint8)).view("<u8")
        up_to_word_end = np.bitwise_count(words).cumsum(dtype=np.int32).take(self._word)
        return np.asarray(up_to_word_end - np.bitwise_count(words.take(self._word) >> self._bit))

    def spread(self, table: NDArray[Value]) -> NDArray[Value]:
        """For each trial, its branch's value in a table of nodes by replicates."""
        return np.broadcast_to(table, self.shape).repeat(self._sizes)

    def behind_and_ahead(self, which: Bools) -> tuple[Ints, Ints]:
        """For each trial, how many of `which` stand behind it and ahead of it on its branch."""
        before = np.zeros(len(which) + 1, dtype=np.int32)
        which.cumsum(out=before[1:], dtype=np.int32)
        at_edges = before[self._edges]
        first, last = at_edges[:-1].repeat(self._sizes), at_edges[1:].repeat(self._sizes)
        return before[:-1] - first, last - before[1:]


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
            open=tally.spread(~ignored & (strains_below > 0)),
            may_be_cut=tally.spread((strains_below <= 2) & (whole_below == 0)),
            held_ahead=proofs.by_order & tally.spread(trees.parent == trees.nodes - 1),
            kept_around=tally.behind_and_ahead(proofs.kept),
        )

    @property
    def mean_length(self) -> Floats:
        return np.asarray(self.batch.lengths.sum(1) / (~self.aside).sum(0))

    def by_outcome(self, if_kept: Floats, if_lost: Floats) -> Floats:
        """For each trial, its branch's value in the table for its outcome."""
        values, (lost,) = self.tally.spread(if_kept), (~self.proofs.kept).nonzero()
        values[lost] = if_lost.take(self.proofs.branch[lost])
        return values

    def along(self, bridges: Bridges, cost: Floats) -> Floats:
        """The sum of `cost` over the branches that leave each bridge."""
        trees = self.batch.trees
        from_root, (low, top) = trees.sum_above(trees.sum_siblings(cost)), bridges.ends
        return np.asarray(from_root.take(low) - from_root.take(top))
