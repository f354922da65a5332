"""Which trials count: those in which a loss explains an absence better than a fault would.

`weigh` applies the rules in their order. No rule looks at a trial's own outcome, so leaving trials
out costs precision but no bias.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from spacerloss.evidence.ledger import Ledger
from spacerloss.evidence.runs import Runs, count_runs
from spacerloss.model.survival import Branches, Survival
from spacerloss.model.types import Bools, Floats

# A proof is believed while the losses that it needs have a chance of e to the minus this, or more.
MOST_SURPRISE = 4.5
# Where a branch loses this share of its spacers or more, a loss explains an absence better than a
# fault does even if the proof is thin.
COMMON = 0.25
THIN = 3.0  # the further surprise that a thin proof may then hold
# Short branches are poorly measured. A loss on one is judged with this share of the mean added.
SLACK = 0.25


@dataclass(frozen=True, eq=False)
class Evidence(Ledger, Runs):
    """The trials with the rules' verdict on each, and the counts of those that pass."""

    rough_rho: Floats  # a first, positive ρ, at which the proofs are judged
    lenient: Survival  # the fates of a spacer at that rate, on branches with some slack

    # One value for each trial.
    believed: Bools  # its proof is plausible
    doubted: Bools  # a loss that would count, had its spacer not needed so many others
    replacing: Bools  # its spacer looks like a misreading of one that is missing just there
    counted: Bools
    weight: Floats  # what it adds to its branch's count of kept or lost trials


def weigh(ledger: Ledger, *, thin_proofs: bool = False) -> Evidence:
    """Long branches hold few trials with a full proof. `thin_proofs` would push an estimate up a
    little, but on both sides of the root alike, so a comparison of rates can afford them.
    """
    proofs, direct, flanked = ledger.proofs, _direct(ledger), _flanked(ledger)
    safest = ledger.open & direct & ~proofs.by_one & (flanked | ~ledger.may_be_cut)
    rough_rho = _rough_rate(ledger, safest)
    lenient = _with_slack(ledger).survival(rough_rho)
    thin = thin_proofs & (lenient.absent >= COMMON).take(ledger.tally.branch)

    # 1. A single spacer ahead may have been gained twice, so a proof by order needs two.
    proven = ~proofs.by_one | thin
    # 2. A proof must not need more losses on other branches than chance gives.
    believed = proven & (direct | _plausible(ledger, lenient, thin))
    doubted = ~proofs.kept & ~proofs.by_one & ~believed
    # 3. Where an array may be cut short, an absence at its end is no loss.
    needs_flanks = ledger.may_be_cut & ~thin
    # 4. Nor is an absence where an unknown spacer stands.
    beside_misread, replacing = _misread(ledger, believed, doubted)
    counted = ledger.open & believed & (flanked | ~needs_flanks) & ~beside_misread

    runs = count_runs(ledger, counted)
    share = _share_seen(ledger, runs.block_length, proven, needs_flanks)
    return Evidence(
        **{one.name: getattr(ledger, one.name) for one in fields(Ledger)},
        **vars(runs),
        rough_rho=rough_rho,
        lenient=lenient,
        believed=believed,
        doubted=doubted,
        replacing=replacing,
        counted=counted,
        weight=np.where(counted & proofs.kept, share, counted),
    )


def _direct(ledger: Ledger) -> Bools:
    """The proof needs no loss on any other branch."""
    return ledger.along(ledger.proofs, (ledger.strains_below > 0).astype(float)) < 1.5


def _flanked(ledger: Ledger) -> Bools:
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
    longer = trees.length + SLACK * trees.length[:-1].mean(0)
    return Branches.of(replace(trees, length=longer), ledger.aside)


def _plausible(ledger: Ledger, lenient: Survival, thin: Bools) -> Bools:
    """All the losses on the trial's bridge, were it lost too, are not too great a surprise."""
    return ledger.along(ledger.proofs, -lenient.log_absent()) < MOST_SURPRISE + THIN * thin


def _misread(ledger: Ledger, believed: Bools, doubted: Bools) -> tuple[Bools, Bools]:
    """The trials beside an unknown spacer, and those of an unknown one that fills another's place.

    A spacer is unknown if it stands among older ones, but its age is not believed.
    """
    proofs, (behind, ahead) = ledger.proofs, ledger.kept_around
    unknown = proofs.by_order & doubted
    strangers, span = proofs.take(unknown), proofs.height.max(initial=0) + 1
    # Number the gaps between kept trials: the one behind each trial, and each unknown spacer's.
    stops = (ledger.tally.branch * span + proofs.height)[proofs.kept]
    places = (strangers.low * len(ledger.batch) + strangers.replicate) * span + strangers.height
    gap, entered = proofs.kept.cumsum() - proofs.kept, stops.searchsorted(places)

    invaded = np.bincount(entered, minlength=len(gap) + 2) > 0
    # Past a branch's outermost kept trials, a gap runs on into the next branch's.
    beside = (invaded[gap] | invaded[gap + proofs.kept]) & (behind > 0) & (ahead > 0)
    replacing = unknown.copy()
    replacing[unknown] = np.isin(entered, gap[beside & believed & ~proofs.kept])
    return beside, replacing


def _share_seen(ledger: Ledger, block_length: Floats, proven: Bools, needs_flanks: Bools) -> Floats:
    """The share of the deletions of each trial that would leave it a trial.

    A trial that needs a kept spacer on one side misses the blocks that take all d spacers on that
    side with it. Their share is r^d, where r = 1 − 1/α.
    """
    onward = 1 - 1 / block_length[ledger.proofs.replicate]
    behind, ahead = ledger.tally.behind_and_ahead(proven)
    share = np.ones(len(onward))
    for room, needed in (
        (behind, needs_flanks),
        (ahead + ledger.held_ahead, needs_flanks | ledger.held_ahead),
    ):
        share[needed] *= 1 - onward[needed] ** room[needed]
    return share
