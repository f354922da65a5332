"""The comparisons that we offer: each only says which trials are in which class."""

from collections.abc import Callable

import numpy as np

from spacerloss.evidence.screening import thin_evidence
from spacerloss.hypotheses.contrast import Classes, Contrast, contrast
from spacerloss.model.batch import Batch
from spacerloss.model.parameters import Model
from spacerloss.model.types import Bools


def between_groups(batch: Batch, groups: Bools) -> Contrast:
    """`groups` is two tables of leaves by replicates. A branch is in one if all its tips are."""
    evidence = thin_evidence(batch)
    members = []
    for group in groups:
        strangers = np.zeros(batch.trees.parent.shape)
        strangers[: batch.trees.leaves] = ~group & ~evidence.aside
        members.append(batch.trees.sum_below(strangers).take(evidence.tally.branch) == 0)
    return contrast([Classes(evidence, np.array(members))])


def between_sides(batch: Batch) -> Contrast:
    second = batch.trees.second_side()[: batch.trees.leaves]
    return between_groups(batch, np.array([~second, second]))


def trailer_against_rest(batch: Batch, last: int) -> Contrast:
    """A trial's place is the number of believed trials behind it, which its fate cannot change."""
    evidence = thin_evidence(batch)
    behind, _ = evidence.tally.behind_and_ahead(evidence.believed)
    members = np.array([behind < last, behind >= last])
    return contrast([Classes(evidence, members)], within_branches=True)


def between_loci(one: Batch, other: Batch) -> Contrast:
    parts = []
    for index, batch in enumerate((one, other)):
        evidence = thin_evidence(batch)
        members = np.zeros((2, len(evidence.proofs.kept)), dtype=bool)
        members[index] = True
        parts.append(Classes(evidence, members))
    return contrast(parts)


# Those that a study can name.
COMPARISONS: dict[str, Callable[[Batch, Model], Contrast]] = {
    "clade": lambda batch, _: between_sides(batch),
    "trailer": lambda batch, model: trailer_against_rest(batch, model.trailer_length),
}
