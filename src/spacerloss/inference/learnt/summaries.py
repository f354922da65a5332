"""Each data set of a batch as some dozens of numbers, from which its rate is corrected.

None depends on a name, on the order of the strains or on the unit of branch length. After any
change here, the correction must be learnt again.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.estimates import DetailedEstimates
from spacerloss.inference.estimators.presence_pattern import presence_pattern
from spacerloss.inference.estimators.robust_loss import robust_loss
from spacerloss.inference.evidence.screening import Verdict, missing_ends, screen, unscreened
from spacerloss.inference.evidence.trust import Evidence, rough_rate, weigh
from spacerloss.inference.learnt.traits import traits
from spacerloss.model.batch import BREAK_AHEAD, Batch, once_per_batch
from spacerloss.model.parameters import LONG_BLOCK
from spacerloss.model.trees import Trees
from spacerloss.model.types import Bools, Floats, Ints

_CUT_CHANCE = 0.1  # at each end of an array. It only sets a scale, and the learning does the rest
_NO_LENGTH = 1e-9  # of the tree's length


@dataclass(frozen=True)
class Summaries:
    """Each has a value for each replicate."""

    robust: DetailedEstimates  # the fit of `robust_loss`
    rough_rho: Floats  # a positive rate that is seldom far off. What is learnt is a factor on it
    named: dict[str, Floats]

    @cached_property
    def table(self) -> Floats:
        """As replicates by summaries."""
        return np.column_stack(list(self.named.values()))


@once_per_batch
def summarise(batch: Batch) -> Summaries:
    robust = robust_loss(batch)
    # With nothing set aside and every array taken as whole, the long deletions stay in sight.
    whole = unscreened(batch)
    if whole.may_be_cut.any():
        whole = weigh(replace(whole, may_be_cut=np.zeros_like(whole.may_be_cut)))
    total, rates = batch.trees.length.sum(0), _rates(batch, robust, whole)
    logs = {
        name: np.log(np.clip(np.nan_to_num(rate * total, nan=1), 1e-3, 1e3))
        for name, rate in rates.items()
    }
    rough = np.median([logs[name] for name in ("robust", "pattern", "whole")], 0)
    counts = _counts(batch, robust, whole) | traits(batch)
    of_tree = _of_tree(batch.trees)
    named = {
        "losses along the tree": rough,
        "losses from root to tip": rough - of_tree["length over depth"],
        **{f"rate: {name}": np.clip(own - rough, -4, 4) for name, own in logs.items()},
        **{name: np.log1p(own) for name, own in counts.items()},
        **of_tree,
        "mean length": np.log1p(batch.mean_length),
        "whole arrays": np.zeros(len(batch)) if batch.whole is None else batch.whole.mean(1),
        "no loss": 1.0 * (rates["robust"] == 0),
    }
    return Summaries(robust, np.exp(rough) / total, named)


def _rates(batch: Batch, robust: DetailedEstimates, whole: Evidence) -> dict[str, Floats]:
    """Estimates of ρ that go wrong in different ways."""
    length, on_tip = batch.trees.length, whole.proofs.node < batch.trees.leaves
    # The shortest branches, up to half of the tree's length. Those of one length go together.
    ordered = np.sort(length, 0)
    middle = (ordered.cumsum(0) < 0.5 * (1 - _NO_LENGTH) * length.sum(0)).sum(0)
    short = length < np.take_along_axis(ordered, middle[None], 0) * (1 - _NO_LENGTH)
    some_trials = {
        "any proof": whole.open,
        "whole": whole.counted,
        "starts": whole.after_kept,
        "tips": whole.counted & on_tip,
        "short branches": whole.counted & whole.tally.spread(short),
    }
    return {
        "robust": np.asarray(robust.rho),
        "robust, low": np.asarray(robust.rho_low),
        "robust, high": np.asarray(robust.rho_high),
        "gains over length": np.divide(robust.theta, np.maximum(batch.mean_length, 0.1)),
        "pattern": np.asarray(presence_pattern(batch).rho),
        "safest": whole.rough_rho,
        **{name: rough_rate(whole, which) for name, which in some_trials.items()},
    }


def _counts(batch: Batch, robust: DetailedEstimates, whole: Evidence) -> dict[str, Floats | Ints]:
    kept, leaves, verdict = whole.proofs.kept, batch.trees.leaves, screen(batch).verdict
    lost = whole.counted & ~kept
    runs = _run_lengths(whole, lost)
    some_trials = {
        "kept": whole.counted & kept,
        "absent": ~kept,
        "doubted": whole.doubted_loss,
        "replacing": whole.replacing,
        "believed, but not counted": whole.believed & ~whole.counted & ~kept,
        "in a break": whole.in_break,
        "lost on tips": lost & (whole.proofs.node < leaves),
    }
    replicate = whole.proofs.replicate[lost]
    ends = missing_ends(replace(whole, may_be_cut=np.ones_like(lost)))
    broken = (
        batch.array[:0] if batch.breaks is None else batch.array[batch.breaks & BREAK_AHEAD > 0]
    )
    return {
        **{f"robust: {name}": own for name, own in robust.evidence.items()},
        **{name: whole.tally(which).sum(0) for name, which in some_trials.items()},
        **{
            f"lost in runs of over {least}": np.bincount(replicate[runs > least], None, len(batch))
            for least in (0, 1, 2, 4, 7, 15)
        },
        "runs": whole.events.sum(0),
        "missing at the trailer": ends[0].sum(0),
        "missing at the leader": ends[1].sum(0),
        "missing at a clade's trailer": ends[0, leaves:].sum(0),
        "missing at a clade's leader": ends[1, leaves:].sum(0),
        **cuts_or_deletions(whole, ends),
        **{kind.name.lower(): (verdict == kind).sum(0) for kind in Verdict if kind},
        "breaks": np.bincount(broken // leaves, minlength=len(batch)),
        "spread of lengths": batch.lengths.std(1),
        **{f"length at {q}": np.quantile(batch.lengths, q, 1) for q in (0.25, 0.5, 0.75)},
    }


def cuts_or_deletions(evidence: Evidence, ends: Floats) -> dict[str, Floats]:
    """Tells arrays that were cut short from those that lost a long block at one of their `ends`.

    A cut is as likely on a short branch as on a long one, and a deletion is not. This gives the sum
    and the highest of the arrays' evidence for a cut, and the missing spacers put down to each.
    """
    leaves = evidence.batch.trees.leaves
    run, lost = ends.max(0)[:leaves], evidence.branches.survival(evidence.rough_rho).absent[:leaves]
    deleted = np.maximum(lost * (1 - 1 / LONG_BLOCK) ** run / LONG_BLOCK, 1e-6)
    cut = (run >= tuning.FEWEST_CUT_SPACERS) * _CUT_CHANCE / np.maximum(evidence.mean_length, 1)
    support, share = np.log1p(cut / deleted), cut / (cut + deleted)
    return {
        "signs of cuts": support.sum(0),
        "clearest cut": support.max(0),
        "cut off": (run * share).sum(0),
        "deleted at an end": (run * (1 - share)).sum(0),
    }


def _run_lengths(evidence: Evidence, lost: Bools) -> Ints:
    """For each of the `lost` trials, how many were lost together in its run."""
    behind, _ = evidence.tally.behind_and_ahead(evidence.counted & evidence.proofs.kept)
    branch, behind = evidence.proofs.branch[lost], behind[lost]
    run = ((np.diff(branch, prepend=-1) != 0) | (np.diff(behind, prepend=-1) != 0)).cumsum()
    return np.asarray(np.bincount(run)[run])


def _of_tree(trees: Trees) -> dict[str, Floats]:
    """A polytomy gives the same as forks with no length between them."""
    shares = trees.length[:-1] / trees.length.sum(0)
    depths = trees.sum_above(trees.length)[: trees.leaves] / trees.length.sum(0)
    forks = np.zeros((2 * trees.leaves - 1 - trees.nodes, len(trees)))
    ordered = np.sort(np.vstack([forks, shares]), 0)
    return {
        "strains": np.full(len(trees), np.log(trees.leaves)),
        "length over depth": -np.log(depths.mean(0)),
        "spread of depths": depths.std(0) / depths.mean(0),
        "share of tips": shares[: trees.leaves].sum(0),
        "longest branch": ordered[-1],
        "unevenness": np.log((shares**2).sum(0)),
        "branches of no length": (ordered < _NO_LENGTH).mean(0),
        **{
            f"branch at {q}": np.log(np.quantile(ordered, q, 0) * len(ordered) + 1e-3)
            for q in (0.25, 0.5, 0.75)
        },
    }
