"""The deletions that a locus's arrays need as they run, and read from their other end."""

from collections.abc import Hashable, Sequence

import numpy as np

from spacerloss.inference.evidence.proofs import find_proofs
from spacerloss.inference.evidence.spacer_sets import holds
from spacerloss.inference.evidence.trials import readers
from spacerloss.model.batch import BREAK, Batch, arrays_and_breaks, check_size, each_once
from spacerloss.model.trees import Tree, prune
from spacerloss.observed.curation.arrays import Array
from spacerloss.observed.curation.strands import link


def losses_on_tree(arrays: Sequence[Array], tree: Tree) -> tuple[int, int]:
    """The runs of neighbouring spacers that are proven lost on one branch, read each way."""
    if len(arrays) < 2:
        return 0, 0
    events = []
    for own in (arrays, [array.turn() for array in arrays]):
        named, breaks = arrays_and_breaks({a.strain: each_once(a.pieces) for a in own})
        check_size(named)
        batch = Batch.of(prune(tree, named), named, breaks)
        proofs, _ = find_proofs(batch)
        if breaks:
            proofs = proofs.take(holds(readers(batch).branching, proofs.branch, proofs.cell))
        follows_a_loss = np.r_[False, ~proofs.kept[:-1] & (np.diff(proofs.node) == 0)]
        events.append(int((~proofs.kept & ~follows_a_loss[: len(proofs.kept)]).sum()))
    return events[0], events[1]


def losses_at_trailer(arrays: Sequence[Array]) -> tuple[int, int]:
    def marked(array: Array) -> list[str]:
        return [spacer for piece in array.pieces for spacer in (BREAK, *piece)][1:]

    return losses_at_ends([list(map(marked, one.members)) for one in link(arrays)])


def losses_at_ends(related: Sequence[Sequence[Sequence[Hashable]]]) -> tuple[int, int]:
    """The loss events that the trailer ends need on any tree, read each way.

    Each set of `related` arrays comes from one array, so of the spacers that have nothing behind
    them in any array, only one can be the oldest. Each further one takes a loss. An array that is
    merely cut short ends in a spacer that others continue from, or in a break, and adds nothing.
    """
    events = {1: 0, -1: 0}
    for arrays in related:
        for step in events:
            own = [array[::step] for array in arrays]
            continued = {spacer for spacers in own for spacer in spacers[:-1]}
            last = {spacers[-1] for spacers in own if spacers} - continued - {BREAK}
            events[step] += max(len(last) - 1, 0)
    return events[1], events[-1]
