"""`weigh` and the fit of robust_loss in plain Python, one trial at a time."""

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
    top: int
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
            result[c].append(Trial(spacer, c, kept, bridge(low, top), low, top, by_order, by_one))
    return {c: sorted(own, key=lambda t: (height[t.spacer], t.kept)) for c, own in result.items()}


def chance(tree, node, kept, rho):
    return math.exp(twins.trial_log_chance(tree, node, kept, rho))


class Twin:
    """For data from which nothing is set aside."""

    def __init__(self, tree, arrays, whole=()):
        self.whole = set(whole)
        self.tree, self.height, self.trials = tree, heights(arrays), trials(tree, arrays)
        everything = [t for own in self.trials.values() for t in own if not t.by_one]

        rough = self.rough_rate([t for t in everything if len(t.sides) <= 1 and self.enclosed(t)])
        slack = replace(tree, length=tree.length + 0.25 * tree.length[:-1].mean())
        loss = [chance(slack, node, False, rough) for node in range(tree.root)]

        def believed(t):
            needs = math.prod(loss[side] for side in t.sides) if len(t.sides) > 1 else 1
            needs *= math.exp(-rough * (tree.depth[t.low] - tree.depth[t.top]))
            if not t.by_order and t.low != t.top:
                others = set(tree.children[tree.parent[t.top]]) - {t.top}
                needs *= math.exp(-rough * tree.length[t.top])
                needs *= 1 - math.prod(chance(tree, other, False, rough) for other in others)
            return needs > math.exp(-4.5)

        doubted = [t for t in everything if not t.kept and not believed(t)]
        self.unknown = [t for t in doubted if t.by_order]
        entering = Counter(
            low
            for low, _ in {
                (t.low, t.spacer)
                for t in doubted
                if not t.by_order and tree.parent[t.low] == tree.parent[t.node]
            }
        )
        self.counted = [
            t
            for t in everything  # rule 1
            if believed(t)  # 2
            and self.enclosed(t)  # 3
            and not self.beside_misread(t)  # 4
            and entering[t.node] < 2  # 5
        ]

    def rough_rate(self, trials):
        rate, per_node = 1 / self.tree.length.sum(), Counter(t.node for t in trials)
        for _ in range(6):
            expected = sum(n * chance(self.tree, c, False, rate) for c, n in per_node.items())
            rate *= min((sum(not t.kept for t in trials) + 0.5) / expected, 4)
        return rate

    def around(self, trial):
        own = self.trials[trial.node]
        return own[: own.index(trial)], own[own.index(trial) + 1 :]

    def may_be_cut(self, trial):
        below = twins.clade(self.tree, trial.node)
        return len(below) <= 2 and not below & self.whole

    def held_ahead(self, trial):
        return trial.by_order and self.tree.parent[trial.node] == self.tree.root

    def enclosed(self, trial):
        behind, ahead = (any(t.kept for t in side) for side in self.around(trial))
        return not self.may_be_cut(trial) or (behind and (ahead or self.held_ahead(trial)))

    def beside_misread(self, trial):
        behind, ahead = ([self.height[t.spacer] for t in s if t.kept] for s in self.around(trial))
        own = (self.height[t.spacer] for t in self.unknown if t.low == trial.node)
        return bool(behind and ahead) and any(behind[-1] < h <= ahead[0] for h in own)

    def outcomes(self):
        return [[t.kept for t in self.counted if t.node == node] for node in self.trials]

    def events(self):
        return sum(not kept for own in self.outcomes() for kept, _ in itertools.groupby(own))

    def block_length(self):
        branches = ([t for t in self.counted if t.node == node] for node in self.trials)
        starts = [t for own in branches for behind, t in itertools.pairwise(own) if behind.kept]
        return max(self.rough_rate(self.counted) / self.rough_rate(starts), 1)

    def weights(self):
        events = self.events()
        onward = 1 - 1 / (1 + (self.block_length() - 1) * events / (events + 2))
        for t in self.counted:
            behind, ahead = (sum(not u.by_one for u in side) for side in self.around(t))
            weight, held = 1.0, t.by_order and t.top == self.tree.parent[t.node]
            if t.kept and self.may_be_cut(t):
                weight *= 1 - onward**behind
            if t.kept and (self.may_be_cut(t) or held):
                weight *= 1 - onward ** (ahead + held)
            yield t, weight

    def log_likelihood(self):
        counts = Counter()
        for t, weight in self.weights():
            counts[t.node, t.kept] += weight
        return lambda rho: sum(
            count * twins.trial_log_chance(self.tree, *key, rho) for key, count in counts.items()
        )

    def fall(self, rho, step=1e-4):
        """How far the log-likelihood falls to each end of the interval."""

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
        upper = factor + (factor - 1) * min(7 / math.sqrt(self.events() + 1), 1)
        return [x * fisher.ppf(0.95, 1, 2 * self.events() + 4) / 2 for x in (factor, upper)]
