"""What a tree costs: the deletions that it needs, and how far it strays from a clock.

Each spacer is gained once, as late as it can be: at the common ancestor of its carriers, or with
any spacer that is younger. Costs stand for minus a log-likelihood.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from spacerloss.inference import tuning
from spacerloss.inference.history.alignment import Alignment, at_ends, runs


class Ancestor(NamedTuple):
    """The top of a clade."""

    array: int  # without the spacers that no tip below it has
    cost: float  # of all the branches below
    age: float  # the mean number of events from here down to a tip
    variance: float  # of the age


class Branch(NamedTuple):
    """The branch above a clade, and all below it."""

    cost: float
    age: float
    variance: float
    gains: int
    deletions: int  # without the cut
    cut: int  # the spacers that a tip lacks at one end, if a cut explains them best


@dataclass(eq=False, slots=True)
class Clade:
    """A subtree that never changes, so trees share it and what is known of it."""

    spacers: int  # all that its tips have
    children: tuple["Clade", ...] = ()
    row: int = -1  # a tip's place in the alignment
    ancestors: dict[int, Ancestor] = field(default_factory=dict)  # by the spacers inherited


def join(left: Clade, right: Clade) -> Clade:
    return Clade(left.spacers | right.spacers, (left, right))


def ancestor(alignment: Alignment, clade: Clade, above: int) -> Ancestor:
    """The top of a clade whose parent has the array `above`."""
    inherited = above & clade.spacers
    if known := clade.ancestors.get(inherited):
        return known
    if not clade.children:
        return Ancestor(clade.spacers, 0.0, 0.0, 0.0)
    left, right = clade.children
    array = alignment.with_older(inherited | (left.spacers & right.spacers)) & clade.spacers
    one, two = branch(alignment, left, array), branch(alignment, right, array)
    # Both sides have had the same time. The tails are heavy, since real gains come in bursts.
    variance = one.variance + two.variance
    off_clock = tuning.OFF_CLOCK_COST * math.log1p((one.age - two.age) ** 2 / (4 * variance))
    age = (one.age * two.variance + two.age * one.variance) / variance
    found = Ancestor(
        array, one.cost + two.cost + off_clock, age, one.variance * two.variance / variance
    )
    clade.ancestors[inherited] = found
    return found


def branch(alignment: Alignment, clade: Clade, above: int) -> Branch:
    """The branch from a parent with the array `above` down to a clade."""
    array, cost, age, variance = ancestor(alignment, clade, above)
    gains = (array & ~above).bit_count() + (0 if clade.children else alignment.newest[clade.row])
    deletions = cut = 0
    if lost := above & ~array:
        kept = above ^ lost
        deletions = runs(kept, lost)
        further = lost.bit_count() - deletions
        if not clade.children:
            behind, ahead = at_ends(kept, lost)
            if (end := max(behind, ahead)) > 1:
                cut, deletions, further = end, deletions - 1, further - (end - 1)
                cost += tuning.CUT_COST
                variance += cut**2 if ahead >= behind else cut  # its gains may be cut off too
        cost += tuning.DELETION_COST * deletions + tuning.FURTHER_SPACER_COST * further
        # Each event shows that the branch is long, which makes the next one less surprising.
        cost -= math.lgamma(gains + deletions + 1) - math.lgamma(gains + 1)
    events = gains + deletions
    return Branch(cost, age + events, variance + events + 1, gains, deletions, cut)
