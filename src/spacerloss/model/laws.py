"""The paper's distributions, with its misprints corrected (see docs/model.md).

Probabilities are returned as natural logarithms. The theorems assume an endless root array.
"""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from spacerloss.common.errors import InputError, nearest
from spacerloss.model.survival import Branches, Survival
from spacerloss.model.trees import Tree, Trees


def log_gap_two(a: int, b: int, *, rho: float, time: float) -> float:
    """Theorem 1: log P(A = a, B = b), the spacers strictly between two common ones in each array.

    `time` is T, the time to the two leaves' common ancestor.
    """
    _require_positive(rho=rho, time=time)
    if min(a, b) < 0:
        return -math.inf
    dropped = -math.expm1(-rho * time)
    return (
        _log_multinomial([a, b])
        - rho * time
        + (a + b) * math.log(dropped)
        - (a + b + 1) * math.log1p(dropped)
    )


def log_sampling_two(
    v: Sequence[int], w: Sequence[int], *, rho: float, theta: float, time: float
) -> float:
    """Corollary 1: log P(V = v, W = w), the positions of the first m common spacers, from 1."""
    _require_positive(rho=rho, theta=theta, time=time)
    if not len(v) == len(w) > 0:
        raise InputError("v and w must hold the same number of positions, at least one.")
    new = theta / rho * -math.expm1(-rho * time)

    def log_new(count: int) -> float:
        return count * math.log(new) - new - math.lgamma(count + 1)

    leading = [
        log_gap_two(a, b, rho=rho, time=time) + log_new(v[0] - 1 - a) + log_new(w[0] - 1 - b)
        for a in range(v[0])
        for b in range(w[0])
    ]
    gaps = ((v[i] - v[i - 1] - 1, w[i] - w[i - 1] - 1) for i in range(1, len(v)))
    log_gaps = sum(log_gap_two(a, b, rho=rho, time=time) for a, b in gaps)
    return float(np.logaddexp.reduce(leading) + log_gaps)


def log_gap_three(counts: Sequence[int], *, rho: float, time: float, pair_time: float) -> float:
    """Theorem 2: the log-probability of one gap's counts for {1}, {2}, {3}, {1,2}, {1,3}, {2,3}.

    Leaves 1 and 2 are the closer pair. `pair_time` is T′, the time to their common ancestor, and
    `time` is T, the time to the root.
    """
    _require_positive(rho=rho, time=time, pair_time=pair_time)
    if len(counts) != 6 or pair_time > time:
        raise InputError("Give six counts, and a pair_time no greater than time.")
    if min(counts) < 0:
        return -math.inf
    a, b, c, d, e, f = counts
    long, short = -math.expm1(-rho * time), -math.expm1(-rho * pair_time)
    # The paper's 1 − 2e^(−ρT) + e^(−ρ(T+T′)) and its r, written so that nothing cancels.
    stem = rho * (time - pair_time)
    log_stem_lost = math.log(-math.expm1(-stem)) if stem else -math.inf
    log_pair_lost = float(np.logaddexp(log_stem_lost, 2 * math.log(short) - stem))
    r = 1 + long * (1 + short)
    return (
        _log_multinomial(counts)
        + (a + b) * (math.log(long) + math.log(short))
        + c * log_pair_lost
        + d * (math.log(long) - rho * pair_time)
        + (e + f) * (math.log(short) - rho * time)
        - rho * (time + pair_time)
        - (sum(counts) + 1) * math.log(r)
    )


def log_survival(tree: Tree, *, rho: float, clade: Collection[str] | None = None) -> float:
    """log p(v): a spacer present at v is seen in at least one leaf below it.

    v is the common ancestor of the leaves in `clade`, and by default the root.
    """
    node = tree.root if clade is None else tree.common_ancestor(_leaves(tree, clade))
    return float(_survival(tree, rho).log_seen()[node, 0] + rho * tree.length[node])


def log_pattern(tree: Tree, carriers: Collection[str], *, rho: float) -> float:
    """Theorem 3: log p_K^r, that a spacer of the root is seen in the `carriers` and no others."""
    return _log_patterns_upward(tree, carriers, rho)[tree.root]


def log_gap(tree: Tree, counts: Mapping[frozenset[str], int], *, rho: float) -> float:
    """Theorem 3: the log-probability of one gap, given its number of spacers for each pattern.

    Patterns are non-empty proper subsets of the leaves. Those left out count as zero.
    """
    if frozenset(tree.names) in map(frozenset, counts):
        raise InputError("A gap holds no common spacer: leave out the set of all leaves.")
    if min(counts.values(), default=0) < 0:
        return -math.inf
    patterns = sum(count * log_pattern(tree, key, rho=rho) for key, count in counts.items())
    return (
        _log_multinomial(list(counts.values()))
        + patterns
        + log_pattern(tree, tree.names, rho=rho)
        - (sum(counts.values()) + 1) * log_survival(tree, rho=rho)
    )


def log_new_spacer_mean(
    tree: Tree, carriers: Collection[str], *, rho: float, theta: float
) -> float:
    """Theorem 3: log E[C^K], the spacers gained below the root that just the `carriers` hold."""
    _require_positive(theta=theta)
    terms = [
        math.log(-math.expm1(-rho * tree.length[node])) + log_probability
        for node, log_probability in _log_patterns_upward(tree, carriers, rho).items()
        if tree.length[node] > 0
    ]
    return float(math.log(theta / rho) + np.logaddexp.reduce(terms))


def _log_patterns_upward(tree: Tree, carriers: Collection[str], rho: float) -> dict[int, float]:
    """log p_K^v for each node v from the carriers' common ancestor up to the root."""
    below = tree.carriers_below(_leaves(tree, carriers))
    log_absent = _survival(tree, rho).log_absent()[:, 0]
    # The estimators take a zero-length branch for a vanishingly short one. Here it is exact.
    safe = np.arange(len(below)) < len(tree.names)  # no distance parts a leaf from the branch's top
    for node in range(tree.root):
        safe[node] &= tree.length[node] == 0
        safe[tree.parent[node]] |= safe[node]
    log_absent[safe] = -math.inf
    result, total = {}, 0.0
    for node in np.flatnonzero(below).tolist():
        for child in tree.children[node]:
            total += -rho * tree.length[child] if below[child] else log_absent[child]
        if below[node] == below[tree.root]:
            result[node] = float(total)
    return result


def _survival(tree: Tree, rho: float) -> Survival:
    _require_positive(rho=rho)
    return Branches.of(Trees.repeat(tree)).survival(np.array([rho]))


def _leaves(tree: Tree, names: Collection[str]) -> list[int]:
    number = {name: leaf for leaf, name in enumerate(tree.names)}
    for name in names:
        if name not in number:
            raise InputError(f"{name!r} is not a leaf of the tree.{nearest(str(name), number)}")
    if not names:
        raise InputError("Name at least one leaf.")
    return [number[name] for name in names]


def _log_multinomial(counts: Sequence[int]) -> float:
    return math.lgamma(sum(counts) + 1) - sum(math.lgamma(count + 1) for count in counts)


def _require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name} must be a positive number, not {value}.")
