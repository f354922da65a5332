"""The chance that each node had each spacer, at known rates.

A spacer was gained somewhere on the path from its carriers' common ancestor up to the root, or
before the root. The higher, the more losses it needs on the branches that leave that path. And it
was gained after every spacer that stands behind it.
"""

from dataclasses import dataclass

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.history.ages import Ages
from spacerloss.inference.history.doubts import Cleaned
from spacerloss.inference.history.gains import gain_probabilities
from spacerloss.model.batch import Batch
from spacerloss.model.survival import Branches
from spacerloss.model.trees import Tree, Trees
from spacerloss.model.types import Bools, Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Process:
    """How the arrays are taken to have evolved."""

    rho: float
    theta: float  # 0 on a fixed panel
    root_length: float  # the spacers that the root is expected to have
    block_length: float = 1.0


@dataclass(frozen=True)
class Fates:
    """Probabilities, as nodes by spacers. The root has gained all that it has."""

    present: Floats
    gained: Floats  # on the branch above the node
    lost: Floats  # likewise; 0 where no array below could show it


def find_fates(tree: Tree, cleaned: Cleaned, process: Process) -> Fates:
    """The chance that each spacer was present at each node, and gained or lost on its branch."""
    at_leaves = np.zeros_like(cleaned.unread)
    at_leaves[cleaned.batch.array, cleaned.batch.spacers] = True
    carried = _count_below(tree, at_leaves) > 0
    absent_below, absent = _absent(tree, cleaned.unread, process.rho)
    gained = _gained(tree, cleaned, process, carried, absent)

    present, lost = gained.copy(), np.zeros_like(gained)
    for node in reversed(range(tree.root)):
        # With no carrier below, a spacer may still have reached the node and been lost later.
        unseen = np.exp(-process.rho * tree.length[node]) * absent_below[node] / absent[node]
        above = present[tree.parent[node]]
        inherited = above * np.where(carried[node], 1, unseen)
        present[node] += inherited
        lost[node] = (above - inherited) * (absent_below[node] < 1)
    return Fates(present, gained, lost)


def _count_below(tree: Tree, marked: Bools) -> Ints:
    """From leaves by spacers to nodes by spacers: how many marked leaves lie at or below each."""
    count = np.zeros((len(tree.parent), marked.shape[1]), dtype=np.intp)
    count[: len(marked)] = marked
    for node, parent in enumerate(tree.parent[:-1]):
        count[parent] += count[node]
    return count


def _absent(tree: Tree, unread: Bools, rho: float) -> tuple[Floats, Floats]:
    """The chance that no array below shows a spacer of each node, and one of the node's parent.

    Each spacer has its own unread tips, and so its own survival function. Most share one.
    """
    _, examples, alike = np.unique(
        np.packbits(unread, 0), axis=1, return_index=True, return_inverse=True
    )
    unread = unread[:, examples]
    branches = Branches.of(Trees.repeat(tree, len(examples)), unread)
    survival = branches.survival(np.full(len(examples), rho))
    # Where no array below is read, the chance must be 1 exactly.
    is_read = _count_below(tree, ~unread) > 0
    below, absent = (np.where(is_read, x, 1) for x in (survival.absent_below, survival.absent))
    absent[tree.root] = 1
    return below[:, alike.ravel()], absent[:, alike.ravel()]


def _gained(
    tree: Tree, cleaned: Cleaned, process: Process, carried: Bools, absent: Floats
) -> Floats:
    if not process.theta:
        return np.vstack([np.zeros_like(absent[:-1]), carried[tree.root]])
    batch = cleaned.batch
    ordered = ~cleaned.stray[batch.spacers]
    lengths = np.bincount(batch.array[ordered], minlength=len(tree.names))[None]
    ages = Ages.of(Batch(batch.trees, lengths, batch.spacers[ordered]))
    forest = next(ages.forests())
    behind = np.array([forest.get(one, -1) for one in range(len(cleaned.spacer))], dtype=np.intp)

    expected = process.theta / process.rho * -np.expm1(-process.rho * tree.length)
    expected[tree.root] = process.root_length
    onward = _onward(tree, process, carried, absent, behind)
    gained = gain_probabilities(ages, tree.parent, expected, onward)
    strays = np.flatnonzero(cleaned.stray & carried[tree.root])
    common_ancestors = _count_below(tree, carried[: len(tree.names), strays]).argmax(0)
    gained[common_ancestors, strays] = 1
    return gained


def _onward(tree: Tree, process: Process, carried: Bools, absent: Floats, behind: Ints) -> Floats:
    """The log of the chance that a parent's spacer reaches each node, and no sibling shows it."""
    runs_on = tuning.RUN_ON_SHARE * (1 - 1 / process.block_length) * (behind >= 0)
    unseen = absent * (1 - runs_on) + runs_on * (~carried[:, behind] | (absent == 1))
    onward: Floats = -np.log(unseen)
    for children in tree.children[len(tree.names) :]:
        onward[children] -= onward[children].sum(0)
    onward -= process.rho * tree.length[:, None]
    return onward
