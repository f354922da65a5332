"""The paper's theorems, and the statistics of arrays that they describe.

Its misprints are corrected (see docs/model.md). The theorems assume an endless root array.
"""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence

import numpy as np

from spacerloss.common.errors import InputError, listing, nearest
from spacerloss.model.batch import BREAK, Arrays
from spacerloss.model.survival import Branches, Survival
from spacerloss.model.trees import AnyTree, Tree, Trees, as_tree


def log_gap_two(a: int, b: int, *, rho: float, time: float) -> float:
    """Theorem 1: the law of a gap between two common spacers, for two leaves.

    Parameters
    ----------
    a, b : int
        The numbers of spacers strictly inside the gap, in each array.
    rho : float
        The loss rate.
    time : float
        T, the time from the leaves to the root.

    Returns
    -------
    float
        The natural logarithm of the probability.

    Examples
    --------
    >>> round(math.exp(theory.log_gap_two(1, 1, rho=1, time=0.5)), 4)
    0.0694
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
    """Corollary 3.2: the law of the positions of the first common spacers, for two leaves.

    Parameters
    ----------
    v, w : sequence of int
        Their positions in each array, counted from 1 at the leader.
    rho : float
        The loss rate.
    theta : float
        The gain rate.
    time : float
        T, the time from the leaves to the root.

    Returns
    -------
    float
        The natural logarithm of the probability.

    Examples
    --------
    >>> round(math.exp(theory.log_sampling_two([1], [1], rho=1, theta=1, time=0.5)), 4)
    0.1981
    """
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
    """Theorem 2: the law of a gap for three leaves, of which 1 and 2 are the closer pair.

    Parameters
    ----------
    counts : sequence of int
        The gap's spacers in just {1}, {2}, {3}, {1,2}, {1,3} and {2,3}.
    rho : float
        The loss rate.
    time : float
        T, the time from the leaves to the root.
    pair_time : float
        T′, the time to the common ancestor of 1 and 2.

    Returns
    -------
    float
        The natural logarithm of the probability.

    Examples
    --------
    >>> round(math.exp(theory.log_gap_three([0] * 6, rho=1, time=1, pair_time=0.5)), 4)
    0.1186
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


def log_survival(tree: AnyTree, *, rho: float, clade: Collection[str] | None = None) -> float:
    """The survival function p(v): a spacer present at v is seen in a leaf below it.

    Parameters
    ----------
    tree : Tree or tskit.Tree
    rho : float
        The loss rate.
    clade : collection of str, optional
        v is the common ancestor of these leaves. By default it is the root.

    Returns
    -------
    float
        The natural logarithm of the probability.

    Examples
    --------
    >>> tree = spacerloss.parse_tree("(A:0.5,B:0.5);")
    >>> round(math.exp(theory.log_survival(tree, rho=1)), 4)
    0.8452
    """
    tree = as_tree(tree)
    node = tree.root if clade is None else tree.common_ancestor(_leaves(tree, clade))
    return float(_survival(tree, rho).log_seen()[node, 0] + rho * tree.length[node])


def log_pattern(tree: AnyTree, carriers: Collection[str], *, rho: float) -> float:
    """Theorem 3: p_K^r, that a spacer of the root is seen in the leaves K and no others.

    Parameters
    ----------
    tree : Tree or tskit.Tree
    carriers : collection of str
        K, the names of some leaves.
    rho : float
        The loss rate.

    Returns
    -------
    float
        The natural logarithm of the probability.

    Examples
    --------
    >>> tree = spacerloss.parse_tree("(A:0.5,B:0.5);")
    >>> round(theory.log_pattern(tree, ["A", "B"], rho=1), 4)
    -1.0
    """
    tree = as_tree(tree)
    return _log_patterns_upward(tree, carriers, rho)[tree.root]


def log_gap(tree: AnyTree, counts: Mapping[frozenset[str], int], *, rho: float) -> float:
    """Theorem 3: the law of a gap, on any tree.

    Parameters
    ----------
    tree : Tree or tskit.Tree
    counts : dict
        The gap's number of spacers for each frozenset of leaves, as `gap_counts` gives it. A set
        is neither empty nor all the leaves. Those left out count as zero.
    rho : float
        The loss rate.

    Returns
    -------
    float
        The natural logarithm of the probability.

    Examples
    --------
    >>> tree = spacerloss.parse_tree("(A:0.5,B:0.5);")
    >>> gap = {frozenset("A"): 1, frozenset("B"): 1}
    >>> round(math.exp(theory.log_gap(tree, gap, rho=1)), 4)
    0.0694
    """
    tree = as_tree(tree)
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
    tree: AnyTree, carriers: Collection[str], *, rho: float, theta: float
) -> float:
    """Theorems 2 and 3: E[C^K], the spacers gained below the root that just the leaves K hold.

    Parameters
    ----------
    tree : Tree or tskit.Tree
    carriers : collection of str
        K, the names of some leaves.
    rho : float
        The loss rate.
    theta : float
        The gain rate.

    Returns
    -------
    float
        The natural logarithm of the mean.

    Examples
    --------
    >>> tree = spacerloss.parse_tree("(A:0.5,B:0.5);")
    >>> round(math.exp(theory.log_new_spacer_mean(tree, ["A"], rho=1, theta=10)), 3)
    3.935
    """
    tree = as_tree(tree)
    _require_positive(theta=theta)
    terms = [
        math.log(-math.expm1(-rho * tree.length[node])) + log_probability
        for node, log_probability in _log_patterns_upward(tree, carriers, rho).items()
        if tree.length[node] > 0
    ]
    return float(math.log(theta / rho) + np.logaddexp.reduce(terms))


def equal_spacer_positions(
    arrays: Arrays, carriers: Collection[str] | None = None
) -> dict[str, list[int]]:
    """E^{ℓ,K}: where the leaves K hold the spacers that they, and no others, share.

    Parameters
    ----------
    arrays : dict of lists
        Each leaf's spacers, leader first.
    carriers : collection of str, optional
        K. By default it is all the leaves.

    Returns
    -------
    dict of lists
        The positions in each of them, counted from 1 at the leader.

    Examples
    --------
    >>> arrays = {"A": [9, 4, 3, 1], "B": [4, 2, 1]}
    >>> theory.equal_spacer_positions(arrays)
    {'A': [2, 4], 'B': [1, 3]}
    """
    wanted = frozenset(arrays if carriers is None else carriers)
    if unknown := sorted(wanted - set(arrays)):
        raise InputError(f"There is no array called {listing(unknown)}.")
    pattern = presence_patterns(arrays)
    return {
        name: [position for position, s in enumerate(array, 1) if pattern[s] == wanted]
        for name, array in arrays.items()
        if name in wanted
    }


def gap_counts(arrays: Arrays) -> list[Counter[frozenset[str]]]:
    """F_0 … F_(M−1): the spacers in the gap ahead of each common spacer, by their carriers.

    Parameters
    ----------
    arrays : dict of lists
        Each leaf's spacers, leader first.

    Returns
    -------
    list of Counter
        Each counts frozensets of leaves. Spacers behind the last common one are left out.

    Examples
    --------
    >>> arrays = {"A": [9, 4, 3, 1], "B": [4, 2, 1]}
    >>> theory.gap_counts(arrays)[0]
    Counter({frozenset({'A'}): 1})
    """
    pattern, everyone = presence_patterns(arrays), frozenset(arrays)
    gap: dict[Hashable, int] = {}
    common = 0
    for array in arrays.values():
        common = 0
        for spacer in array:
            if gap.setdefault(spacer, common) != common:
                raise InputError(f"The arrays disagree on where spacer {spacer!r} stands.")
            common += pattern[spacer] == everyone
    counts: list[Counter[frozenset[str]]] = [Counter() for _ in range(common)]
    for spacer, index in gap.items():
        if index < common and pattern[spacer] != everyone:
            counts[index][pattern[spacer]] += 1
    return counts


def sufficient_statistics(tree: AnyTree, arrays: Arrays) -> dict[str, int]:
    """Theorems 4 and 5: the counts that the paper's estimators rest on, for two or three leaves.

    Parameters
    ----------
    tree : Tree or tskit.Tree
    arrays : dict of lists
        Each leaf's spacers, leader first.

    Returns
    -------
    dict
        M and D for two leaves. M and D1 … D4 for three, of which the closer pair are 1 and 2.

    Examples
    --------
    >>> tree = spacerloss.parse_tree("(A:0.5,B:0.5);")
    >>> arrays = {"A": [9, 4, 3, 1], "B": [4, 2, 1]}
    >>> theory.sufficient_statistics(tree, arrays)
    {'M': 2, 'D': 2}
    """
    tree = as_tree(tree)
    if set(arrays) != set(tree.names) or len(arrays) > 3:
        raise InputError("Give a tree of two or three leaves, and an array for each of them.")
    gaps = gap_counts(arrays)
    total: Counter[frozenset[str]] = sum(gaps[1:], Counter())
    if len(arrays) == 2:
        return {"M": len(gaps), "D": total.total()}
    # In a star tree any leaf may be the third.
    three = tree.names[max(range(3), key=lambda leaf: (tree.parent[leaf], leaf))]
    one, two = (name for name in tree.names if name != three)

    def count(*carriers: str) -> int:
        return total[frozenset(carriers)]

    return {
        "M": len(gaps),
        "D1": count(one) + count(two),
        "D2": count(three),
        "D3": count(one, two),
        "D4": count(one, three) + count(two, three),
    }


def presence_patterns(arrays: Arrays) -> dict[Hashable, frozenset[str]]:
    """The arrays that carry each spacer."""
    if broken := [name for name, array in arrays.items() if BREAK in set(array)]:
        raise InputError(
            f"{BREAK!r} marks a break in {listing(broken)}, and the paper's counts need arrays in "
            "one piece."
        )
    carriers: dict[Hashable, list[str]] = {}
    for name, array in arrays.items():
        if len(set(array)) < len(array):
            raise InputError(f"Array {name!r} holds a spacer twice. Keep one copy.")
        for spacer in array:
            carriers.setdefault(spacer, []).append(name)
    return {spacer: frozenset(names) for spacer, names in carriers.items()}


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
