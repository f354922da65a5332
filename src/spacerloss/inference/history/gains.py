"""The branch on which each spacer was gained, given the order of the gains.

A spacer's path runs from the root down to the highest node at which it is proven present.
The path is cut into short steps. One pass each way along the spacers then sums over all the times
of gain that keep their order. All weights are logarithms.

A weight for each spacer and step would fill the memory. So the first pass keeps them only at the
ends of chains of spacers, and the second works them out again, a chain at a time.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spacerloss.inference.history.ages import Ages, Forest
from spacerloss.inference.history.kernels import before
from spacerloss.model.types import Floats, Ints

# Steps on a branch: so many that two gains seldom share one.
_STEPS_PER_GAIN, _FEWEST_STEPS, _MOST_STEPS = 6, 8, 1000
_LONGEST_CHAIN = 100  # spacers
_NEGLIGIBLE = -50.0  # the log of a chance that is lost in rounding


@dataclass(frozen=True)
class _Paths:
    """The steps in which each spacer may have been gained, counted from the root.

    Those of two spacers in one array agree, since the path of one is the top of the other's.
    """

    nodes: dict[int, Ints]  # by spacer, from the root down
    steps: Ints  # on the branch above each node
    per_step: Floats  # the log of the gains that each of those is expected to have
    onward: Floats

    def own_weight(self, spacer: int) -> Floats:
        """By step, if no other spacer had a say."""
        nodes = self.nodes[spacer]
        to_reach = self.onward[nodes, spacer].cumsum()
        return np.repeat(self.per_step[nodes] + to_reach[-1] - to_reach, self.steps[nodes])

    def by_node(self, spacer: int, chance: Floats, first: int) -> Floats:
        """The sums along the spacer's path of a `chance` by step, which starts at step `first`."""
        steps = self.steps[self.nodes[spacer]]
        places = np.arange(len(steps)).repeat(steps)[first : first + len(chance)]
        return np.asarray(np.bincount(places, chance, len(steps)), dtype=float)


def gain_probabilities(ages: Ages, parent: Ints, expected: Floats, onward: Floats) -> Floats:
    """As nodes by spacers: the chance that the spacer was gained on the branch above the node.

    `expected` is how many spacers each branch adds to its node on average; for the root, all that
    it has. `onward` is the log of the chance, as nodes by spacers, that a spacer of the node's
    parent reaches the node and is seen below no other child.
    """
    proven = np.bincount(ages.lowest[ages.youngest_first], minlength=len(parent))
    steps = np.minimum(_FEWEST_STEPS + _STEPS_PER_GAIN * proven, _MOST_STEPS)
    path = {node: _from_root(parent, node) for node in np.flatnonzero(proven).tolist()}
    nodes = {spacer: path[ages.lowest[spacer]] for spacer in ages.youngest_first}
    paths = _Paths(nodes, steps, np.log(expected / steps), onward)

    forests = (_given_order(paths, forest) for forest in ages.forests())
    total, gained = next(forests)
    for weight, other in forests:
        total = np.logaddexp(total, weight)
        gained += np.exp(weight - total) * (other - gained)
    return gained


def _given_order(paths: _Paths, forest: Forest) -> tuple[float, Floats]:
    """The weight of all the times that a forest allows, and the chances of gain within it."""
    # From the leader to the trailer. Each chain hands its weight to the first spacer of the next.
    chains = _chains(forest)
    handed: dict[int, list[Floats]] = {chain[0]: [] for chain in chains}
    for chain in chains:
        *_, (_, passed_on) = _with_younger(paths, chain, handed[chain[0]], first=0)
        if forest[chain[-1]] >= 0:
            handed[forest[chain[-1]]].append(passed_on)

    # And back: add the weight of all the others, which makes each spacer's weight its chance.
    total, gained = 0.0, np.zeros(paths.onward.shape)
    settled: dict[int, tuple[int, Floats]] = {}  # for each chain's first spacer, from some step on
    for chain in reversed(chains):
        first, chance = settled.get(forest[chain[-1]], (0, np.empty(0)))
        weights = list(_with_younger(paths, chain, handed.pop(chain[0]), first))
        for spacer, (weight, passed_on) in zip(chain[::-1], weights[::-1], strict=True):
            if forest[spacer] >= 0:
                chance = weight + before(chance - passed_on[: len(chance)], len(weight))
            else:
                whole = np.logaddexp.reduce(weight)
                chance, total = weight - whole, total + whole
            gained[paths.nodes[spacer], spacer] = paths.by_node(spacer, np.exp(chance), first)
        # The younger spacers were gained no earlier than this one can have been.
        skipped = int((chance > _NEGLIGIBLE).argmax())
        settled[chain[0]] = first + skipped, chance[skipped:].copy()
    return total, gained


def _with_younger(
    paths: _Paths, chain: list[int], handed: list[Floats], first: int
) -> Iterator[tuple[Floats, Floats]]:
    """From step `first` on: each spacer's weight with all younger ones, and what it passes on."""
    younger = [weight[first:] for weight in handed]
    for spacer in chain:
        weight = paths.own_weight(spacer)[first:]
        for other in younger:  # past the end of a younger spacer's path, it is too late
            weight = weight[: len(other)] + other[: len(weight)]
        younger = [before(weight[::-1].copy(), len(weight))[::-1]]
        yield weight, younger[0]


def _chains(forest: Forest) -> list[list[int]]:
    """The forest as short runs of spacers without a fork. The younger come first throughout."""
    younger = Counter(forest.values())
    chains: list[list[int]] = []
    leading_to: dict[int, list[int]] = {}
    for spacer, older in forest.items():
        chain = leading_to.pop(spacer, None)
        if chain is None:
            chains.append(chain := [])
        chain.append(spacer)
        if younger[older] == 1 and len(chain) < _LONGEST_CHAIN:
            leading_to[older] = chain
    return chains


def _from_root(parent: Ints, node: int) -> Ints:
    nodes = [node]
    while nodes[-1] < len(parent) - 1:
        nodes.append(parent[nodes[-1]])
    return np.array(nodes[::-1])
