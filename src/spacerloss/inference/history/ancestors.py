"""The arrays of a tree's ancestors and the events on its branches, with probabilities."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Literal

import numpy as np

from spacerloss.common.errors import InputError, nearest, quoted
from spacerloss.common.notices import Gravity, Kind, Notice
from spacerloss.inference import tuning
from spacerloss.inference.estimators.robust_loss import fit_evidence
from spacerloss.inference.evidence.screening import screen
from spacerloss.inference.evidence.trust import Evidence
from spacerloss.inference.history.ages import Ages
from spacerloss.inference.history.doubts import Cleaned
from spacerloss.inference.history.presence import Fates, Process, find_fates
from spacerloss.inference.history.ratio import Rates
from spacerloss.model.batch import Batch
from spacerloss.model.trees import Tree
from spacerloss.model.types import Bools, Floats, Ints

MAX_CELLS = 30_000_000  # nodes × distinct spacers. Several tables of this size are held at once
_NONE = 1e-100  # spacers, as a number that has a logarithm

LONG_ANCESTOR = Kind(
    "long_ancestor",
    Gravity.CHECK,
    "Some ancestors come out far longer than any strain's array",
    "Do not trust the ancestors, or the numbers on the branches: one comes out with {ancestor:,} "
    "spacers, though no strain has over {strain:,}.",
    "See in the picture (--html) whether neighbours on the tree have similar arrays.",
)

LEAST = 0.05  # the probability below which a spacer or an event is not listed
LIKELY = 0.5


@dataclass(frozen=True)
class Event:
    """A change on the branch above `node`.

    A `gain` is one spacer. A `deletion` is a run of neighbours, leader first, and its probability
    is the mean of theirs. A `doubted` spacer first shows here, but fits no gain at the leader.
    """

    node: int
    kind: Literal["gain", "deletion", "doubted"]
    spacers: tuple[Hashable, ...]
    probability: float


@dataclass(frozen=True, eq=False)
class History:
    """What each node of `tree` had, and what happened on the branch above it."""

    tree: Tree
    spacers: list[Hashable]  # leader first, in an order that fits the arrays wherever one does
    probability: Floats  # nodes by spacers. A tip has just what was read
    events: list[Event]  # from the root down, and leader first on each branch

    @cached_property
    def node_names(self) -> list[str]:
        """The tips' names, then N1, N2 and so on for the ancestors, counted from the root."""
        inner, prefix = range(len(self.tree.parent) - len(self.tree.names), 0, -1), "N"
        while not {f"{prefix}{number}" for number in inner}.isdisjoint(self.tree.names):
            prefix += "N"
        return [*self.tree.names, *(f"{prefix}{number}" for number in inner)]

    @property
    def longest(self) -> tuple[int, int]:
        """The spacers of the longest ancestor, and of the longest strain."""
        lengths, strains = self.probability.sum(1), len(self.tree.names)
        return round(lengths[strains:].max()), round(lengths[:strains].max())

    def has_ancestor_over(self, factor: float) -> bool:
        """Whether one is this many times as long as any strain, and by more than two spacers."""
        ancestor, strain = self.longest
        return ancestor > factor * strain + 2

    def notices(self) -> list[Notice]:
        if not self.has_ancestor_over(tuning.LONG_ANCESTOR_FACTOR):
            return []
        ancestor, strain = self.longest
        return [LONG_ANCESTOR(ancestor=ancestor, strain=strain)]

    def presence(self, tips: Iterable[str]) -> dict[Hashable, float]:
        """Each spacer's probability at the common ancestor of the tips, leader first."""
        leaf = {name: index for index, name in enumerate(self.tree.names)}
        names = [tips] if isinstance(tips, str) else list(tips)
        if not names:
            raise InputError("Name one or more tips, to say which ancestor you mean.")
        for name in set(names) - leaf.keys():
            raise InputError(f"{quoted(name)} is not a tip of the tree.{nearest(str(name), leaf)}")
        return self.array(self.tree.common_ancestor(leaf[name] for name in names), least=0)

    def array(self, node: int, *, least: float = LEAST) -> dict[Hashable, float]:
        """The spacers whose probability at a node is `least` or more, leader first."""
        row = self.probability[node]
        return {self.spacers[i]: float(row[i]) for i in np.flatnonzero(row >= least)}


def reconstruct(tree: Tree, batch: Batch, spacers: list[Hashable], *, panel: bool) -> History:
    """The history of a batch of one, whose `spacers` are listed by their numbers in it.

    On a fixed `panel` nothing is gained, so the root has every spacer.
    """
    if len(tree.parent) * len(spacers) > MAX_CELLS:
        raise InputError(
            f"A history of {len(tree.parent):,} nodes and {len(spacers):,} distinct spacers passes "
            f"the limit of {MAX_CELLS:,} for their product. Use fewer strains."
        )
    evidence = screen(batch).evidence
    # Nothing is known of the ancestor of unrelated sets, or of what happened on the way from it.
    joins = [] if panel else tree.joins
    process = _process(batch, panel=panel, joined=bool(joins))
    order = np.array(Ages.of(batch).youngest_first, dtype=np.intp)
    place, in_order = np.argsort(order), [spacers[number] for number in order]

    def history(*, wary: bool) -> History:
        cleaned = Cleaned.of(evidence, panel=panel, wary=wary)
        fates = find_fates(_lengthened(tree, evidence, joins), cleaned, process)
        probability = np.zeros((len(tree.parent), len(spacers)))
        np.maximum.at(probability.T, place[cleaned.spacer], np.minimum(fates.present, 1).T)
        probability[: len(tree.names)] = 0
        probability[batch.array, place[batch.spacers]] = 1
        events = find_events(fates, cleaned.stray, place[cleaned.spacer], in_order)
        return History(tree, in_order, probability, [e for e in events if e.node not in joins])

    first = history(wary=False)
    # Spacers that passed between lineages are taken for old, and pile up in the ancestors.
    piled_up = first.has_ancestor_over(tuning.SUSPICIOUS_ANCESTOR_FACTOR) and not panel
    return history(wary=True) if piled_up else first


def _lengthened(tree: Tree, evidence: Evidence, joins: list[int]) -> Tree:
    """With the lengths that screening left, none of zero, and the joins at their full length."""
    length = evidence.batch.trees.length[:, 0]
    length = np.maximum(length, tuning.SHORTEST_BRANCH_SHARE * length[:-1].mean())
    length[joins] = tree.length[joins]
    return replace(tree, length=length)


def _process(batch: Batch, *, panel: bool, joined: bool) -> Process:
    """The rates of `robust_loss`. Where it has no positive ρ, its rough rate stands in.

    θ is the one that keeps the arrays at their length, unless that lies outside its interval.
    """
    evidence = screen(batch).evidence
    rho, _, _, _, fewest, most = fit_evidence(evidence).table()[:, 0]
    rho = rho if 0 < rho < np.inf else evidence.rough_rho[0]
    if joined:  # only what was gained within the sets tells of θ
        _, fewest, most = Rates.of(batch).gains(rho)
    length = max(float(evidence.mean_length[0]), 1.0)
    return Process(
        rho=rho,
        theta=0.0 if panel else np.fmin(np.fmax(rho * length, fewest), most),
        root_length=_NONE if joined else length,
        block_length=float(evidence.block_length[0]),
    )


def find_events(
    fates: Fates, stray: Bools, place: Ints, spacers: Sequence[Hashable]
) -> list[Event]:
    """The events from the root down. `place` has each column's place in `spacers`."""
    events, columns = [], np.argsort(place, kind="stable")
    for node in reversed(range(len(fates.present) - 1)):
        gained, lost = fates.gained[node, columns], fates.lost[node, columns]
        for one in columns[gained >= LEAST]:
            chance = float(fates.gained[node, one])
            kind: Literal["gain", "doubted"] = "doubted" if stray[one] else "gain"
            events.append(Event(node, kind, (spacers[place[one]],), chance))
        for run in _runs(lost, fates.present[node, columns] - gained):
            names = tuple(spacers[index] for index in place[columns[run]])
            events.append(Event(node, "deletion", names, float(lost[run].mean())))
    return events


def _runs(lost: Floats, kept: Floats) -> Iterator[list[int]]:
    """The runs of spacers that were likely lost, and then of those that may have been."""
    likely = lost > LIKELY
    possible = (lost >= LEAST) & ~likely
    for members, stops in ((likely, kept >= LIKELY), (possible, (kept >= LIKELY) | likely)):
        if members.any():
            walk = np.flatnonzero(members | stops).tolist()
            yield from (list(run) for member, run in groupby(walk, members.item) if member)
