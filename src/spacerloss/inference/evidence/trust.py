"""Which trials count: those in which a loss explains an absence better than a fault would.

`weigh` applies the rules in their order. A rule may look at what became of other trials, but never
at the outcome of the one that it judges. So under single losses, leaving trials out brings no bias.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.evidence.ledger import Ledger
from spacerloss.inference.evidence.runs import Runs, count_runs
from spacerloss.model.indexing import distinct, stretches
from spacerloss.model.survival import Branches, Survival
from spacerloss.model.types import Bools, Floats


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
    proofs, plain = ledger.proofs, _needs_no_other_loss(ledger)
    inside = _kept_on_both_sides(ledger) | ~ledger.may_be_cut

    # First, a rough rate from the safest trials, at which to judge the others.
    rough_rho = _rough_rate(ledger, ledger.open & plain & ~proofs.by_one & inside)
    lenient = _with_slack(ledger).survival(rough_rho)

    # 1. A single spacer ahead may have been gained twice, so a proof by order needs two.
    proven = ~proofs.by_one
    # 2. A proof must not need more losses, or a longer life, than chance gives.
    surprise = _lost_beside(ledger, lenient) * ~plain + _outlived(ledger, rough_rho)
    believed = proven & (surprise < tuning.MOST_SURPRISE)
    doubted_loss = proven & ~believed & ~proofs.kept
    # 3. Where an array may be cut short, an absence at its end is no loss.
    sound = ledger.open & believed & inside
    # 4. Nor is an absence where an unknown spacer stands.
    beside_misread, replacing = _misread(ledger, believed, doubted_loss)
    sound &= ~beside_misread
    # 5. Nor are the absences on a branch that took another line's array.
    counted = sound & ~_recombined(ledger, doubted_loss)

    # Last, the weights. A kept trial near an end counts for less, and with long blocks far less.
    runs = count_runs(ledger, counted)
    block_length = np.maximum(
        _rough_rate(ledger, counted) / _rough_rate(ledger, runs.after_kept), 1
    )
    events = runs.events.sum(0)
    shrunk = 1 + (block_length - 1) * events / (events + tuning.PRIOR_SINGLE_LOSSES)
    share = _share_seen(ledger, shrunk)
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
        weight=np.where(counted & proofs.kept, share, counted),
    )


def _needs_no_other_loss(ledger: Ledger) -> Bools:
    """No branch leaves the trial's bridge but its own."""
    return ledger.along(ledger.proofs, (ledger.strains_below > 0).astype(float)) < 1.5


def _kept_on_both_sides(ledger: Ledger) -> Bools:
    """The branch kept a spacer on each side of the trial."""
    behind, ahead = ledger.kept_around
    return (behind > 0) & ((ahead > 0) | ledger.held_ahead)


def _rough_rate(ledger: Ledger, which: Bools) -> Floats:
    """The ρ that expects the losses seen among these trials, and half a loss more."""
    trials, lost = ledger.tally(which), ledger.tally(which & ~ledger.proofs.kept).sum(0) + 0.5
    rho = 1 / ledger.branches.total
    for _ in range(6):
        expected = (trials * ledger.branches.survival(rho).absent).sum(0)
        rho = rho * np.clip(lost / np.maximum(expected, 1e-300), 1e-3, 4)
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
    (low, top), joined = proofs.ends, ~proofs.by_order & (proofs.low != proofs.top)
    return np.asarray(depth.take(low) - depth.take(top) + joined * onward.take(top))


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
    unknown, span = np.flatnonzero(proofs.by_order & doubted_loss), proofs.height.max(initial=0) + 1
    strangers, kept = proofs.take(unknown), np.flatnonzero(proofs.kept)
    place = (proofs.branch * span + proofs.height).searchsorted(
        strangers.ends[0] * span + strangers.height
    )
    gap = kept.searchsorted(place)
    enclosed = np.flatnonzero((gap > 0) & (gap < len(kept)))
    first, sizes = kept[gap[enclosed] - 1], kept[gap[enclosed]] - kept[gap[enclosed] - 1] + 1
    trial, stranger = stretches(first, sizes), unknown[enclosed].repeat(sizes)

    beside, replacing = np.zeros((2, len(believed)), dtype=bool)
    # Past a branch's outermost kept trials, a gap runs on into the next branch's.
    beside[trial] = (behind[trial] > 0) & (ahead[trial] > 0)
    replacing[stranger[beside[trial] & believed[trial] & ~proofs.kept[trial]]] = True
    return beside, replacing


def _share_seen(ledger: Ledger, block_length: Floats) -> Floats:
    """The share of the deletions of each trial that would leave it a trial.

    A trial that needs a kept spacer on one side misses the blocks that take all d spacers on that
    side with it. Their share is r^d, where r = 1 − 1/α. That holds for a proof by order too, if it
    reaches no higher than the fork: the spacers ahead are then known to be old only if kept.
    """
    proofs = ledger.proofs
    fork = ledger.batch.trees.parent.astype(proofs.top.dtype)
    held = proofs.by_order & (proofs.top == ledger.tally.spread(fork))
    behind, ahead = ledger.tally.behind_and_ahead(~proofs.by_one)
    # A table by replicate and d + 1. Its first column serves the trials that need no such spacer.
    columns = max(behind.max(initial=0), ahead.max(initial=0)) + 3
    seen = np.ones((len(block_length), columns))
    seen[:, 1:] -= (1 - 1 / block_length[:, None]) ** np.arange(columns - 1)
    row = proofs.replicate * columns
    share = seen.take(row + (behind + 1) * ledger.may_be_cut)
    share *= seen.take(row + (ahead + held + 1) * (ledger.may_be_cut | held))
    return np.asarray(share)
