"""Where each spacer stands in a picture of the arrays, in what colour, and with what marks."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from spacerloss.inference.evidence.spacer_sets import places
from spacerloss.model.types import Bools, Ints
from spacerloss.observed.analysis.dataset import Dataset
from spacerloss.observed.analysis.order import majority_order
from spacerloss.observed.analysis.suspects import Suspect
from spacerloss.observed.report.drawn_tree import Node

# No red, magenta or grey, which the marks have.
SHARED_COLOURS = (
    "#3f74b5", "#f0a13a", "#4c9f57", "#9b7cc9", "#ecd04f", "#35b0b0", "#97694d",
    "#8fc1ee", "#27665a", "#d97a2b", "#a9d272", "#4d4a9c", "#c9ab7c", "#8a8f2e",
)  # fmt: skip
PRIVATE_COLOUR = "#b4bac3"

Runs = list[tuple[int, int]]  # each is a first row and a number of rows


@dataclass(frozen=True)
class Spacer:
    name: Hashable
    column: int  # spacers whose rows do not meet may share one
    colour: str
    carriers: Runs
    counted: Runs  # below a loss that `robust_loss` counts
    absent: Runs  # below another loss that the order of the spacers proves
    suspect: Runs  # the carriers in which it is a suspect


def line_up(data: Dataset, nodes: Sequence[Node], suspects: Sequence[Suspect]) -> list[Spacer]:
    """The spacers, leader first. All tables here have the spacers' numbers by the rows."""
    ((_, numbered),) = data.batch
    arrays = dict(sorted(zip((tip.first for tip in nodes), numbered.values(), strict=False)))
    present = np.zeros((len(data.spacers), len(arrays)), dtype=bool)
    for row, array in arrays.items():
        present[array, row] = True
    suspect = np.zeros_like(present)
    for one in suspects:
        suspect[one.spacers, nodes[one.node].first : nodes[one.node].last + 1] = True

    evidence = data.evidence
    losses = evidence.proofs.take(evidence.counted & ~evidence.proofs.kept)
    counted = _below(nodes, losses.node, losses.cell, present)
    branches, spacers = np.divmod(places(data.lost), data.batch.width)
    absent = _below(nodes, branches, spacers, present) & ~counted
    absent[suspect.any(1)] = False  # a suspect is the only witness of these losses

    by_row = {str(row): array for row, array in arrays.items()}
    order = np.array(majority_order(by_row), dtype=np.intp)
    present, counted, absent, suspect = (x[order] for x in (present, counted, absent, suspect))
    columns = list(range(len(order))) if data.panel else _packed(present | counted | absent)
    tables = (present, counted, absent, suspect & present)
    return [
        Spacer(data.spacers[order[i]], columns[i], colour, *(_runs(table[i]) for table in tables))
        for i, colour in enumerate(_colours(present, columns))
    ]


def _below(nodes: Sequence[Node], branches: Ints, spacers: Ints, present: Bools) -> Bools:
    """The cells that are empty below the branches on which the spacers were lost."""
    lost = np.zeros_like(present)
    for branch, spacer in zip(branches.tolist(), spacers.tolist(), strict=True):
        lost[spacer, nodes[branch].first : nodes[branch].last + 1] = True
    return lost & ~present


def _packed(rows: Bools) -> list[int]:
    """Slide each spacer towards the trailer until one of its rows meets an older spacer.

    With a column for each, a species' picture would be nearly empty and its spacers slivers.
    """
    filled, from_trailer = np.zeros(rows.shape[1], dtype=np.intp), []
    for own in rows[::-1]:
        from_trailer.append(int(filled[own].max()) + 1)
        filled[own] = from_trailer[-1]
    width = max(from_trailer, default=0)
    return [width - place for place in reversed(from_trailer)]


def _colours(present: Bools, columns: list[int]) -> list[str]:
    """Spacers in one column differ in colour while the colours last, and so do neighbours."""
    used: dict[int, Counter[str]] = defaultdict(Counter)
    colours, turn = [], list(SHARED_COLOURS)
    for carriers, column in zip(present.sum(1).tolist(), columns, strict=True):
        colour = PRIVATE_COLOUR
        if carriers > 1:
            colour = min(turn, key=lambda one: (used[column][one], used[column - 1][one]))
            used[column][colour] += 1
            turn.append(turn.pop(turn.index(colour)))
        colours.append(colour)
    return colours


def _runs(rows: Bools) -> Runs:
    edges = np.flatnonzero(np.diff(rows, prepend=False, append=False)).tolist()
    return [(start, stop - start) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
