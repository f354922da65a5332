"""Slow, plain versions of the library's fast code, written from the definitions."""

import bisect
import itertools
import math
from collections import Counter
from functools import cache

from scipy.optimize import minimize_scalar


@cache
def deletion_rates(length, rho, kinds, trailer_length, trailer_factor):
    """Running sums from 0, over each kind of block and each place at which one can start."""
    starts = []
    for share, mean in kinds:
        own = [share * rho / mean] * (length - 1) + ([share * rho] if length else [])
        own[-trailer_length:] = [trailer_factor * rate for rate in own[-trailer_length:]]
        starts += own
    return list(itertools.accumulate(starts, initial=0))


def simulate_by_events(
    tree,
    rng,
    *,
    rho,
    mean_length,
    gain_factor=1,
    block_length=1,
    ectopic=0,
    clade_factor=1,
    trailer_factor=1,
    trailer_length=5,
    long_share=0,
    recombination=0,
    gain_spread=0,
    regain=0,
    clock_spread=0,
    dormancy=0,
):
    ids, gained, at = itertools.count(), [], {}

    def gain(array):
        spacer = next(ids)
        if regain and at:  # below the root
            if gained and rng.random() < regain and (old := rng.choice(gained)) not in array:
                spacer = old
            gained.append(spacer)
        return spacer

    kinds = ((1 - long_share, block_length),)
    if long_share:
        kinds += ((long_share, 15),)

    def evolve(array, time, theta, rho=rho):
        array = list(array)
        while True:
            deletions = deletion_rates(len(array), rho, kinds, trailer_length, trailer_factor)
            total = theta + deletions[-1]
            time -= rng.exponential(1 / total) if total else math.inf
            if time < 0:
                return array
            event = bisect.bisect(deletions, rng.random() * total - theta)
            if event == 0:
                astray = ectopic and rng.random() < ectopic
                array.insert(rng.integers(len(array) + 1) if astray else 0, gain(array))
            else:
                long, last = divmod(event - 1, len(array))
                run = rng.geometric(1 / (15 if long else block_length))
                del array[max(last + 1 - run, 0) : last + 1]

    theta = rho * mean_length
    forgetting = 9 / rho / min(trailer_factor, 1)  # long enough to forget the empty start
    at[tree.root] = evolve([], forgetting, theta)
    last = clade(tree, tree.children[tree.root][-1])
    last_is_changed = clade_factor != 1 and rng.random() < 0.5
    depth, parent = tree.depth, tree.parent
    for node in sorted(range(tree.root), key=depth.__getitem__):
        own = rho * (clade_factor if (clade(tree, node) <= last) == last_is_changed else 1)
        source, time = parent[node], depth[parent[node]]
        while (
            recombination
            and (time := time + rng.exponential(1 / (rho * recombination))) < depth[node]
        ):
            others = [
                x for x in range(tree.root) if x != node and depth[parent[x]] < time <= depth[x]
            ]
            source = parent[rng.choice(others)] if others else parent[node]
        burst = rng.lognormal(-(gain_spread**2) / 2, gain_spread) if gain_spread else 1
        if dormancy:
            burst *= 0 if rng.random() < dormancy else 1 / (1 - dormancy)
        clock = rng.lognormal(-(clock_spread**2) / 2, clock_spread) if clock_spread else 1
        time = (depth[node] - depth[source]) * clock
        at[node] = evolve(at[source], time, theta * gain_factor * burst, own)
    return {name: at[leaf] for leaf, name in enumerate(tree.names)}


def clade(tree, node):
    if not tree.children[node]:
        return frozenset([tree.names[node]])
    return frozenset().union(*(clade(tree, child) for child in tree.children[node]))


def pattern_law(tree, node, rho):
    """The chance of every set of carriers, for a spacer present at `node`."""
    if not tree.children[node]:
        return {clade(tree, node): 1.0}
    law = {frozenset(): 1.0}
    for child in tree.children[node]:
        kept = math.exp(-rho * tree.length[child])
        below = {k: kept * p for k, p in pattern_law(tree, child, rho).items()}
        below[frozenset()] = below.get(frozenset(), 0) + 1 - kept
        law = {a | b: p * q for a, p in law.items() for b, q in below.items()}
    return law


def pattern_means(tree, rho, *, root=1.0):
    means = Counter()
    for node, length in enumerate(tree.length):
        gained = root if node == tree.root else 1 - math.exp(-rho * length)
        for pattern, chance in pattern_law(tree, node, rho).items():
            means[pattern] += gained * chance
    del means[frozenset()]
    return means


def carriers(arrays):
    spacers = set().union(*arrays.values())
    return {s: frozenset(name for name in arrays if s in arrays[name]) for s in spacers}


def trials(tree, arrays):
    """(spacer, node below the branch, kept) for every trial."""
    pattern = carriers(arrays)
    clades = [clade(tree, node) for node in range(tree.root + 1)]
    origin = {s: next(v for v, c in enumerate(clades) if k <= c) for s, k in pattern.items()}
    for _ in arrays:
        for array in arrays.values():
            for ahead, behind in itertools.combinations(array, 2):
                origin[behind] = max(origin[behind], origin[ahead])

    def proves(leaf, spacer, c, v):
        side = next(clades[k] for k in tree.children[v] if leaf in clades[k])
        ahead = arrays[leaf][: arrays[leaf].index(spacer)]
        return bool(pattern[spacer] - side - clades[c]) or any(origin[s] >= v for s in ahead)

    return [
        (spacer, c, bool(holders & clades[c]))
        for spacer, holders in pattern.items()
        for c, v in enumerate(tree.parent[:-1])
        if any(proves(leaf, spacer, c, v) for leaf in holders & clades[v] - clades[c])
    ]


def trial_log_chance(tree, node, kept, rho):
    seen = math.exp(-rho * tree.length[node]) * (
        1 - pattern_law(tree, node, rho).get(frozenset(), 0)
    )
    return math.log(seen if kept else 1 - seen)


def log_likelihood(estimator, tree, arrays):
    pattern = carriers(arrays)
    everyone = frozenset(arrays)

    def poisson(classify):
        def function(rho):
            means = Counter()
            for key, mean in pattern_means(tree, rho).items():
                means[classify(key)] += mean
            return sum(math.log(means[classify(k)] / means.total()) for k in pattern.values())

        return function

    def equal_spacer(rho):
        used = set()
        for array in arrays.values():
            at = [i for i, spacer in enumerate(array) if pattern[spacer] == everyone]
            used.update(array[at[0] + 1 : at[-1] + 1] if at else [])
        law = pattern_law(tree, tree.root, rho)
        return sum(math.log(law[pattern[s]] / (1 - law[frozenset()])) for s in used)

    outcomes = Counter((node, kept) for _, node, kept in trials(tree, arrays))
    return {
        "equal_spacer": equal_spacer,
        "frequency_spectrum": poisson(len),
        "presence_pattern": poisson(frozenset),
        "proven_loss": lambda rho: sum(
            count * trial_log_chance(tree, *outcome, rho) for outcome, count in outcomes.items()
        ),
    }[estimator]


def argmax(function, low=1e-3, high=25.0):
    bounds = (math.log(low), math.log(high))
    best = minimize_scalar(lambda x: -function(math.exp(x)), bounds=bounds, options={"xatol": 1e-9})
    return math.exp(best.x)
