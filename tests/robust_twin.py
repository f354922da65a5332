"""robust_loss from its definition in docs/estimators.md, one trial at a time."""

import itertools
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cache

import twins
from scipy.stats import f as fisher


@dataclass
class Trial:
    spacer: object
    node: int
    kept: bool
    sides: list  # the branches that leave its bridge
    low: int
    by_order: bool
    by_one: bool


def heights(arrays):
    places, just_behind = defaultdict(list), defaultdict(set)
    for array in arrays.values():
        for index, spacer in enumerate(array):
            places[spacer].append(len(array) - 1 - index)
            just_behind[spacer].update(array[index + 1 : index + 2])

    @cache
    def height(spacer):
        mean = sum(places[spacer]) // len(places[spacer])
        return max([mean, *(height(other) + 1 for other in just_behind[spacer])])

    return {spacer: height(spacer) for spacer in places}


def trials(tree, arrays):
    """For each branch, its trials from the trailer to the leader."""
    pattern, height = twins.carriers(arrays), heights(arrays)
    clades = [twins.clade(tree, node) for node in range(tree.root + 1)]

    def ancestor(leaves):
        return next(node for node, clade in enumerate(clades) if leaves <= clade)

    def lifted(spacer, leaf, rank):
        ahead = sorted(ancestor(pattern[s]) for s in arrays[leaf][: arrays[leaf].index(spacer)])
        return ahead[-rank] if len(ahead) >= rank else -1

    def bridge(low, top):
        sides = []
        while low != top:
            sides += [other for other in tree.children[tree.parent[low]] if other != low]
            low = tree.parent[low]
        return sides

    result = defaultdict(list)
    for (c, v), (spacer, holders) in itertools.product(
        enumerate(tree.parent[:-1]), pattern.items()
    ):
        witnesses, outside = holders & clades[v] - clades[c], holders - clades[v]
        if not witnesses:
            continue
        low, by_one = ancestor(witnesses), False
        if low == v:
            top, by_order = v, False
        elif outside:
            top, by_order = v, False
            while not outside & clades[tree.parent[top]]:
                top = tree.parent[top]
        else:
            one, two = (max(lifted(spacer, leaf, rank) for leaf in witnesses) for rank in (1, 2))
            by_order, by_one = True, two < v
            top = one if by_one else two
        if top >= v:
            kept = bool(holders & clades[c])
            result[c].append(Trial(spacer, c, kept, bridge(low, top), low, by_order, by_one))
    return {c: sorted(own, key=lambda t: (height[t.spacer], t.kept)) for c, own in result.items()}


def chance(tree, node, kept, rho):
    return math.exp(twins.trial_log_chance(tree, node, kept, rho))


class Twin:
    """For data from which nothing is set aside."""

    def __init__(self, tree, arrays):
        self.tree, self.height, self.trials = tree, heights(arrays), trials(tree, arrays)
        everything = [t for own in self.trials.values() for t in own if not t.by_one]

        direct = [t for t in everything if len(t.sides) <= 1 and self.flanked(t)]
        rough, per_node = 1 / tree.length.sum(), Counter(t.node for t in direct)
        for _ in range(6):
            expected = sum(n * chance(tree, c, False, rough) for c, n in per_node.items())
            rough *= min((sum(not t.kept for t in direct) + 0.5) / expected, 4)
        slack = replace(tree, length=tree.length + 0.25 * tree.length[:-1].mean())
        loss = [chance(slack, node, False, rough) for node in range(tree.root)]

        def believed(t):
            return len(t.sides) <= 1 or math.prod(loss[side] for side in t.sides) > math.exp(-4.5)

        self.intruders = [t for t in everything if t.by_order and not t.kept and not believed(t)]
        self.counted = [
            t for t in everything if believed(t) and self.flanked(t) and not self.invaded(t)
        ]

    def around(self, trial):
        own = self.trials[trial.node]
        return own[: own.index(trial)], own[own.index(trial) + 1 :]

    def near_tips(self, trial):
        return len(twins.clade(self.tree, trial.node)) <= 2

    def held_ahead(self, trial):
        return trial.by_order and self.tree.parent[trial.node] == self.tree.root

    def flanked(self, trial):
        behind, ahead = (any(t.kept for t in side) for side in self.around(trial))
        return not self.near_tips(trial) or (behind and (ahead or self.held_ahead(trial)))

    def invaded(self, trial):
        behind, ahead = ([self.height[t.spacer] for t in s if t.kept] for s in self.around(trial))
        own = (self.height[t.spacer] for t in self.intruders if t.low == trial.node)
        return bool(behind and ahead) and any(behind[-1] < h <= ahead[0] for h in own)

    def outcomes(self):
        return [[t.kept for t in self.counted if t.node == node] for node in self.trials]

    def events(self):
        return sum(not kept for own in self.outcomes() for kept, _ in itertools.groupby(own))

    def block_length(self):
        branches = [own for own in self.outcomes() if own]
        changes = 1 + sum(a != b for own in branches for a, b in itertools.pairwise(own))
        pair = [2 * own.count(True) * own.count(False) / len(own) ** 2 for own in branches]
        first = max(
            (1 + sum(p * len(own) for p, own in zip(pair, branches, strict=True))) / changes, 1
        )
        return first + 2 * (first - 1) * sum(pair) / changes

    def weights(self):
        onward = 1 - 1 / self.block_length()
        for t in self.counted:
            behind, ahead = (sum(not u.by_one for u in side) for side in self.around(t))
            weight = 1.0
            if t.kept and self.near_tips(t):
                weight *= 1 - onward**behind
            if t.kept and (self.near_tips(t) or self.held_ahead(t)):
                weight *= 1 - onward ** (ahead + self.held_ahead(t))
            yield t, weight

    def log_likelihood(self):
        counts = Counter()
        for t, weight in self.weights():
            counts[t.node, t.kept] += weight
        return lambda rho: sum(
            count * twins.trial_log_chance(self.tree, *key, rho) for key, count in counts.items()
        )

    def fall(self, rho, step=1e-4):
        """How far the log-likelihood falls to the ends of the interval."""

        @cache
        def score(node, kept):
            up, down = (
                twins.trial_log_chance(self.tree, node, kept, rho * math.exp(s))
                for s in (step, -step)
            )
            return (up - down) / (2 * step)

        spacers, branches, information = Counter(), Counter(), Counter()
        for t, weight in self.weights():
            spacers[t.spacer] += weight * score(t.node, t.kept)
            branches[t.node] += weight * score(t.node, t.kept)
            information[t.node] -= weight * score(t.node, True) * score(t.node, False)
        total = information.total()
        over_spacers = sum(s**2 for s in spacers.values()) / total
        over_branches = sum(
            s**2 / max(total - information[c], total / 4) for c, s in branches.items()
        )
        factor = max(over_spacers - 1, 0) + max(2 * self.block_length() - 1, over_branches)
        return factor * fisher.ppf(0.95, 1, 2 * self.events() + 4) / 2
