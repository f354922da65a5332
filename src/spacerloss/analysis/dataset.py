"""Reconciling real arrays with their tree. Whatever is changed is reported."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

from spacerloss.analysis.order import order_conflict
from spacerloss.curation.names import tips_of
from spacerloss.errors import InputError, counted, listing, nearest, quoted
from spacerloss.evidence.spacer_sets import Sets, size
from spacerloss.evidence.trials import find_trials
from spacerloss.formats.newick import inner_labels, with_labels
from spacerloss.model.batch import Arrays, Batch, check_size, without_repeats
from spacerloss.model.rooting import prune, root_at_midpoint, root_at_outgroup
from spacerloss.model.trees import Tree
from spacerloss.model.types import Ints


@dataclass(frozen=True)
class Dataset:
    """A tree, and an array without repeats for each of its tips, in the tips' order."""

    tree: Tree
    arrays: dict[str, list[Hashable]]

    @cached_property
    def batch(self) -> Batch:
        return Batch.of(self.tree, self.arrays)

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


def rooted(tree: Tree, warnings: list[str], *, midpoint: bool, outgroup: Sequence[str]) -> Tree:
    """Root the tree as asked, or warn if it looks unrooted."""
    if midpoint:
        return with_labels(root_at_midpoint(tree), inner_labels(tree))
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
        return with_labels(result, inner_labels(tree))
    if (ways := len(tree.children[tree.root])) > 2:
        warnings.append(
            f"The root has {ways} children, which often means that the tree is unrooted. The "
            "order-based estimates depend on the root: consider --midpoint or --outgroup."
        )
    return tree


def reconcile(tree: Tree, arrays: Arrays, warnings: list[str]) -> Dataset:
    """Prune the tree to the arrays, which have its tips' names, and look for trouble."""
    if len(arrays) < 2:
        raise InputError(
            f"Only {counted(len(arrays), 'array')} can be placed on the tree. It takes two or more."
        )
    tree = prune(tree, arrays) if len(arrays) < len(tree.names) else tree
    if not tree.length.any():
        raise InputError("The branches between the tips with arrays all have length zero.")
    check_size(arrays)
    unique = {name: without_repeats(arrays[name]) for name in tree.names}
    if repeated := [name for name in unique if len(unique[name]) < len(arrays[name])]:
        removed = sum(len(arrays[name]) - len(unique[name]) for name in repeated)
        warnings.append(
            f"Removed {counted(removed, 'duplicated spacer')} from "
            f"{counted(len(repeated), 'array')} ({listing(repeated)}), keeping the copy nearest "
            "the trailer."
        )
    if example := order_conflict(unique):
        warnings.append(
            f"The arrays disagree on the order of their spacers: {example}. The model never "
            "reorders spacers, so treat the order-based estimates with care."
        )
    return Dataset(tree, unique)


def misread(data: Dataset) -> list[str]:
    """Signs that the arrays are not what they were taken for."""
    if data.is_one_spacer_each:
        return [
            f"Every array was read as a single spacer, such as {quoted(data.spacers[0])}. If that "
            "is a list, part its spacers with commas. If it is a type or a count, give the spacers."
        ]
    if data.spacers and data.batch.carriers.max() < 2:
        return [
            "No two strains share a spacer. Check that these are spacers, named alike in all "
            "strains and from one locus. If so, the strains are too distant to give a rate."
        ]
    return []


def read_backward(data: Dataset) -> list[str]:
    """Read backward, each newly gained spacer seems old, and lost from all other arrays."""
    backward = Dataset(data.tree, {name: array[::-1] for name, array in data.arrays.items()})
    if_turned, losses = int(backward.losses.sum()), int(data.losses.sum())
    if losses <= 2 * if_turned + 20:
        return []
    return [
        f"The arrays need {losses:,} proven losses as they stand, but only {if_turned:,} if "
        "read from the other end. Check where the leader is; --leader-last turns them round."
    ]
