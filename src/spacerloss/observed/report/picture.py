"""One locus's tree beside its arrays, laid out and worded once for the page and for the plots."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from spacerloss.common.numerals import number
from spacerloss.inference.history.ancestors import History
from spacerloss.observed.analysis.findings import Analysis, Findings
from spacerloss.observed.report.drawn_arrays import PRIVATE_COLOUR, SHARED_COLOURS, Spacer, line_up
from spacerloss.observed.report.drawn_tree import DrawnTree, Node, draw_up

INK = {
    "line": "#39424e",
    "faint": "#aeb5bf",
    "gain": "#1667b8",
    "loss": "#c0262d",
    "counted": "#fbdcdc",
    "absent": "#eef0f3",
    "suspect": "#b5179e",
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


@dataclass(frozen=True)
class Picture:
    history: History
    tree: DrawnTree
    spacers: list[Spacer]  # leader first
    tags: dict[str, str]  # a word for each strain that is a suspect
    groups: Mapping[str, str]  # by strain
    group_colours: dict[str, str]  # of the groups that have a strain here, the largest first

    @classmethod
    def of(cls, found: Findings, analysis: Analysis) -> Self:
        """Raises `InputError` if the locus is too large for a history."""
        assert found.data, "a spectrum has no arrays to draw"
        history = found.data.history
        tree = draw_up(history, found.suspects)
        # A doubt about a branch or a spacer of a whole clade is marked there, not at every strain.
        tags = {
            strain: _TAGS[one.kind]
            for one in reversed(found.suspects)  # so that the gravest stands
            for strain in one.strains
            if len(one.strains) == 1 or one.kind == "cut_short"
        }
        groups = {s: group for s, group in analysis.groups.items() if s in found.data.arrays}
        colours = _group_colours(analysis.groups)
        return cls(
            history,
            tree,
            line_up(found.data, tree.nodes, found.suspects),
            tags,
            groups,
            {group: colours[group] for group in colours if group in set(groups.values())},
        )

    @property
    def tips(self) -> list[Node]:
        """From the top down."""
        return sorted(self.tree.nodes[: len(self.history.tree.names)], key=lambda tip: tip.row)

    @property
    def tree_title(self) -> str:
        return "Tree inferred from the arrays" if self.history.tree.inferred else "Tree"

    @property
    def bar_label(self) -> str:
        bar = number(self.tree.bar)
        if self.history.tree.inferred:
            return f"{bar} expected gain" + "s" * (self.tree.bar != 1)
        return f"branch length {bar}"

    @property
    def caveat(self) -> str:
        return " ".join(map(str, self.history.notices()))

    @property
    def key(self) -> dict[str, str]:
        """What each mark means, for just the marks that this picture has."""
        nodes, spacers = self.tree.nodes, self.spacers
        branches = {node.branch for node in nodes}
        private = [one.colour == PRIVATE_COLOUR for one in spacers]
        marks = [
            ("shared", "Shared spacer", not all(private)),
            ("private", "In one array", any(private)),
            ("counted", "Counted as lost", any(one.counted for one in spacers)),
            ("absent", "Absent, not counted", any(one.absent for one in spacers)),
            ("suspect", "Suspect spacer", any(one.suspect for one in spacers)),
            ("gain", "Spacers gained", any(node.gained for node in nodes)),
            ("loss", "Spacers deleted", any(node.deleted for node in nodes)),
            ("too_long", "Branch too long, drawn short", "too_long" in branches),
            ("too_short", "Branch too short", "too_short" in branches),
            ("join", "Joins unrelated sets: no distance", "join" in branches),
        ]
        return {mark: meaning for mark, meaning, drawn in marks if drawn}

    @property
    def group_key(self) -> dict[str, str]:
        """Each colour's group. Those that came after the colours ran out share an entry."""
        return {
            colour: "smaller groups" if colour == _SMALL_GROUP else group
            for group, colour in self.group_colours.items()
        }


def _group_colours(groups: Mapping[str, str]) -> dict[str, str]:
    """From all the strains, so that a group has one colour in every locus."""
    largest_first = [group for group, _ in Counter(groups.values()).most_common()]
    own = dict(zip(largest_first, _GROUP_COLOURS, strict=False))
    return {group: own.get(group, _SMALL_GROUP) for group in largest_first}
