"""The branch on which each spacer was gained, given the order of the gains.

A spacer's path runs from the root down to the highest node at which it is proven present.
The path is cut into short steps, from the root down. One pass each way along the spacers then sums
over all the times of gain that keep their order. All weights are logarithms.
"""

import numpy as np

from spacerloss.inference.history.ages import Ages, Forest
from spacerloss.model.types import Floats, Ints

# Steps on a branch: so many that two gains seldom share one.
_STEPS_PER_GAIN, _FEWEST_STEPS, _MOST_STEPS = 6, 8, 1000
_NEVER = -1e6  # a weight of nothing, which unlike −∞ can be taken out of a product again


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
