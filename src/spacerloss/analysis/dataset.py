"""Reconciling real arrays with their tree. Whatever is changed is reported."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

from spacerloss.analysis.order import order_conflict
from spacerloss.errors import InputError, counted, listing, nearest, quoted
from spacerloss.evidence.spacer_sets import Sets, size
from spacerloss.evidence.trials import find_trials
from spacerloss.model.batch import MAX_SPACERS, Arrays, Batch
from spacerloss.model.rooting import prune, root_at_midpoint, root_at_outgroup
from spacerloss.model.trees import Tree
from spacerloss.model.types import Ints

MAX_CELLS = 500_000_000  # tips × distinct spacers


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
        return root_at_midpoint(tree)
    if outgroup:
        tips = _tips_of(outgroup, tree.names)
        if missing := [name for name in outgroup if name not in tips]:
            hint = nearest(missing[0], tree.names)
            raise InputError(f"The outgroup {quoted(missing[0])} is not a tip of the tree.{hint}")
        if (result := root_at_outgroup(tree, set(tips.values()))) is None:
            raise InputError(
                f"No branch parts the outgroup {listing(outgroup)} from the other tips. "
                "Name one tip, or a whole clade."
            )
        return result
    if (ways := len(tree.children[tree.root])) > 2:
        warnings.append(
            f"The root has {ways} children, which often means that the tree is unrooted. The "
            "order-based estimates depend on the root: consider --midpoint or --outgroup."
        )
    return tree


def reconcile(
    tree: Tree,
    arrays: Arrays,
    warnings: list[str],
    *,
    drop_unmatched: bool = False,
    exclude: Sequence[str] = (),
) -> Dataset:
    """Match arrays to tips, prune the tree, remove repeated spacers and look for trouble."""
    excluded = _excluded(exclude, tree, arrays)
    if excluded:
        warnings.append(f"Left out {listing(exclude)}, as asked.")
    arrays = {name: array for name, array in arrays.items() if name not in excluded}
    at_tip = _match(tree, arrays, warnings, drop_unmatched)
    if len(at_tip) < 2:
        raise InputError(
            f"Only {counted(len(at_tip), 'array')} can be placed on the tree. It takes two or more."
        )
    if bare := [name for name in tree.names if name not in at_tip and name not in excluded]:
        warnings.append(f"Pruned {counted(len(bare), 'tip')} with no array: {listing(bare)}.")
    if len(at_tip) < len(tree.names):
        tree = prune(tree, at_tip)
    if not tree.length.any():
        raise InputError("The branches between the tips with arrays all have length zero.")

    total = sum(map(len, at_tip.values()))
    if total > MAX_SPACERS or len(at_tip) * len(set().union(*at_tip.values())) > MAX_CELLS:
        raise InputError(
            f"The arrays pass the limit of {MAX_SPACERS:,} spacers in all, or of {MAX_CELLS:,} "
            "for strains × distinct spacers. Use fewer strains."
        )
    # The trailer-most copy is the older one, if the other is a second acquisition.
    unique = {name: list(dict.fromkeys(reversed(at_tip[name])))[::-1] for name in tree.names}
    if repeated := [name for name in unique if len(unique[name]) < len(at_tip[name])]:
        removed = counted(total - sum(map(len, unique.values())), "duplicated spacer")
        warnings.append(
            f"Removed {removed} from {counted(len(repeated), 'array')} ({listing(repeated)}), "
            "keeping the copy nearest the trailer."
        )
    if example := order_conflict(unique):
        warnings.append(
            f"The arrays disagree on the order of their spacers: {example}. The model never "
            "reorders spacers, so treat the order-based estimates with care."
        )
    data = Dataset(tree, unique)
    backward = Dataset(tree, {name: array[::-1] for name, array in unique.items()})
    # Read backward, each newly gained spacer seems old, and lost from all other arrays.
    losses, if_turned = int(data.losses.sum()), int(backward.losses.sum())
    if losses > 2 * if_turned + 20:
        warnings.append(
            f"The arrays need {losses:,} proven losses as they stand, but only {if_turned:,} if "
            "read from the other end. Check where the leader is; --leader-last turns them round."
        )
    return data


def _tips_of(names: Collection[str], tips: Collection[str]) -> dict[str, str]:
    """The tip for each name that has one. Newick writes a space as an underscore."""
    exact = set(tips)
    loose = {tip.replace(" ", "_"): tip for tip in tips}
    found = {name: name if name in exact else loose.get(name.replace(" ", "_")) for name in names}
    return {name: tip for name, tip in found.items() if tip is not None}


def _excluded(names: Sequence[str], tree: Tree, arrays: Arrays) -> set[str]:
    """The arrays and tips that the names stand for."""
    as_tips, as_arrays = _tips_of(names, tree.names), _tips_of(names, arrays)
    for name in names:
        if name not in as_tips and name not in as_arrays:
            hint = nearest(name, [*arrays, *tree.names])
            raise InputError(f"--exclude {quoted(name)}: there is no such strain.{hint}")
    return {*as_tips.values(), *as_arrays.values()}


def _match(tree: Tree, arrays: Arrays, warnings: list[str], drop_unmatched: bool) -> Arrays:
    tips = _tips_of(arrays, tree.names)
    owner: dict[str, str] = {}
    for name, tip in tips.items():
        if owner.setdefault(tip, name) != name:
            raise InputError(
                f"Strain {quoted(tip)} is given twice, as {quoted(owner[tip])} and "
                f"{quoted(name)}. Keep one."
            )
    if unmatched := [name for name in arrays if name not in tips]:
        if not drop_unmatched:
            hint = nearest(unmatched[0], [tip for tip in tree.names if tip not in owner])
            others = f" Nor for {listing(unmatched[1:])}." if unmatched[1:] else ""
            raise InputError(
                f"The tree has no tip for the array {quoted(unmatched[0])}.{hint}{others} Make the "
                "names agree, or leave such arrays out with --drop-unmatched."
            )
        warnings.append(
            f"Dropped {counted(len(unmatched), 'array')} with no tip: {listing(unmatched)}."
        )
    if respelt := [name for name, tip in tips.items() if name != tip]:
        warnings.append(f"Matched {listing(respelt)} to the tree by reading underscores as spaces.")
    return {tip: arrays[name] for tip, name in owner.items()}
