"""One search for many roots at once, each within its bracket."""

from collections.abc import Callable

import numpy as np

from spacerloss.model.types import Bools, Floats, Ints

_PATIENCE = 20  # after this many rounds a search only bisects, which always ends

# Takes points, and the numbers of the searches that they belong to. Says for each whether its root
# lies toward the bracket's second end, where to look next, and whether that is near enough.
Step = Callable[[Floats, Ints], tuple[Bools, Floats, Bools]]


def find_roots(step: Step, first: Floats, x: Floats, second: Floats, tolerance: float) -> Floats:
    """Follow the steps from `x`. One that leaves its bracket, or is NaN, goes to the middle.

    A search also ends where its bracket is narrower than `tolerance`.
    """
    found, todo, rounds = np.empty(len(x)), np.arange(len(x)), 0
    while todo.size:
        rounds += 1
        with np.errstate(invalid="ignore"):
            inside = ((x - first) * (x - second) < 0) & (rounds <= _PATIENCE)
        x = np.where(inside, x, (first + second) / 2)
        onward, following, arrived = step(x, todo)
        first, second = np.where(onward, x, first), np.where(onward, second, x)
        found[todo] = np.where(arrived, following, (first + second) / 2)
        go = ~arrived & (abs(second - first) > tolerance)
        todo, first, second, x = todo[go], first[go], second[go], following[go]
    return found
