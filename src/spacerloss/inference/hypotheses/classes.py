"""The comparisons that we offer: each only says which trials are in which class."""

from collections.abc import Callable

import numpy as np

from spacerloss.inference.evidence.screening import screen
from spacerloss.inference.hypotheses.contrast import Classes, Contrast, contrast
from spacerloss.inference.hypotheses.lengths import or_by_lengths
from spacerloss.model.batch import Batch
from spacerloss.model.parameters import Model
from spacerloss.model.types import Bools


def between_groups(batch: Batch, groups: Bools) -> Contrast:
    """`groups` is two tables of leaves by replicates. A branch is in one if all its tips are."""
    evidence = screen(batch).evidence
    members = []
    for group in groups:
        strangers = np.zeros(batch.trees.parent.shape)
        strangers[: batch.trees.leaves] = ~group & ~evidence.aside
        members.append(batch.trees.sum_below(strangers).take(evidence.proofs.branch) == 0)
    return or_by_lengths(contrast([Classes(evidence, np.array(members))]), evidence, groups)


def between_sides(batch: Batch) -> Contrast:
    second = batch.trees.second_side()[: batch.trees.leaves]
    return between_groups(batch, np.array([~second, second]))


def trailer_against_rest(batch: Batch, last: int) -> Contrast:
    """A trial's place is the number of believed trials behind it, which its fate cannot change."""
    evidence = screen(batch).evidence
    behind, _ = evidence.tally.behind_and_ahead(evidence.believed)
    members = np.array([behind < last, behind >= last])
    return contrast([Classes(evidence, members)], within_branches=True)


def short_against_long(batch: Batch) -> Contrast:
    """The shortest branches and the longest, each with a third of the losses to be expected."""
    evidence = screen(batch).evidence
    length = batch.trees.length
    expected = evidence.trials * evidence.branches.survival(evidence.rough_rho).absent
    order = length.argsort(0)
    below = np.take_along_axis(expected, order, 0).cumsum(0)
    # Cutting at a length, and not at a rank, keeps branches of equal length together.
    short, long = (
        np.take_along_axis(length, np.take_along_axis(order, rank[None], 0), 0)
        for rank in ((below >= share * below[-1]).argmax(0) for share in (1 / 3, 2 / 3))
    )
    members = [length <= short, (length >= long) & (length > short)]
    return contrast(
        [Classes(evidence, np.array([m.take(evidence.proofs.branch) for m in members]))]
    )


def between_loci(one: Batch, other: Batch) -> Contrast:
    parts = []
    for index, batch in enumerate((one, other)):
        evidence = screen(batch).evidence
        members = np.zeros((2, len(evidence.proofs.kept)), dtype=bool)
        members[index] = True
        parts.append(Classes(evidence, members))
    return contrast(parts)


# Those that a study can name.
COMPARISONS: dict[str, Callable[[Batch, Model], Contrast]] = {
    "clade": lambda batch, _: between_sides(batch),
    "trailer": lambda batch, model: trailer_against_rest(batch, model.trailer_length),
    "branch_length": lambda batch, _: short_against_long(batch),
}
