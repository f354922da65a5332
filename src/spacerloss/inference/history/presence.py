"""The chance that each node had each spacer, at known rates.

A spacer was gained somewhere on the path from its carriers' common ancestor up to the root, or
before the root. The higher, the more losses it needs on the branches that leave that path. And it
was gained after every spacer that stands behind it.

The path is cut into short steps, from the root down. One pass each way along the spacers then sums
over all the times of gain that keep their order. All weights are logarithms.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from spacerloss.common.ordering import topological_order
from spacerloss.inference import tuning
from spacerloss.inference.evidence.trials import heights, origins
from spacerloss.inference.history.doubts import Cleaned
from spacerloss.model.batch import Batch
from spacerloss.model.survival import Branches
from spacerloss.model.trees import Tree, Trees
from spacerloss.model.types import Bools, Floats, Ints

# Forests times spacers. Past this, open pairs keep the order of `Ages.youngest_first`.
_MOST_WORK = 1000

_Link = tuple[int, int]  # a younger spacer and an older one, as places in `Ages.youngest_first`
Forest = dict[int, int]  # each spacer's next older one, or -1. The younger are listed first

# Steps on a branch: so many that two gains seldom share one.
_STEPS_PER_GAIN, _FEWEST_STEPS, _MOST_STEPS = 6, 8, 1000
_NEVER = -1e6  # a weight of nothing, which unlike −∞ can be taken out of a product again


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


@dataclass(frozen=True)
class Ages:
    """Which of one data set's spacers is older than which, as far as the arrays say.

    Tying each spacer to the next older one makes the spacers a forest, over which sums are quick.
    But where two spacers stand behind a third and no array has both, either may be the next. Each
    way to settle such pairs is a forest of its own.
    """

    youngest_first: list[int]  # where the arrays do not say, the one proven lower in the tree
    lowest: Ints  # for each spacer, the highest node at which it is proven present
    links: frozenset[_Link]

    @classmethod
    def of(cls, batch: Batch) -> Self:
        lowest, height = origins(batch)[0], heights(batch)
        seen = np.flatnonzero(batch.carriers[0])
        # Unlike a node's number, its level does not depend on the order of anyone's children.
        level = batch.trees.sum_above(np.ones_like(batch.trees.parent))[lowest[seen], 0]
        spacers = seen[np.lexsort((batch.carriers[0, seen], -height[seen], -level))]
        place = np.zeros(batch.width, dtype=np.intp)
        place[spacers] = np.arange(len(spacers))
        ahead, behind = place[batch.spacers[:-1]], place[batch.spacers[1:]]
        # Where arrays disagree on the order, the links that run against the rest are left out.
        linked = (np.diff(batch.array) == 0) & (ahead < behind)
        links = zip(ahead[linked].tolist(), behind[linked].tolist(), strict=True)
        return cls(spacers.tolist(), lowest, frozenset(links))

    def forests(self) -> Iterator[Forest]:
        """The forests that keep the links, from the one that follows `youngest_first` on.

        No two of them allow the same times of gain.
        """
        spacers = [*self.youngest_first, -1]
        room, waiting = _MOST_WORK // len(spacers), deque([self.links])
        while waiting:
            links = waiting.popleft()
            if (found := _forest(len(self.youngest_first), links)) is None:
                continue
            forest, assumed = found
            yield {spacers[one]: spacers[older] for one, older in forest.items()}
            for younger, older in assumed[:room]:
                waiting.append(links | {(older, younger)})
                links, room = links | {(younger, older)}, room - 1


def _forest(count: int, links: frozenset[_Link]) -> tuple[Forest, list[_Link]] | None:
    """A forest that keeps the links, and the pairs that it had to settle. None for a circle."""
    older: list[set[int]] = [set() for _ in range(count)]
    younger: dict[int, dict[int, int]] = {one: {} for one in range(count)}
    for one, other in links:
        older[one].add(other)
        younger[other][one] = 1
    order = topological_order(younger)
    place = {one: index for index, one in enumerate(order)}
    if any(place[one] > place[other] for one, other in links):
        return None
    proven = [0] * count  # a bit for each spacer that a chain of links makes older
    for one in reversed(order):
        for other in older[one]:
            proven[one] |= proven[other] | 1 << other

    forest, assumed = {}, []
    for one in order:
        forest[one], *others = sorted(older[one], key=place.__getitem__) or [-1]
        for other in others:
            if other not in older[forest[one]] and not proven[forest[one]] >> other & 1:
                assumed.append((forest[one], other))
            older[forest[one]].add(other)
    return forest, assumed


def gain_probabilities(ages: Ages, parent: Ints, expected: Floats, onward: Floats) -> Floats:
    """As nodes by spacers: the chance that the spacer was gained on the branch above the node.

    `expected` is how many spacers each branch adds to its node on average; for the root, all that
    it has. `onward` is the log of the chance, as nodes by spacers, that a spacer of the node's
    parent reaches the node and is seen below no other child.
    """
    proven = np.bincount(ages.lowest[ages.youngest_first], minlength=len(parent))
    steps = np.minimum(_FEWEST_STEPS + _STEPS_PER_GAIN * proven, _MOST_STEPS)
    path = {node: _from_root(parent, node) for node in np.flatnonzero(proven).tolist()}
    own: dict[int, Floats] = {}
    for spacer in ages.youngest_first:
        nodes = path[ages.lowest[spacer]]
        to_reach = onward[nodes, spacer]
        per_step = np.log(expected[nodes] / steps[nodes]) + to_reach.sum() - to_reach.cumsum()
        own[spacer] = per_step.repeat(steps[nodes])

    totals, weights = zip(*(_given_order(own, one) for one in ages.forests()), strict=True)
    shares = np.exp(np.array(totals) - np.logaddexp.reduce(totals))
    gained = np.zeros(onward.shape)
    for spacer in ages.youngest_first:
        nodes = path[ages.lowest[spacer]]
        chance = shares @ np.exp([weight[spacer] for weight in weights])
        gained[nodes, spacer] = np.add.reduceat(chance, steps[nodes].cumsum() - steps[nodes])
    return gained


def _given_order(own: dict[int, Floats], forest: Forest) -> tuple[float, dict[int, Floats]]:
    """The weight of all the times that a forest allows, and each spacer's share by step."""
    # From the leader to the trailer: each spacer's own weight, with that of all that are younger.
    weight, passed_on = dict(own), {}
    for spacer, older in forest.items():
        if older >= 0:
            passed_on[spacer] = _resized(_before(weight[spacer][::-1])[::-1], len(own[older]))
            weight[older] = weight[older] + passed_on[spacer]

    # And back: add the weight of all the others.
    total = 0.0
    for spacer, older in reversed(forest.items()):
        if older >= 0:
            others = _resized(weight[older] - passed_on[spacer], len(own[spacer]))
            weight[spacer] = weight[spacer] + _before(others)
        else:
            whole = np.logaddexp.reduce(weight[spacer])
            weight[spacer], total = weight[spacer] - whole, total + whole
    return total, weight


def _from_root(parent: Ints, node: int) -> Ints:
    nodes = [node]
    while nodes[-1] < len(parent) - 1:
        nodes.append(parent[nodes[-1]])
    return np.array(nodes[::-1])


def _before(weight: Floats) -> Floats:
    """For each step, the weight of those before it. Within one step, either order is as likely."""
    total = np.logaddexp.accumulate(weight)
    total[1:] = np.logaddexp(total[1:], total[:-1])
    return np.asarray(total - np.log(2))


def _resized(weight: Floats, steps: int) -> Floats:
    """The weights, cut or padded to `steps`.

    That aligns two spacers of one array, since the path of one is the top of the other's.
    """
    result = np.full(steps, _NEVER)
    result[: len(weight)] = weight[:steps]
    return result
