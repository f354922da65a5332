"""Reconciling real arrays with their tree. Whatever is changed is reported."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Self

import numpy as np

from spacerloss.common.errors import InputError, counted, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.inference import tuning
from spacerloss.inference.estimates import DetailedEstimates, Estimate
from spacerloss.inference.estimators import ESTIMATORS, ORDER_BASED
from spacerloss.inference.estimators.robust_loss import fit_evidence
from spacerloss.inference.evidence.screening import screen, unscreened
from spacerloss.inference.evidence.trials import find_trials
from spacerloss.inference.evidence.trust import Evidence
from spacerloss.inference.history.ancestors import History, reconstruct
from spacerloss.inference.history.inferred import infer_tree, share_apart, unrelated_sets
from spacerloss.inference.history.ratio import estimator_for, with_usual_joins
from spacerloss.inference.quote import Quote, choose
from spacerloss.model.batch import Arrays, Batch, Breaks, by_name, check_size, each_once
from spacerloss.model.trees import Tree, Trees, prune
from spacerloss.model.types import Ints
from spacerloss.observed.analysis.order import order_conflict, out_of_order
from spacerloss.observed.curation.leader import is_clear
from spacerloss.observed.curation.loci import Locus
from spacerloss.observed.curation.loss_events import losses_at_ends


@dataclass(frozen=True)
class Dataset:
    """A tree, and an array without duplicates for each of its tips, in the tips' order."""

    tree: Tree
    arrays: dict[str, list[Hashable]]
    whole: Mapping[str, bool] = field(default_factory=dict)  # as in `Locus`
    panel: bool = False
    breaks: Breaks = field(default_factory=dict)

    @classmethod
    def of(cls, locus: Locus, tree: Tree) -> Self:
        arrays = {name: list[Hashable](locus[name]) for name in tree.names}
        return cls(tree, arrays, locus.whole, locus.panel, locus.breaks)

    @cached_property
    def batch(self) -> Batch:
        whole = np.array([list(map(self._has_true_ends, self.tree.names))])
        return replace(
            Batch.of(self.tree.with_some_length(), self.arrays, self.breaks, self.spacers),
            whole=whole,
        )

    def _has_true_ends(self, name: str) -> bool:
        """It is whole, or is not only because of breaks between its spacers."""
        if (whole := self.whole.get(name)) is False and name in self.breaks:
            return {0, len(self.arrays[name])}.isdisjoint(self.breaks[name])
        return bool(whole)

    @cached_property
    def to_weigh(self) -> Batch:
        """The batch as `robust_loss` weighs it, in which made-up lengths have no say."""
        if not self.tree.joins:
            return self.batch
        tree = with_usual_joins(self.tree, self.tree.joins).with_some_length()
        return replace(self.batch, trees=Trees.repeat(tree))

    @property
    def evidence(self) -> Evidence:
        """The trials that `robust_loss` trusts."""
        return screen(self.to_weigh).evidence

    @cached_property
    def apparent_losses(self) -> int:
        """The losses that `robust_loss` would count, had it set no strain or branch aside."""
        readings = unscreened(self.to_weigh), self.evidence
        return max(int(one.as_inherited.lost.sum()) for one in readings)

    @property
    def absent_in_breaks(self) -> int:
        """The absences that would be losses but for breaks between the pieces of arrays."""
        evidence, names = self.evidence, self.tree.names
        open_ended = (leaf for leaf, name in enumerate(names) if not self._has_true_ends(name))
        hidden = evidence.tally(evidence.in_break & evidence.believed)[:, 0]
        return int(hidden[self.tree.carriers_below(open_ended) == 0].sum())

    def fit(self, estimator: str) -> DetailedEstimates:
        return self._reported(estimator_for(estimator, inferred=self.tree.inferred)(self.batch))

    @cached_property
    def quote(self) -> Quote | None:
        """The rate that is given by default. On an inferred tree it is ρ/θ, and not corrected."""
        if not (self.tree.inferred or self.is_one_spacer_each) and (found := Quote.of(self.batch)):
            reported = self._reported(found.fit)
            return replace(found, fit=reported, estimate=Estimate.of(reported))
        return self.best_of({name: self.fit(name) for name in self.estimators})

    @property
    def estimators(self) -> Collection[str]:
        """Those that apply."""
        if self.tree.inferred:
            return ["robust_loss"]
        return ORDER_BASED if self.panel else ESTIMATORS

    def best_of(self, fits: Mapping[str, DetailedEstimates]) -> Quote | None:
        if self.is_one_spacer_each:
            return None
        usable = {name: fit for name, fit in fits.items() if name in ORDER_BASED or not self.panel}
        return choose(usable, block_length=float(self.evidence.block_length[0]))

    def fit_everything(self) -> DetailedEstimates:
        """`robust_loss`, with no strain and no branch set aside."""
        return self._reported(fit_evidence(unscreened(self.to_weigh)))

    def _reported(self, fit: DetailedEstimates) -> DetailedEstimates:
        """A panel shows no gains, so it has no θ."""
        if not self.panel:
            return fit
        return replace(
            fit,
            theta=np.nan,
            theta_low=np.nan,
            theta_high=np.nan,
            widened=lambda factor: self._reported(fit.widened(factor)),
        )

    @cached_property
    def history(self) -> History:
        return reconstruct(self.tree, self.to_weigh, self.spacers, panel=self.panel)

    @cached_property
    def spacers(self) -> list[Hashable]:
        """The spacers, by their numbers in the batch."""
        return by_name(self.arrays)

    @property
    def shared(self) -> int:
        """How many spacers are in more than one array."""
        return int((self.batch.carriers > 1).sum())

    @property
    def is_one_spacer_each(self) -> bool:
        return bool((self.batch.lengths == 1).all())

    def describe(self, node: int) -> str:
        """A node as a user can find it in the tree."""
        first, *others = self.tree.clade(node)
        if len(others) < 2:
            return " and ".join(map(quoted, [first, *others]))
        return f"the clade of {len(others) + 1} from {quoted(first)} to {quoted(others[-1])}"

    @cached_property
    def lost(self) -> tuple[Ints, Ints]:
        """For each proven loss, the node below its branch, and its spacer."""
        trials = find_trials(self.batch)
        return trials.branch[~trials.kept], trials.cell[~trials.kept]

    @cached_property
    def losses(self) -> Ints:
        """The number of proven losses on the branch above each node."""
        return np.bincount(self.lost[0], minlength=self.batch.trees.nodes)


ORDER_CONFLICT = Kind(
    "order_conflict",
    Gravity.CHECK,
    "Spacers stand in another order than in the other strains in {count:array}",
    "The arrays disagree on the order of their spacers: {example}. Out of order against the "
    "majority: {strains}.",
    "A few such arrays hardly matter. If most disagree, two loci may have been mixed.",
)
ONE_SPACER_EACH = Kind(
    "one_spacer_each",
    Gravity.GRAVE,
    "Every array was read as a single spacer",
    "Every array was read as a single spacer, such as {example:quoted}.",
    "If that is a list, part its spacers with commas. If it is a type, give the spacers.",
)
NOTHING_SHARED = Kind(
    "nothing_shared",
    Gravity.GRAVE,
    "No two strains share a spacer",
    "No two strains share a spacer.",
    "Check that spacers are named alike in all strains. If so, the strains are too distant.",
)

BROKEN = Kind(
    "broken",
    Gravity.ROUTINE,
    "{count:array} with an unknown stretch",
    "The arrays of {strains} have a break, such as the end of a contig. The quote, robust_loss, "
    "proven_loss and the history take what lies there for unknown. The other estimators take it "
    "for absent, and so run high.",
)


def put_on_tree(locus: Locus, tree: Tree | None, notices: list[Notice]) -> Dataset:
    """Put a locus on the tree, whose tips' names it has, or else on a tree inferred from it."""
    locus = _without_duplicates(_without_unknown(locus, notices), notices)
    data = Dataset.of(locus, _inferred(locus, notices) if tree is None else _pruned(tree, locus))
    if example := order_conflict(locus):
        notices.append(ORDER_CONFLICT(out_of_order(locus), example=example))
    notices += BROKEN.if_any(locus.breaks)
    if data.is_one_spacer_each:
        notices.append(ONE_SPACER_EACH(example=data.spacers[0]))
    elif data.spacers and not data.shared:
        notices.append(NOTHING_SHARED())
    if locus.direction is None:
        notices += _read_backward(data, locus)
    return data


ALL_UNKNOWN = Kind(
    "all_unknown",
    Gravity.ROUTINE,
    "{count:wholly unknown array} left out",
    "The arrays of {strains} lie wholly in a break, so the estimates leave them out.",
)


def _without_unknown(locus: Locus, notices: list[Notice]) -> Locus:
    unknown = {s for s, array in locus.items() if not array and locus.whole.get(s) is False}
    notices += ALL_UNKNOWN.if_any(sorted(unknown))
    known = (strain for strain in locus if strain not in unknown)
    return locus.with_pieces({strain: locus.pieces(strain) for strain in known})


DUPLICATES = Kind(
    "duplicates",
    Gravity.ROUTINE,
    "{count:duplicated spacer} removed",
    "Removed {count:duplicated spacer} from {arrays:array} ({strains}), keeping the copy nearest "
    "the trailer.",
)


def _without_duplicates(locus: Locus, notices: list[Notice]) -> Locus:
    if len(locus) < 2:
        raise InputError(
            f"Only {counted(len(locus), 'array')} can be placed on the tree. It takes two or more."
        )
    check_size(locus)
    unique = locus.with_pieces({name: each_once(locus.pieces(name)) for name in locus})
    if changed := [name for name in locus if len(unique[name]) < len(locus[name])]:
        removed = sum(len(locus[name]) - len(unique[name]) for name in changed)
        notices.append(DUPLICATES(changed, count=removed, arrays=len(changed)))
    return unique


def _pruned(tree: Tree, arrays: Arrays) -> Tree:
    if len(arrays) < len(tree.names):
        top = tree.common_ancestor(leaf for leaf, name in enumerate(tree.names) if name in arrays)
        unrelated = tree.unrelated and top == tree.root
        pruned = prune(tree, arrays)
        tree = replace(pruned, inferred=tree.inferred, in_years=tree.in_years, unrelated=unrelated)
    if not (tree.length.any() or tree.inferred):
        raise InputError("The branches between the tips with arrays all have length zero.")
    return tree


UNRELATED = Kind(
    "unrelated",
    Gravity.CHECK,
    "The tree cannot place {count:strain} that share no spacer with the main group",
    "The strains fall into {sets} groups that share no spacer, so no distance between them is "
    "known, and losses are counted only within each. Outside the main group are {strains}.",
    "The rate is not affected, but the branches between the groups mean nothing.",
)
DISTANT = Kind(
    "distant",
    Gravity.CHECK,
    "Most pairs of strains share no spacer, and with no tree the rate can then be far too low",
    "{share:.0%} of the pairs of strains share no spacer. With no tree, the rate can then be as "
    "little as half of what it should be.",
    "Give a tree of the genomes, or take closer relatives.",
)


def _inferred(locus: Locus, notices: list[Notice]) -> Tree:
    if locus.panel:
        raise InputError(
            "These are presences on a fixed panel of spacers, which shows no gains. With no tree, "
            "gains are all that measures time. Give a tree of the strains with --tree."
        )
    tree = infer_tree(locus, locus.breaks)
    if (apart := share_apart(locus)) > tuning.MOSTLY_APART:
        notices.append(DISTANT(share=apart))
    if others := unrelated_sets(tree)[1:]:
        notices.append(UNRELATED(chain(*others), sets=len(others) + 1))
    return tree


BACKWARD = Kind(
    "backward",
    Gravity.GRAVE,
    "The arrays need far fewer losses if they are read from the other end",
    "The arrays need {losses:,} {what} as they stand, but only {if_turned:,} if read from the "
    "other end.",
    "Check which end is the leader.",
)


def _read_backward(data: Dataset, locus: Locus) -> list[Notice]:
    """Read backward, each newly gained spacer seems old, and lost from all other arrays."""
    if data.tree.inferred:  # it was fitted to this direction, so only the arrays' ends can tell
        related = unrelated_sets(data.tree) or [list(locus)]
        losses, if_turned = losses_at_ends([[locus[name] for name in own] for own in related])
        what = "deletions at the trailer"
        is_backward = losses > if_turned and is_clear(losses, if_turned, on_tree=False)
    else:
        backward = Dataset.of(locus.turned(locus), data.tree)
        losses, if_turned = int(data.losses.sum()), int(backward.losses.sum())
        what = "proven losses"
        is_backward = losses > tuning.BACKWARD_FACTOR * if_turned + tuning.BACKWARD_MARGIN
    return [BACKWARD(losses=losses, if_turned=if_turned, what=what)] if is_backward else []
