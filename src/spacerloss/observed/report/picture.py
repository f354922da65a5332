"""One locus's tree beside its arrays, laid out and worded once for the page and for the plots."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, cast

import numpy as np

from spacerloss.common.notices import Gravity, Notice
from spacerloss.common.numerals import number
from spacerloss.inference.evidence.trials import in_breaks
from spacerloss.inference.history.ancestors import LIKELY, History
from spacerloss.model.batch import BREAK_AHEAD, BREAK_BEHIND
from spacerloss.model.trees import Tree
from spacerloss.model.types import Bools, Floats, Ints
from spacerloss.observed.analysis.dataset import ORDER_CONFLICT, Dataset
from spacerloss.observed.analysis.findings import Analysis, Findings
from spacerloss.observed.analysis.order import majority_order
from spacerloss.observed.analysis.suspects import RECOMBINED, Suspect
from spacerloss.observed.report.summary import for_readers, short_names

# No red, magenta or grey, which the marks have.
SHARED_COLOURS = (
    "#3f74b5", "#f0a13a", "#4c9f57", "#9b7cc9", "#ecd04f", "#35b0b0", "#97694d",
    "#8fc1ee", "#27665a", "#d97a2b", "#a9d272", "#4d4a9c", "#c9ab7c", "#8a8f2e",
)  # fmt: skip
PRIVATE_COLOUR = "#b4bac3"
LONGEST_LABEL = 26  # letters
_LONGEST_SPACER_LABEL = 11
INK = {
    "line": "#39424e",
    "faint": "#aeb5bf",
    "gain": "#1667b8",
    "loss": "#c0262d",
    "counted": "#fbdcdc",
    "absent": "#eef0f3",
    "blank": "white",
    "suspect": "#b5179e",
    "break": "#111111",
    "recombined": "#e8710a",
    "shared": SHARED_COLOURS[0],
    "private": PRIVATE_COLOUR,
}
_TAGS = {
    "misfit": "misfit",
    "cut_short": "cut short",
    "too_long": "too long",
    "too_short": "too short",
    "spacer": "odd spacer",
}
_GROUP_COLOURS = (
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#c9bd1f",
    "#882255", "#8c510a", "#99ddc8", "#222222", "#b8a9e0", "#5b7f1b", "#f6c9a0", "#ff5d8f",
)  # fmt: skip
_SMALL_GROUP = "#8b929c"
_JOIN = 0.12  # the drawn length of a branch that joins unrelated sets, as a share of the others


@dataclass(frozen=True)
class Node:
    """A node, with the branch above it."""

    name: str
    parent: int  # the root is its own
    x: float  # from 0 at the root to 1 at the farthest tip
    row: float  # a tip has a row of the arrays, and an ancestor stands amid its children
    first: int  # the rows of its tips run from `first` to `last`
    last: int
    branch: str  # join or too_long, which are not to scale; too_short; recombined; or empty
    gained: int  # spacers, in the events that are more likely than not
    deleted: int


@dataclass(frozen=True)
class DrawnTree:
    nodes: list[Node]  # numbered as in the tree: tips first, and the root last
    bar: float  # a round branch length for the scale bar, or 0 if nothing is to scale
    bar_width: float  # the same in units of `x`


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
    break_ahead: Runs  # the carriers with an unknown stretch on its leader side
    break_behind: Runs


@dataclass(frozen=True)
class Picture:
    history: History
    tree: DrawnTree
    spacers: list[Spacer]  # leader first
    spacer_ids: list[str]  # their own names, or for sequences their numbers in the FASTA file
    doubts: list[tuple[Notice, list[int]]]  # what to check, each with the nodes that it concerns
    tags: dict[str, str]  # a word for each strain that is a suspect or out of order
    groups: Mapping[str, str]  # by strain
    group_colours: dict[str, str]  # of the groups that have a strain here, the largest first

    @classmethod
    def of(cls, found: Findings, analysis: Analysis) -> Self:
        """Raises `InputError` if the locus is too large for a history."""
        assert found.data, "a spectrum has no arrays to draw"
        history = found.data.history
        doubts = list(_doubts(found, analysis, history.tree))
        recombined = [n for one, nodes in doubts if one.kind is RECOMBINED for n in nodes]
        tree = _lay_out_tree(history, found.suspects, recombined)
        disordered = (s for one in found.notices if one.kind is ORDER_CONFLICT for s in one.strains)
        # A doubt about a branch or a spacer of a whole clade is marked there, not at every strain.
        tags = dict.fromkeys(disordered, "out of order") | {
            strain: _TAGS[one.kind]
            for one in reversed(found.suspects)  # so that the gravest stands
            for strain in one.strains
            if len(one.strains) == 1 or one.kind == "cut_short"
        }
        groups = {s: group for s, group in analysis.groups.items() if s in found.data.arrays}
        colours = _group_colours(analysis.groups)
        spacers = _lay_out_spacers(found.data, tree.nodes, found.suspects)
        return cls(
            history,
            tree,
            spacers,
            [str(n if found.locus.sequences else one.name) for n, one in enumerate(spacers, 1)],
            doubts,
            tags,
            groups,
            {group: colours[group] for group in colours if group in set(groups.values())},
        )

    @property
    def tips(self) -> list[Node]:
        """From the top down."""
        return sorted(self.tree.nodes[: len(self.history.tree.names)], key=lambda tip: tip.row)

    @cached_property
    def labels(self) -> dict[str, str]:
        """The names of the strains and the groups, short enough to draw."""
        return short_names([*self.history.tree.names, *self.group_colours], LONGEST_LABEL)

    @cached_property
    def spacer_labels(self) -> list[str]:
        """The `spacer_ids`, short enough to draw."""
        short = short_names(self.spacer_ids, _LONGEST_SPACER_LABEL)
        return [short[one] for one in self.spacer_ids]

    @property
    def columns(self) -> int:
        return 1 + max((one.column for one in self.spacers), default=0)

    @property
    def tree_title(self) -> str:
        return "Tree inferred from the arrays" if self.history.tree.inferred else "Tree"

    @property
    def bar_label(self) -> str:
        bar = number(self.tree.bar)
        if self.history.tree.inferred:
            return "1 expected gain" if self.tree.bar == 1 else f"{bar} expected gains"
        return f"{bar} years" if self.history.tree.in_years else f"branch length {bar}"

    @property
    def caveat(self) -> str:
        return " ".join(for_readers(str(one), one.kind) for one in self.history.notices())

    @property
    def key(self) -> dict[str, str]:
        """What each mark means, for just the marks that this picture has."""
        nodes, spacers = self.tree.nodes, self.spacers
        branches = {node.branch for node in nodes}
        private = [one.colour == PRIVATE_COLOUR for one in spacers]
        filled = sum(rows for s in spacers for _, rows in s.carriers + s.counted + s.absent)
        marks = [
            ("shared", "Shared spacer", not all(private)),
            ("private", "In one array", any(private)),
            ("counted", "Counted as lost", any(one.counted for one in spacers)),
            ("absent", "Absent, not counted", any(one.absent for one in spacers)),
            ("blank", "No spacer, no proven loss", filled < self.columns * len(self.tips)),
            (
                "break",
                "Break: unknown stretch",
                any(s.break_ahead + s.break_behind for s in spacers),
            ),
            ("suspect", "Suspect spacer", any(one.suspect for one in spacers)),
            ("gain", "Spacers gained", any(node.gained for node in nodes)),
            ("loss", "Spacers deleted", any(node.deleted for node in nodes)),
            ("too_long", "Branch too long, drawn short", "too_long" in branches),
            ("too_short", "Branch too short", "too_short" in branches),
            ("recombined", "Left out: from another lineage", "recombined" in branches),
            ("join", "Joins unrelated sets: no distance", "join" in branches),
        ]
        return {mark: meaning for mark, meaning, drawn in marks if drawn}

    @property
    def group_key(self) -> dict[str, str]:
        """Each colour's group. Those that came after the colours ran out share an entry."""
        return {
            colour: "smaller groups" if colour == _SMALL_GROUP else self.labels[group]
            for group, colour in self.group_colours.items()
        }


def _doubts(found: Findings, analysis: Analysis, tree: Tree) -> Iterator[tuple[Notice, list[int]]]:
    """The notices to check that concern branches or strains of this tree, with those nodes."""
    yield from ((suspect.notice, [suspect.node]) for suspect in found.suspects)
    tips = {name: tip for tip, name in enumerate(tree.names)}
    for notice in analysis.notices + found.notices:
        named = [tips[strain] for strain in notice.strains if strain in tips]
        nodes = cast(list[int], notice.facts.get("nodes", named))
        if nodes and notice.kind.gravity > Gravity.ROUTINE:
            yield notice, nodes


def _group_colours(groups: Mapping[str, str]) -> dict[str, str]:
    """From all the strains, so that a group has one colour in every locus."""
    largest_first = [group for group, _ in Counter(groups.values()).most_common()]
    own = dict(zip(largest_first, _GROUP_COLOURS, strict=False))
    return {group: own.get(group, _SMALL_GROUP) for group in largest_first}


def _lay_out_tree(
    history: History, suspects: Sequence[Suspect], recombined: list[int]
) -> DrawnTree:
    tree = history.tree
    kinds = dict.fromkeys(recombined, "recombined")
    kinds |= {one.node: one.kind for one in suspects if one.kind in ("too_long", "too_short")}
    kinds |= dict.fromkeys(tree.joins, "join")
    length = _drawn_lengths(tree, kinds)
    depth = replace(tree, length=length).depth
    height = float(depth.max()) or 1.0
    gained, deleted = (_spacers_in(history, kind) for kind in ("gain", "deletion"))
    nodes = [
        Node(
            name=history.node_names[node],
            parent=int(tree.parent[node]),
            x=float(depth[node] / height),
            row=row,
            first=first,
            last=last,
            branch=kinds.get(node, ""),
            gained=gained[node],
            deleted=deleted[node],
        )
        for node, (row, first, last) in enumerate(_rows(tree))
    ]
    to_scale = any(
        x for node, x in enumerate(length) if kinds.get(node) not in ("join", "too_long")
    )
    bar = _round_down(height / 3) if to_scale else 0.0
    return DrawnTree(nodes, bar, bar / height)


def _drawn_lengths(tree: Tree, kinds: dict[int, str]) -> Floats:
    """A saturated branch would leave no room for the others, and a join has no known length."""
    long, joins = ([n for n in kinds if kinds[n] == kind] for kind in ("too_long", "join"))
    length = tree.length.copy()
    length[joins] = 0
    length[long] = np.minimum(length[long], np.delete(length, long).max() or np.inf)
    length[joins] = _JOIN * (replace(tree, length=length).depth.max() or 1.0)
    return length


def _rows(tree: Tree) -> list[tuple[float, int, int]]:
    """Each node's own row, and those of its first and last tips. Tips keep the file's order."""
    tips = len(tree.names)
    earliest = list(range(tips))
    for children in tree.children[tips:]:
        earliest.append(min(earliest[child] for child in children))
    place: dict[int, int] = {}
    stack = [tree.root]
    while stack:
        if (node := stack.pop()) < tips:
            place[node] = len(place)
        stack += sorted(tree.children[node], key=earliest.__getitem__, reverse=True)

    rows = [(float(place[tip]), place[tip], place[tip]) for tip in range(tips)]
    for children in tree.children[tips:]:
        top, bottom = min(rows[child] for child in children), max(rows[c] for c in children)
        rows.append(((top[0] + bottom[0]) / 2, top[1], bottom[2]))
    return rows


def _spacers_in(history: History, kind: str) -> Counter[int]:
    count = Counter[int]()
    for event in history.events:
        if event.kind == kind and event.probability > LIKELY:
            count[event.node] += len(event.spacers)
    return count


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next((step * power for step in (5, 2) if step * power <= value), power)


def spacer_order(data: Dataset) -> list[Hashable]:
    """The spacers, leader first. Where the arrays leave it open, higher rows come first."""
    rows = sorted(zip(_rows(data.tree), data.tree.names, strict=False))
    return majority_order({name: data.arrays[name] for _, name in rows})


def _lay_out_spacers(
    data: Dataset, nodes: Sequence[Node], suspects: Sequence[Suspect]
) -> list[Spacer]:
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
    absent = _below(nodes, *data.lost, present)
    if data.breaks:  # a loss beside a relative's break is certain, though its branch is not
        unplaced = evidence.proofs.take(~evidence.open & ~evidence.proofs.kept)
        absent |= _below(nodes, unplaced.node, unplaced.cell, present)

    batch, row_of = data.batch, np.array([tip.first for tip in nodes[: len(arrays)]])
    known, flags = np.zeros_like(present), np.zeros(present.shape, dtype=np.int8)
    known[:, row_of] = ~in_breaks(batch)[:, : len(present)].T
    counted, absent = counted & known, absent & known & ~counted
    flags[batch.spacers, row_of[batch.array]] = 0 if batch.breaks is None else batch.breaks

    numbers = {spacer: number for number, spacer in enumerate(data.spacers)}
    order = np.array([numbers[spacer] for spacer in spacer_order(data)], dtype=np.intp)
    present, counted, absent, suspect = (x[order] for x in (present, counted, absent, suspect))
    columns = list(range(len(order))) if data.panel else _packed(present | counted | absent)
    breaks = (flags[order] & side > 0 for side in (BREAK_AHEAD, BREAK_BEHIND))
    marks = [_runs(table) for table in (present, counted, absent, suspect & present, *breaks)]
    return [
        Spacer(data.spacers[order[i]], columns[i], colour, *(runs[i] for runs in marks))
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


def _runs(table: Bools) -> list[Runs]:
    """For each spacer, the runs of its marked rows."""
    spacers, edges = np.nonzero(np.diff(table, prepend=False, append=False))
    runs: list[Runs] = [[] for _ in range(len(table))]
    for spacer, start, stop in np.c_[spacers[::2], edges[::2], edges[1::2]].tolist():
        runs[spacer].append((start, stop - start))
    return runs
