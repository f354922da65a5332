"""The paper's statistics of given arrays: equal-spacer positions, gap counts, M and D."""

from collections import Counter
from collections.abc import Collection, Hashable

from spacerloss.common.errors import InputError, listing
from spacerloss.model.batch import Arrays
from spacerloss.model.trees import Tree


def equal_spacer_positions(
    arrays: Arrays, carriers: Collection[str] | None = None
) -> dict[str, list[int]]:
    """E^{ℓ,K}: where each of the `carriers` holds the spacers that they, and no others, share.

    Positions count from 1 at the leader. By default the carriers are all the arrays.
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
    """F_0 … F_(M−1): for each common spacer, the spacers since the one before, by pattern.

    F_0 counts those ahead of the first common spacer. Those behind the last are left out.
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


def sufficient_statistics(tree: Tree, arrays: Arrays) -> dict[str, int]:
    """M and D for two leaves; M and D1 … D4 for three, of which the closer pair are 1 and 2."""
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
    carriers: dict[Hashable, list[str]] = {}
    for name, array in arrays.items():
        if len(set(array)) < len(array):
            raise InputError(f"Array {name!r} holds a spacer twice. Keep one copy.")
        for spacer in array:
            carriers.setdefault(spacer, []).append(name)
    return {spacer: frozenset(names) for spacer, names in carriers.items()}
