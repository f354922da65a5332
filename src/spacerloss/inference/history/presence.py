"""The chance that each node had each spacer, at known rates."""

from dataclasses import dataclass, replace

import numpy as np

from spacerloss.inference import tuning
from spacerloss.inference.history.ages import Ages
from spacerloss.inference.history.doubts import Cleaned
from spacerloss.inference.history.gain_times import gain_probabilities
from spacerloss.model.batch import Batch
from spacerloss.model.trees import Tree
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
    carried = _carried_below(tree, cleaned.batch, len(cleaned.spacer))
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


def _carried_below(tree: Tree, batch: Batch, spacers: int) -> Bools:
    carried = np.zeros((len(tree.parent), spacers), dtype=bool)
    carried[batch.array, batch.spacers] = True
    for node, parent in enumerate(tree.parent[:-1]):
        carried[parent] |= carried[node]
    return carried


def _absent(tree: Tree, unread: Bools, rho: float) -> tuple[Floats, Floats]:
    """The chance that no array below shows a spacer of each node, and one of the node's parent.

    This is the paper's survival function, but for each spacer, since each has its own unread tips.
    """
    below = np.ones((len(tree.parent), unread.shape[1]))
    below[: len(unread)] = unread
    absent, dropped = np.ones_like(below), -np.expm1(-rho * tree.length)
    for node, parent in enumerate(tree.parent[:-1]):
        absent[node] = np.where(
            below[node] == 1, 1, dropped[node] + (1 - dropped[node]) * below[node]
        )
        below[parent] *= absent[node]
    return below, absent


def _gained(
    tree: Tree, cleaned: Cleaned, process: Process, carried: Bools, absent: Floats
) -> Floats:
    if not process.theta:
        return np.vstack([np.zeros_like(absent[:-1]), carried[tree.root]])
    batch = cleaned.batch
    ordered = ~cleaned.stray[batch.spacers]
    lengths = np.bincount(batch.array[ordered], minlength=len(tree.names))[None]
    ages = Ages.of(replace(batch, lengths=lengths, spacers=batch.spacers[ordered]))
    forest = next(ages.forests())
    behind = np.array([forest.get(one, -1) for one in range(len(cleaned.spacer))], dtype=np.intp)

    expected = process.theta / process.rho * -np.expm1(-process.rho * tree.length)
    expected[tree.root] = process.root_length
    onward = _onward(tree, process, carried, absent, behind)
    gained = gain_probabilities(ages, tree.parent, expected, onward)
    for stray in np.flatnonzero(cleaned.stray & carried[tree.root]):
        gained[tree.common_ancestor(batch.array[batch.spacers == stray]), stray] = 1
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
