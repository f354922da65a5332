"""Which trials count: those in which a loss explains an absence better than a fault would.

`weigh` applies the rules in their order. A rule may look at what became of other trials, but never
at the outcome of the one that it judges. So under single losses, leaving trials out brings no bias.
"""

from dataclasses import dataclass, fields, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from spacerloss.inference import tuning
from spacerloss.inference.evidence import tally_kernels as loops
from spacerloss.inference.evidence.proofs import Bridges, Proofs, find_proofs
from spacerloss.inference.evidence.spacer_sets import holds
from spacerloss.inference.evidence.trials import readers
from spacerloss.model.batch import Batch, distinct, stretches
from spacerloss.model.survival import Branches, Survival
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Floats, Ints

Value = TypeVar("Value", bound=np.generic)

_CELLS_AT_ONCE = 5 * 10**6  # nodes × spacers


class Tally:
    """Between values for each trial and values for each branch. Trials stand branch by branch."""

    def __init__(self, proofs: Proofs, trees: Trees) -> None:
        self.shape, self.edges = trees.parent.shape, loops.edges(proofs.branch)
        self.branches = proofs.branch[self.edges[:-1]]  # those that have trials, in their order
        self._sizes = np.diff(self.edges).astype(np.intp)

    def __call__(self, values: Floats | Bools) -> Floats:
        """The sum on each branch, as nodes by replicates."""
        return self.table(loops.sums(values, self.edges))

    def table(self, values: Floats) -> Floats:
        """From a value for each of `branches`, as nodes by replicates."""
        table = np.zeros(self.shape)
        table.put(self.branches, values)
        return table

    def spread(self, table: NDArray[Value]) -> NDArray[Value]:
        """For each trial, its branch's value in a table of nodes by replicates."""
        return np.broadcast_to(table, self.shape).take(self.branches).repeat(self._sizes)

    def behind_and_ahead(self, which: Bools) -> tuple[Ints, Ints]:
        """For each trial, how many of `which` stand behind it and ahead of it on its branch."""
        return loops.behind_and_ahead(which, self.edges)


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
    open: Bools  # its branch is not ignored and leads to a strain, and no break hides its outcome
    in_break: Bools  # it looks lost, but its spacer may lie in a break of each array below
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
        is_open = tally.spread(~ignored & (strains_below > 0))
        in_break = np.zeros_like(is_open)
        if batch.breaks is not None:
            told, at = readers(batch), (proofs.branch, proofs.cell % batch.width)
            is_open &= holds(told.branching, *at)
            in_break = ~holds(told.inside, *at) & ~proofs.kept
        few_below = strains_below <= tuning.MOST_ARRAYS_CUT_ALIKE
        return Ledger(
            batch=batch,
            aside=aside,
            proofs=proofs,
            entries=entries,
            tally=tally,
            branches=Branches.of(trees, aside),
            ignored=ignored,
            strains_below=strains_below,
            open=is_open,
            in_break=in_break,
            may_be_cut=tally.spread(few_below & (whole_below == 0)),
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
        """The sum of `cost` over the branches that leave each bridge, and need a loss."""
        trees = self.batch.trees
        from_root = trees.sum_above(trees.sum_siblings(cost))
        total = loops.differences(from_root, bridges.low, bridges.top, bridges.replicate)

        # Take off the branches that a break spares the loss, with a column for each spacer.
        spared = self.proofs.take(np.flatnonzero(self.in_break))
        cells, step = distinct(spared.cell), max(1, _CELLS_AT_ONCE // trees.nodes)
        for some in (cells[start : start + step] for start in range(0, len(cells), step)):
            own, here = (
                trees.take(some // self.batch.width),
                spared.take(np.isin(spared.cell, some)),
            )
            table: Floats = np.zeros(own.parent.shape)
            table[here.node, some.searchsorted(here.cell)] = cost.take(here.branch)
            table, which = own.sum_above(own.sum_siblings(table)), np.isin(bridges.cell, some)
            column = some.searchsorted(bridges.cell[which])
            total[which] -= table[bridges.low[which], column] - table[bridges.top[which], column]
        return total


@dataclass(frozen=True, eq=False)
class Runs:
    """The counts of trials, of losses and of runs of losses, among the trials that count."""

    # Nodes by replicates.
    trials: Floats
    lost: Floats
    events: Floats  # the runs of lost trials

    # For each trial: the one behind it was kept, so it is lost only if a deletion starts just here.
    after_kept: Bools


def count_runs(ledger: Ledger, counted: Bools) -> Runs:
    counts, after_kept = loops.runs(counted, ledger.proofs.kept, ledger.tally.edges)
    trials, lost, events = map(ledger.tally.table, counts)
    return Runs(trials, lost, events, after_kept)


@dataclass(frozen=True, eq=False)
class Evidence(Ledger, Runs):
    """The trials with the rules' verdict on each, and the counts of those that pass."""

    rough_rho: Floats  # a first, positive ρ, at which the proofs are judged
    block_length: Floats  # a first mean length of the deletions: losses over starts of runs
    lenient: Survival  # the fates of a spacer at that rate, on branches with some slack
    # The counts before rule 5. A branch of the wrong length can look recombined, and must be found.
    as_inherited: Runs

    # One value for each trial.
    believed: Bools  # its proof is plausible
    doubted_loss: Bools  # a loss that would count, had its spacer not needed so many others
    replacing: Bools  # its spacer looks like a misreading of one that is missing just there
    counted: Bools
    weight: Floats  # what it adds to its branch's count of kept or lost trials


def weigh(ledger: Ledger) -> Evidence:
    """Apply the rules to the trials of a ledger. Gives their verdicts, weights and counts."""
    proofs, plain = ledger.proofs, _needs_no_other_loss(ledger)
    inside = _kept_on_both_sides(ledger) | ~ledger.may_be_cut

    # First, a rough rate from the safest trials, at which to judge the others.
    rough_rho = rough_rate(ledger, ledger.open & plain & ~proofs.by_one & inside)
    lenient = _with_slack(ledger).survival(rough_rho)

    # 1. A single spacer ahead may have been gained twice, so a proof by order needs two.
    proven = ~proofs.by_one
    # 2. A proof must not need more losses, or a longer life, than chance gives.
    surprise = _lost_beside(ledger, lenient) * ~plain + _outlived(ledger, rough_rho)
    believed = proven & (surprise < tuning.MOST_SURPRISE)
    doubted_loss = proven & ~believed & ~proofs.kept & ~ledger.in_break
    # 3. Where an array may be cut short, an absence at its end is no loss.
    sound = ledger.open & believed & inside
    # 4. Nor is an absence where an unknown spacer stands.
    beside_misread, replacing = _misread(ledger, believed, doubted_loss)
    sound &= ~beside_misread
    # 5. Nor are the absences on a branch that took another line's array.
    counted = sound & ~_recombined(ledger, doubted_loss)

    # Last, the weights. A kept trial near an end counts for less, and with long blocks far less.
    runs = count_runs(ledger, counted)
    of_losses = _rate_expecting(runs.trials, runs.lost, ledger.branches)
    block_length = np.maximum(of_losses / rough_rate(ledger, runs.after_kept), 1)
    events = runs.events.sum(0)
    shrunk = 1 + (block_length - 1) * events / (events + tuning.PRIOR_SINGLE_LOSSES)
    return Evidence(
        **{one.name: getattr(ledger, one.name) for one in fields(Ledger)},
        **vars(runs),
        rough_rho=rough_rho,
        block_length=block_length,
        lenient=lenient,
        as_inherited=runs if np.array_equal(sound, counted) else count_runs(ledger, sound),
        believed=believed,
        doubted_loss=doubted_loss,
        replacing=replacing,
        counted=counted,
        weight=_weights(ledger, counted, shrunk),
    )


def _needs_no_other_loss(ledger: Ledger) -> Bools:
    """No branch leaves the trial's bridge but its own."""
    return ledger.along(ledger.proofs, (ledger.strains_below > 0).astype(float)) < 1.5


def _kept_on_both_sides(ledger: Ledger) -> Bools:
    """The branch kept a spacer on each side of the trial."""
    behind, ahead = ledger.kept_around
    return (behind > 0) & ((ahead > 0) | ledger.held_ahead)


def rough_rate(ledger: Ledger, which: Bools) -> Floats:
    """The ρ that expects the losses seen among these trials, and half a loss more."""
    lost = ledger.tally(which & ~ledger.proofs.kept)
    return _rate_expecting(ledger.tally(which), lost, ledger.branches)


def _rate_expecting(trials: Floats, lost: Floats, branches: Branches) -> Floats:
    rho, wanted = 1 / branches.total, lost.sum(0) + 0.5
    for _ in range(6):
        expected = (trials * branches.survival(rho).absent).sum(0)
        rho = rho * np.clip(wanted / np.maximum(expected, 1e-300), 1e-3, 4)
    return rho


def _with_slack(ledger: Ledger) -> Branches:
    trees = ledger.batch.trees
    longer = trees.length + tuning.BRANCH_SLACK * trees.length[:-1].mean(0)
    return Branches.of(replace(trees, length=longer), ledger.aside)


def _lost_beside(ledger: Ledger, lenient: Survival) -> Floats:
    """Minus the log of the chance of all the losses on the trial's bridge, were it lost too."""
    return ledger.along(ledger.proofs, -lenient.log_absent())


def _outlived(ledger: Ledger, rho: Floats) -> Floats:
    """Minus the log of the chance that the spacer lives along its bridge, and on to a carrier."""
    trees, proofs = ledger.batch.trees, ledger.proofs
    depth = rho * trees.sum_above(trees.length)
    unseen_beside = trees.sum_siblings(ledger.branches.survival(rho).log_absent())
    onward = rho * trees.length - np.log(np.maximum(-np.expm1(unseen_beside), 1e-30))
    bridges = proofs.low, proofs.top, proofs.replicate
    surprise = loops.differences(depth, *bridges)
    loops.add_where_joined(surprise, onward, *bridges, proofs.by_order)
    return surprise


def _recombined(ledger: Ledger, doubted_loss: Bools) -> Bools:
    """Two spacers or more enter on the trial's branch whose other carriers are too far away."""
    trees, odd = ledger.batch.trees, ledger.proofs.take(np.flatnonzero(doubted_loss))
    # Each such spacer is counted once, where it is missing beside the branch that it entered on.
    beside = trees.parent.take(odd.ends[0]) == trees.parent.take(odd.branch)
    first = distinct((odd.cell * trees.nodes + odd.low)[beside & ~odd.by_order])
    cell, node = np.divmod(first, trees.nodes)
    count = np.bincount(node * len(trees) + cell // ledger.batch.width, minlength=trees.parent.size)
    return ledger.tally.spread(count.reshape(trees.parent.shape) >= tuning.FEWEST_FOREIGN_SPACERS)


def _misread(ledger: Ledger, believed: Bools, doubted_loss: Bools) -> tuple[Bools, Bools]:
    """The trials beside an unknown spacer, and those of an unknown one that fills another's place.

    A spacer is unknown if it stands among older ones, but its age is not believed. On the branch
    where it enters, it lies in a gap between two kept trials. Those two are beside it, and so are
    the lost trials in the gap, any of which it may be a misreading of.
    """
    proofs, (behind, ahead) = ledger.proofs, ledger.kept_around
    unknown = np.flatnonzero(proofs.by_order & doubted_loss)
    beside, replacing = np.zeros((2, len(believed)), dtype=bool)
    if not unknown.size:
        return beside, replacing
    strangers, kept = proofs.take(unknown), np.flatnonzero(proofs.kept)
    nodes, tally = ledger.batch.trees.nodes, ledger.tally
    node, replicate = np.divmod(tally.branches, len(ledger.batch))
    entering = strangers.replicate * nodes + strangers.low
    place = loops.places(
        replicate * nodes + node, tally.edges, proofs.height, entering, strangers.height
    )
    gap = kept.searchsorted(place)
    enclosed = np.flatnonzero((gap > 0) & (gap < len(kept)))
    gaps, its_gap = np.unique(gap[enclosed], return_inverse=True)
    sizes = kept[gaps] - kept[gaps - 1] + 1
    trial = stretches(kept[gaps - 1], sizes)
    # Past a branch's outermost kept trials, a gap runs on into the next branch's.
    beside[trial] = (behind[trial] > 0) & (ahead[trial] > 0)
    missing = beside[trial] & believed[trial] & ~proofs.kept[trial]
    lacks_one = np.bincount(np.arange(len(gaps)).repeat(sizes), missing, len(gaps)) > 0
    replacing[unknown[enclosed]] = lacks_one[its_gap]
    return beside, replacing


def _weights(ledger: Ledger, counted: Bools, block_length: Floats) -> Floats:
    """A kept trial counts by the share of its deletions that would leave it a trial.

    A trial that needs a kept spacer on one side misses the blocks that take all d spacers on that
    side with it. Their share is r^d, where r = 1 − 1/α. That holds for a proof by order too, if it
    reaches no higher than the fork: the spacers ahead are then known to be old only if kept.
    """
    proofs, tally = ledger.proofs, ledger.tally
    held = proofs.by_order & (proofs.top == tally.spread(ledger.batch.trees.parent))
    onward = (1 - 1 / block_length)[tally.branches % len(block_length)]
    outcomes = counted, proofs.kept, proofs.by_one
    return loops.weights(*outcomes, ledger.may_be_cut, held, tally.edges, onward)
