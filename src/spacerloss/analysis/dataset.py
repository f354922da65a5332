"""Reconciling real arrays with their tree. Whatever is changed is reported."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np

from spacerloss.analysis.order import order_conflict, out_of_order
from spacerloss.curation.loci import Locus
from spacerloss.curation.names import tips_of
from spacerloss.errors import InputError, counted, listing, nearest, quoted
from spacerloss.evidence.spacer_sets import Sets, size
from spacerloss.evidence.trials import find_trials
from spacerloss.fitting.estimates import DetailedEstimates
from spacerloss.history.ancestors import History, reconstruct
from spacerloss.history.distinct import share_apart
from spacerloss.history.inferred import infer_tree, unrelated_sets
from spacerloss.history.ratio import estimator_for
from spacerloss.model.batch import Arrays, Batch, check_size, without_repeats
from spacerloss.model.rooting import prune, root_at_midpoint, root_at_outgroup
from spacerloss.model.trees import Tree
from spacerloss.model.types import Ints
from spacerloss.notices import Notice
from spacerloss.notices import findings as kinds

_MOSTLY_APART = 0.5  # past this share of unrelated pairs, ρ/θ runs low: see docs/history.md


@dataclass(frozen=True)
class Dataset:
    """A tree, and an array without repeats for each of its tips, in the tips' order."""

    tree: Tree
    arrays: dict[str, list[Hashable]]
    whole: Mapping[str, bool] = field(default_factory=dict)  # as in `Locus`
    panel: bool = False

    @cached_property
    def batch(self) -> Batch:
        whole = np.array([[self.whole.get(name, False) for name in self.tree.names]])
        return replace(Batch.of(self.tree.with_some_length(), self.arrays), whole=whole)

    def fit(self, estimator: str) -> DetailedEstimates:
        return estimator_for(estimator, inferred=self.tree.inferred)(self.batch)

    @cached_property
    def history(self) -> History:
        return reconstruct(self.tree, self.batch, self.spacers, panel=self.panel)

    @cached_property
    def spacers(self) -> list[Hashable]:
        """The spacers, by their numbers in the batch."""
        return list(dict.fromkeys(spacer for array in self.arrays.values() for spacer in array))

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
    def lost(self) -> Sets:
        """The spacers proven lost on the branch above each node."""
        return find_trials(self.batch).lost[:, 0]

    @cached_property
    def losses(self) -> Ints:
        """The number of proven losses on the branch above each node."""
        return size(self.lost)


def rooted(tree: Tree, notices: list[Notice], *, midpoint: bool, outgroup: Sequence[str]) -> Tree:
    """Root the tree as asked, or warn if it looks unrooted."""
    if midpoint:
        return replace(root_at_midpoint(tree), inner_labels=tree.inner_labels)
    if outgroup:
        tips = tips_of(outgroup, tree.names)
        if missing := [name for name in outgroup if name not in tips]:
            hint = nearest(missing[0], tree.names)
            raise InputError(f"The outgroup {quoted(missing[0])} is not a tip of the tree.{hint}")
        if (result := root_at_outgroup(tree, set(tips.values()))) is None:
            raise InputError(
                f"No branch parts the outgroup {listing(outgroup)} from the other tips. "
                "Name one tip, or a whole clade."
            )
        return replace(result, inner_labels=tree.inner_labels)
    if (children := len(tree.children[tree.root])) > 2:
        notices.append(kinds.UNROOTED(children=children))
    return tree


def place(locus: Locus, tree: Tree | None, notices: list[Notice]) -> Dataset:
    """Put a locus on the tree, whose tips' names it has, or else on a tree inferred from it."""
    arrays = _without_repeats(locus.arrays, notices)
    tree = _inferred(arrays, locus, notices) if tree is None else _pruned(tree, arrays)
    if example := order_conflict(arrays):
        notices.append(kinds.ORDER_CONFLICT(out_of_order(arrays), example=example))
    return Dataset(tree, {name: arrays[name] for name in tree.names}, locus.whole, locus.panel)


def _without_repeats(arrays: Arrays, notices: list[Notice]) -> dict[str, list[Hashable]]:
    if len(arrays) < 2:
        raise InputError(
            f"Only {counted(len(arrays), 'array')} can be placed on the tree. It takes two or more."
        )
    check_size(arrays)
    unique = {name: without_repeats(array) for name, array in arrays.items()}
    if repeated := [name for name in unique if len(unique[name]) < len(arrays[name])]:
        removed = sum(len(arrays[name]) - len(unique[name]) for name in repeated)
        notices.append(kinds.DUPLICATES(repeated, count=removed, arrays=len(repeated)))
    return unique


def _pruned(tree: Tree, arrays: Arrays) -> Tree:
    if len(arrays) < len(tree.names):
        top = tree.common_ancestor(leaf for leaf, name in enumerate(tree.names) if name in arrays)
        unrelated = tree.unrelated and top == tree.root
        tree = replace(prune(tree, arrays), inferred=tree.inferred, unrelated=unrelated)
    if not (tree.length.any() or tree.inferred):
        raise InputError("The branches between the tips with arrays all have length zero.")
    return tree


def _inferred(arrays: Arrays, locus: Locus, notices: list[Notice]) -> Tree:
    if locus.panel:
        raise InputError(
            "These are presences on a fixed panel of spacers, which shows no gains. With no tree, "
            "gains are all that measures time. Give a tree of the strains with --tree."
        )
    tree = infer_tree(arrays)
    if (apart := share_apart(arrays)) > _MOSTLY_APART:
        notices.append(kinds.DISTANT(share=apart))
    if others := unrelated_sets(tree)[1:]:
        notices.append(kinds.UNRELATED(chain(*others), sets=len(others) + 1))
    return tree


def misread(data: Dataset) -> list[Notice]:
    """Signs that the arrays are not what they were taken for."""
    if data.is_one_spacer_each:
        return [kinds.ONE_SPACER_EACH(example=data.spacers[0])]
    return [kinds.NOTHING_SHARED()] if data.spacers and data.batch.carriers.max() < 2 else []


def read_backward(data: Dataset) -> list[Notice]:
    """Read backward, each newly gained spacer seems old, and lost from all other arrays."""
    backward = Dataset(data.tree, {name: array[::-1] for name, array in data.arrays.items()})
    if_turned, losses = int(backward.losses.sum()), int(data.losses.sum())
    return [kinds.BACKWARD(losses=losses, if_turned=if_turned)] * (losses > 2 * if_turned + 20)
