"""Which trials count: those in which a loss explains an absence better than a fault would.

No rule here looks at a trial's own outcome, so leaving trials out costs precision but no bias.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spacerloss.evidence.proofs import Bridges, Proofs, find_proofs
from spacerloss.model.batch import Batch
from spacerloss.model.survival import Branches, Survival
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Floats, Ints

# A proof is believed while the losses that it needs have a chance of e to the minus this, or more.
MOST_SURPRISE = 4.5
# Where a branch loses this share of its spacers or more, a loss explains an absence better than a
# fault does even if the proof is thin.
COMMON = 0.25
THIN = 3.0  # the further surprise that a thin proof may then hold
# Short branches are poorly measured. A loss on one is judged with this share of the mean added.
SLACK = 0.25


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
class Evidence:
    """A batch's trials, weighed. Tables are nodes by replicates."""

    batch: Batch  # in which the arrays set aside are empty
    aside: Bools  # leaves by replicates
    ignored: Bools  # the branches whose trials do not count
    # Long branches hold few trials with a full proof. Thin ones would push an estimate up a little,
    # but on both sides of the root alike, so a comparison of rates can afford them.
    thin_proofs: bool = False

    @cached_property
    def _found(self) -> tuple[Proofs, Bridges]:
        return find_proofs(self.batch)

    @property
    def proofs(self) -> Proofs:
        return self._found[0]

    @property
    def entries(self) -> Bridges:
        return self._found[1]

    @cached_property
    def tally(self) -> Tally:
        return Tally(self.proofs, self.batch.trees)

    @cached_property
    def branches(self) -> Branches:
        return Branches.of(self.batch.trees, self.aside)

    @property
    def mean_length(self) -> Floats:
        return np.asarray(self.batch.lengths.sum(1) / (~self.aside).sum(0))

    @cached_property
    def strains_below(self) -> Floats:
        read = np.zeros(self.ignored.shape)
        read[: len(self.aside)] = ~self.aside
        return self.batch.trees.sum_below(read)

    @cached_property
    def rough_rho(self) -> Floats:
        """A first, positive ρ: the one that expects the losses seen where proofs are direct."""
        direct = self._open & self._direct & ~self.proofs.by_one & (self._flanked | ~self.near_tips)
        trials, lost = self.tally(direct), self.tally(direct & ~self.proofs.kept).sum(0) + 0.5
        rho = 1 / self.branches.total
        for _ in range(6):
            expected = (trials * self.branches.survival(rho).absent).sum(0)
            rho = rho * np.clip(lost / np.maximum(expected, 1e-300), 1e-3, 4)
        return rho

    @cached_property
    def lenient(self) -> Survival:
        """The fates of a spacer at the rough rate, on branches with some slack."""
        trees = self.batch.trees
        longer = trees.length + SLACK * trees.length[:-1].mean(0)
        return Branches.of(replace(trees, length=longer), self.aside).survival(self.rough_rho)

    def along(self, bridges: Bridges, cost: Floats) -> Floats:
        """The sum of `cost` over the branches that leave each bridge."""
        trees = self.batch.trees
        cost = np.vstack([cost[:-1], np.zeros(len(trees))])
        siblings = np.bincount(trees.up.ravel(), cost.ravel(), cost.size)[trees.up] - cost
        from_root = trees.sum_above(siblings)
        low, top = (from_root[end, bridges.replicate] for end in (bridges.low, bridges.top))
        return np.asarray(low - top)

    @cached_property
    def _direct(self) -> Bools:
        """The proof needs no loss on any other branch."""
        return self.along(self.proofs, (self.strains_below > 0).astype(float)) < 1.5

    @cached_property
    def surprise(self) -> Floats:
        """Minus the log of the chance of all the losses on each trial's bridge, were it lost."""
        return self.along(self.proofs, -self.lenient.log_absent())

    @cached_property
    def believed(self) -> Bools:
        plausible = self._direct | (self.surprise < MOST_SURPRISE + THIN * self._loss_is_common)
        return plausible & self._vouched_for

    @cached_property
    def _vouched_for(self) -> Bools:
        """A single spacer ahead may have been gained twice."""
        return self._loss_is_common | ~self.proofs.by_one

    @cached_property
    def doubted(self) -> Bools:
        """A loss that would count, had its spacer not needed so many others."""
        return ~self.proofs.kept & ~self.proofs.by_one & ~self.believed

    @cached_property
    def _loss_is_common(self) -> Bools:
        common = self.lenient.absent.take(self.tally.branch) >= COMMON
        return np.asarray(common & self.thin_proofs)

    @cached_property
    def near_tips(self) -> Bools:
        """The outcome rests on one or two arrays, which may well be cut short at the same end."""
        return np.asarray(self.strains_below.take(self.tally.branch) <= 2)

    @cached_property
    def held_ahead(self) -> Bools:
        """Order proves the trial at the root, so the branch must have kept spacers ahead of it."""
        trees = self.batch.trees
        at_root: Bools = trees.parent.take(self.tally.branch) == trees.nodes - 1
        return self.proofs.by_order & at_root

    @cached_property
    def kept_around(self) -> tuple[Ints, Ints]:
        return self.tally.behind_and_ahead(self.proofs.kept)

    @cached_property
    def _open(self) -> Bools:
        return np.asarray((~self.ignored & (self.strains_below > 0)).take(self.tally.branch))

    @cached_property
    def _flanked(self) -> Bools:
        behind, ahead = self.kept_around
        return (behind > 0) & ((ahead > 0) | self.held_ahead)

    @cached_property
    def _needs_flanks(self) -> Bools:
        """An absence at either end of the array is more likely a cut than a loss."""
        return self.near_tips & ~self._loss_is_common

    @cached_property
    def intruding(self) -> Bools:
        """The trial's spacer stands among older ones, but its age is not believed."""
        return self.proofs.by_order & self.doubted

    @cached_property
    def _gaps(self) -> tuple[Ints, Ints]:
        """The numbered gaps between kept trials: the one behind each trial, and each intruder's."""
        proofs, intruders = self.proofs, self.proofs.take(self.intruding)
        span = proofs.height.max(initial=0) + 1
        stops = (self.tally.branch * span + proofs.height)[proofs.kept]
        marks = (intruders.low * len(self.batch) + intruders.replicate) * span + intruders.height
        return proofs.kept.cumsum() - proofs.kept, stops.searchsorted(marks)

    @cached_property
    def _beside_intruder(self) -> Bools:
        """An intruder stands between the trial's kept neighbours: it may be the spacer, misread."""
        (gap, entered), (behind, ahead) = self._gaps, self.kept_around
        invaded = np.bincount(entered, minlength=len(gap) + 2) > 0
        # Past a branch's outermost kept trials, a gap runs on into the next branch's.
        inner = (behind > 0) & (ahead > 0)
        return np.asarray((invaded[gap] | invaded[gap + self.proofs.kept]) & inner)

    @property
    def replacing(self) -> Bools:
        """The trial's spacer is an intruder that stands just where another is missing."""
        (gap, entered), result = self._gaps, self.intruding.copy()
        missing = self._beside_intruder & self.believed & ~self.proofs.kept
        result[self.intruding] = np.isin(entered, gap[missing])
        return result

    @cached_property
    def counted(self) -> Bools:
        usable = self._open & (self._flanked | ~self._needs_flanks)
        return usable & self.believed & ~self._beside_intruder

    @cached_property
    def trials(self) -> Floats:
        return self.tally(self.counted)

    @cached_property
    def lost(self) -> Floats:
        return self.tally(self.counted & ~self.proofs.kept)

    @cached_property
    def _changes(self) -> Floats:
        """On each branch, the runs of lost trials, and the changes of outcome along the array."""
        branch, lost = self.tally.branch[self.counted], ~self.proofs.kept[self.counted]
        same_branch = branch == np.roll(branch, 1)
        same_branch[:1] = False
        change = same_branch & (lost != np.roll(lost, 1))
        starts = lost & (change | ~same_branch)
        runs, changes = (np.bincount(branch, x, self.ignored.size) for x in (starts, change))
        return np.array([runs, changes], dtype=float).reshape(2, *self.ignored.shape)

    @property
    def events(self) -> Floats:
        """The runs of neighbouring lost trials on each branch."""
        return np.asarray(self._changes[0])

    @cached_property
    def block_length(self) -> Floats:
        """The mean run of a deletion: how much less often outcomes change than by chance."""
        share = self.lost / np.maximum(self.trials, 1)
        per_pair, changes = 2 * share * (1 - share), self._changes[1].sum(0) + 1
        first = np.maximum(((self.trials * per_pair).sum(0) + 1) / changes, 1)
        # A branch's own share follows its blocks, which hides 2(α − 1) of its pairs.
        return np.asarray(first + 2 * (first - 1) * per_pair.sum(0) / changes)

    @cached_property
    def exposure(self) -> Floats:
        """The share of the deletions of each trial that would leave it a trial; 0 if not counted.

        A trial that needs a kept spacer on one side misses the blocks that take all d spacers on
        that side with it. Their share is r^d, where r = 1 − 1/α.
        """
        onward = 1 - 1 / self.block_length[self.proofs.replicate]
        behind, ahead = self.tally.behind_and_ahead(self._vouched_for)
        exposure = self.counted.astype(float)
        for room, needed in (
            (behind, self._needs_flanks),
            (ahead + self.held_ahead, self._needs_flanks | self.held_ahead),
        ):
            exposure[needed] *= 1 - onward[needed] ** room[needed]
        return exposure

    @cached_property
    def weight(self) -> Floats:
        """What each trial adds to its branch's count of kept or lost trials."""
        return np.where(self.proofs.kept, self.exposure, self.counted)
